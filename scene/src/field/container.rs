//! The `FieldContainer` trait, and the description of a type that is made at compile time.

use super::{Editor, Kind, Record};

/// A change list has one bit for each field.
pub(crate) const MAX_FIELDS: usize = 64;

/// A type whose values can live in a scene. Derive it, with `Default`.
///
/// The derive makes `NAMEView`, with a getter for each field, and `NAMEEdit`, with `set_FIELD`, and
/// `FIELD_mut` for a `Vec`. A field is one of:
///
/// - an item: `bool`, `u8`, `u16`, `u32`, `u64`, `i32`, `i64`, `f32`, `f64`, one of glam's vectors,
///   `Quat`, `Mat3` or `Mat4`, an [`Aabb`](crate::Aabb), an enum that derives `Choice`, an
///   [`Id`](crate::Id), a [`Ref`](crate::Ref), or an array of numbers;
/// - a `String`, a `Vec` of items, or a [`Buffer`](crate::Buffer) of numbers or vectors.
///
/// A first field marked `#[base]` makes the type inherit that one's fields, and count as one of it
/// everywhere. `#[container(name = "lab.Door")]` sets the name that scenes know the type by.
///
/// ```
/// # use orrery_vr_scene::{self as orrery, FieldContainer, Scene, Transform, glam::Vec3};
/// #[derive(FieldContainer, Default)]
/// # #[container(crate = orrery)]
/// struct Door {
///     #[base]
///     pose: Transform,
///     locked: bool,
///     knocks: Vec<f64>,
/// }
///
/// let mut scene = Scene::new()?;
/// let door = scene.add_node(scene.root(), "door", Door::default())?;
/// scene.edit::<Door>(door)?.set_locked(true).set_position(Vec3::X);
/// scene.edit::<Door>(door)?.knocks_mut().push(1.5);
/// assert_eq!(scene.get::<Transform>(door)?.position(), Vec3::X);
/// assert_eq!(scene.text(door, "knocks")?, "[1.5]");
/// # Ok::<(), orrery::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a field container",
    note = "add `#[derive(FieldContainer, Default)]` to it"
)]
pub trait FieldContainer: Default + 'static {
    /// The name that scenes know the type by.
    const NAME: &'static str;
    /// The getters.
    type View<'a>: Copy;
    /// The setters.
    type Edit<'a>;

    #[doc(hidden)]
    const SCHEMA: &'static Schema;
    #[doc(hidden)]
    fn view(record: Record<'_>) -> Self::View<'_>;
    #[doc(hidden)]
    fn edit(editor: Editor<'_>) -> Self::Edit<'_>;
    #[doc(hidden)]
    fn editor<'a: 'b, 'b>(edit: &'b mut Self::Edit<'a>) -> &'b mut Editor<'a>;
    #[doc(hidden)]
    fn store(&self, editor: &mut Editor<'_>);
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct FieldSchema {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) choices: &'static [&'static str],
    pub(crate) target: &'static str,
}

impl FieldSchema {
    pub const fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }
}

#[doc(hidden)]
pub struct Schema {
    pub(crate) name: &'static str,
    pub(crate) base: Option<&'static Schema>,
    /// The fields that are not inherited.
    pub(crate) fields: &'static [FieldSchema],
    /// The index of the first of them.
    pub first: usize,
    pub(crate) layout: u64,
}

impl Schema {
    pub const fn new(
        name: &'static str,
        base: Option<&'static Self>,
        fields: &'static [FieldSchema],
    ) -> Self {
        let (first, inherited) = match base {
            Some(base) => (base.first + base.fields.len(), base.layout),
            None => (0, 0),
        };
        assert!(
            first + fields.len() <= MAX_FIELDS,
            "a field container has at most 64 fields, its base's included"
        );
        let (mut layout, mut index) = (hash(inherited, name.as_bytes()), 0);
        while index < fields.len() {
            let FieldSchema { name, kind, .. } = fields[index];
            assert!(
                kind.is_valid(),
                "a `Buffer` cannot hold ids, nor an array nothing: use a `Vec`"
            );
            assert!(
                !Self::has(base, name),
                "a field has the same name as one of the base's"
            );
            layout = hash_field(layout, name, kind);
            index += 1;
        }
        Self {
            name,
            base,
            fields,
            first,
            layout,
        }
    }

    const fn has(schema: Option<&Self>, name: &str) -> bool {
        let Some(schema) = schema else { return false };
        let mut index = 0;
        while index < schema.fields.len() {
            if hash(0, schema.fields[index].name.as_bytes()) == hash(0, name.as_bytes()) {
                return true;
            }
            index += 1;
        }
        Self::has(schema.base, name)
    }
}

/// FNV-1a, which is simple enough to run at compile time. A type's layout is this hash of its
/// base's layout, its name and its fields, so one comparison checks a typed access.
pub(crate) const fn hash(seed: u64, bytes: &[u8]) -> u64 {
    let (mut hash, mut index) = (seed ^ 0xcbf2_9ce4_8422_2325, 0);
    while index < bytes.len() {
        hash = (hash ^ bytes[index] as u64).wrapping_mul(0x100_0000_01b3);
        index += 1;
    }
    hash
}

pub(crate) const fn hash_field(seed: u64, name: &str, kind: Kind) -> u64 {
    hash(
        hash(seed, name.as_bytes()),
        &[kind.scalar as u8, kind.width, kind.form as u8],
    )
}
