//! What all cores that can be drawn have in common, and the fields that follow from their shape.

use glam::Vec3;

use crate::field::Editor;
use crate::{Aabb, FieldContainer, Form, Geometry, Handle, Material, Record, Ref, Scene};

/// The base of every core that can be drawn. If an heir has a field `positions` of `Vec3`s, the
/// bounds follow it: at once for a `Buffer`, and at the commit for a `Vec`.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Drawable {
    /// How it looks and feels. With none it has [`Material::default`].
    pub material: Ref<Material>,
    /// A box around it, in its node's frame.
    pub bounds: Aabb,
    /// How far it may reach beyond that box when drawn, in metres.
    pub margin: f32,
}

impl DrawableView<'_> {
    /// The bounds with the margin.
    #[inline]
    pub fn padded_bounds(&self) -> Aabb {
        let (bounds, margin) = (self.bounds(), self.margin());
        if bounds.is_empty() {
            bounds
        } else {
            Aabb::new(bounds.min - margin, bounds.max + margin)
        }
    }
}

const BOUNDS: usize = 1;
/// The fields of a geometry that say where its triangles are.
const SHAPE: [&str; 5] = [
    "primitive",
    "positions",
    "indices",
    "short_indices",
    "lengths",
];

#[inline]
fn positions_of(record: Record) -> Option<usize> {
    let index = record
        .info
        .is::<Drawable>()
        .then(|| record.info.index_of("positions"))??;
    let kind = record.info.fields()[index].kind;
    (kind.scalar == crate::Scalar::F32 && kind.width == 3).then_some(index)
}

fn fit_bounds(editor: &mut Editor, positions: usize) {
    let bounds = Aabb::around(bytemuck::cast_slice::<_, Vec3>(
        editor.record().items(positions),
    ));
    editor.set_single(BOUNDS, bounds);
}

fn drop_tree(editor: &mut Editor) {
    if let Some(tree) = editor.record().info.index_of("tree") {
        editor.set(tree, bytemuck::bytes_of(&Handle::EMPTY));
    }
}

/// After a buffer field was set.
pub(crate) fn follow_buffer(editor: &mut Editor, index: usize) {
    if positions_of(editor.record()) == Some(index) {
        fit_bounds(editor, index);
    }
    let info = editor.record().info;
    if info.is::<Geometry>() && SHAPE.contains(&info.fields()[index].name.as_str()) {
        drop_tree(editor);
        if let Some(clusters) = editor.record().info.index_of("clusters") {
            editor.set(clusters, bytemuck::bytes_of(&crate::Id::NONE));
        }
    }
}

/// Before a commit.
pub(crate) fn follow_edits(scene: &mut Scene) {
    if !scene
        .edits
        .may_have(&scene.aspect, crate::TypeInfo::is::<Drawable>)
    {
        return;
    }
    for at in 0..scene.edits.list().len() {
        let mark = scene.edits.list()[at];
        let Some(row) = scene.edits.row(&scene.aspect, &mark) else {
            continue;
        };
        let record = scene.aspect.record(row);
        let Some(positions) = positions_of(record) else {
            continue;
        };
        let edited = |field| {
            record
                .info
                .index_of(field)
                .is_some_and(|index| mark.fields & 1 << index != 0)
        };
        if record.info.storage[positions].form == Form::Multi && edited("positions") {
            fit_bounds(&mut Editor { scene, row }, positions);
        } else if record.info.is::<Geometry>() && edited("primitive") && !edited("tree") {
            drop_tree(&mut Editor { scene, row });
        }
    }
}
