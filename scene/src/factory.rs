//! Making containers by type name, from prototypes that a program can replace.

use std::sync::Arc;

use crate::field::{Editor, Schema};
use crate::{Error, FieldContainer, Id, Map, Result, Scene};

#[derive(Clone)]
struct Prototype {
    /// The type that is made, which may be an heir of the one asked for.
    schema: &'static Schema,
    fill: Arc<dyn Fn(&mut Editor) + Send + Sync>,
}

/// A program's types, and for each the prototype that [`Scene::create`] and the loaders copy. The
/// default has the built-in types.
///
/// ```
/// # use orrery_vr_scene::{self as orrery, *};
/// #[derive(FieldContainer, Default)]
/// # #[container(crate = orrery)]
/// struct Tagged {
///     #[base]
///     transform: Transform,
///     tag: u32,
/// }
///
/// let mut factory = Factory::default();
/// factory.replace::<Transform, _>(Tagged { tag: 7, ..Tagged::default() })?;
/// let mut scene = Scene::with(&Arena::private()?, factory.into())?;
/// let made = scene.create_named("Transform")?;
/// assert_eq!(scene.get::<Tagged>(made)?.tag(), 7);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Factory {
    /// By name: the type, and what is made for it.
    types: Map<&'static str, (&'static Schema, Prototype)>,
}

impl Default for Factory {
    fn default() -> Self {
        let mut factory = Self {
            types: Map::default(),
        };
        factory
            .register::<crate::Node>()
            .register::<crate::extras::Extra>()
            .register::<crate::extras::Attachment>();
        crate::cores::register(&mut factory);
        factory
    }
}

impl Factory {
    /// Makes `T` known by name, with its default as the prototype. A type needs this only to be
    /// made by name, or to load from a saved scene in which it had other fields.
    pub fn register<T: FieldContainer>(&mut self) -> &mut Self {
        let fill = Arc::new(|editor: &mut Editor| T::default().store(editor));
        self.types.entry(T::NAME).or_insert((
            T::SCHEMA,
            Prototype {
                schema: T::SCHEMA,
                fill,
            },
        ));
        self
    }

    /// Makes `prototype` the pattern for every `T`. It is a `T` with other values, or an heir of `T`.
    pub fn replace<T: FieldContainer, U: FieldContainer + Send + Sync>(
        &mut self,
        prototype: U,
    ) -> Result<()> {
        if !std::iter::successors(Some(U::SCHEMA), |schema| schema.base)
            .any(|base| base.layout == T::SCHEMA.layout)
        {
            let (old, new) = (T::NAME, U::NAME);
            return Err(Error::WrongType(format!(
                "{new} cannot replace {old}: give it a first field `#[base] base: {old}`"
            )));
        }
        let fill = Arc::new(move |editor: &mut Editor| prototype.store(editor));
        self.register::<U>().types.insert(
            T::NAME,
            (
                T::SCHEMA,
                Prototype {
                    schema: U::SCHEMA,
                    fill,
                },
            ),
        );
        Ok(())
    }

    /// The names of the types, in no particular order.
    pub fn type_names(&self) -> impl Iterator<Item = &'static str> {
        self.types.keys().copied()
    }

    pub(crate) fn schema(&self, name: &str) -> Option<&'static Schema> {
        self.types.get(name).map(|&(schema, _)| schema)
    }
}

impl Scene {
    /// Makes a `T` from the factory's prototype, which may be of an heir of `T`.
    pub fn create<T: FieldContainer>(&mut self) -> Result<Id> {
        match self.factory.schema(T::NAME) {
            Some(schema) if schema.layout == T::SCHEMA.layout => self.create_named(T::NAME),
            _ => self.add(T::default()),
        }
    }

    /// Makes a container by its type's name. Of a type that only other programs know, every field is zero.
    pub fn create_named(&mut self, name: &str) -> Result<Id> {
        if let Some((_, Prototype { schema, fill })) = self.factory.types.get(name).cloned() {
            let ty = self.aspect.types.of_schema(schema)?;
            return self.add_with(ty, |editor| fill(editor));
        }
        let met = self.aspect.types.all.iter().map(|info| info.name());
        let unknown = || {
            Error::not_found(
                "there is no type named",
                name,
                self.factory
                    .type_names()
                    .map(|name| name as &str)
                    .chain(met),
            )
        };
        self.add_with(self.aspect.types.named(name).ok_or_else(unknown)?, |_| {})
    }
}
