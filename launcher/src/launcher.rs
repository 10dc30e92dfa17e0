//! What a program adds to the `orrery` command, and its entry point.

use std::collections::HashMap;
use std::process::ExitCode;
use std::sync::Arc;

use orrery_actors::{Kind, Task};
use orrery_scene::{Factory, FieldContainer};
use serde::de::DeserializeOwned;

use crate::failure::Failure;

/// The `orrery` command, to which a program adds its own tasks and types.
#[derive(Default)]
pub struct Launcher {
    kinds: Vec<(String, Kind)>,
    factory: Factory,
    #[cfg(feature = "graphics")]
    rendering: orrery_renderer::Extensions,
    fault: Option<orrery_scene::Error>,
}

/// All that this program can run.
pub(crate) struct Program {
    pub kinds: HashMap<String, Kind>,
    /// The kinds that the user added.
    pub custom: Vec<String>,
    pub factory: Arc<Factory>,
}

impl Program {
    /// The options for reading a topology that this program is to run.
    pub fn options(&self, overrides: &[String]) -> orrery_config::Options {
        orrery_config::Options::default()
            .kinds(&self.custom)
            .set(overrides)
    }
}

impl Launcher {
    /// The command with the built-in kinds and types.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a kind of task, or replaces a built-in one. Each `[task.NAME]` of that kind is
    /// deserialised into a `T`, and a key that neither `T` nor every task has is an error.
    #[must_use]
    pub fn task<T: Task + DeserializeOwned>(mut self, kind: &str) -> Self {
        self.kinds.push((kind.into(), Kind::of::<T>()));
        self
    }

    /// Makes a container type known by name. See [`Factory::register`].
    #[must_use]
    pub fn container<T: FieldContainer>(mut self) -> Self {
        self.factory.register::<T>();
        self
    }

    /// Makes loaders and [`Scene::create`](orrery_scene::Scene::create) copy `prototype` for every
    /// `T`. It is a `T` with other values, or an heir of `T`.
    #[must_use]
    pub fn replace<T: FieldContainer, U: FieldContainer + Send + Sync>(
        mut self,
        prototype: U,
    ) -> Self {
        self.fault = self.fault.or(self.factory.replace::<T, U>(prototype).err());
        self
    }

    /// Gives the cull and draw tasks this program's drawable cores, chunk types and callbacks.
    #[cfg(feature = "graphics")]
    #[must_use]
    pub fn rendering(mut self, extensions: orrery_renderer::Extensions) -> Self {
        self.rendering = extensions;
        self
    }

    /// Runs the command that the arguments name. The launcher starts this program again for each
    /// process of a run, so whatever `main` does before this call is done in each of them.
    pub fn main(self) -> ExitCode {
        let Self {
            kinds: custom,
            mut factory,
            #[cfg(feature = "graphics")]
            rendering,
            fault,
        } = self;
        crate::kinds::register_types(&mut factory);
        let kinds = crate::kinds::built_in().into_iter();
        #[cfg(feature = "graphics")]
        let kinds = kinds.chain(crate::kinds::drawing(rendering));
        let mut kinds: HashMap<_, _> = kinds.map(|(name, kind)| (name.to_owned(), kind)).collect();
        let names = custom.iter().map(|(name, _)| name.clone()).collect();
        kinds.extend(custom);
        let program = Program {
            kinds,
            custom: names,
            factory: factory.into(),
        };
        let outcome = match (fault, crate::child::description()) {
            (Some(fault), _) => Err(Failure::input(fault)),
            (None, Some(description)) => crate::child::run(description, program),
            (None, None) => crate::commands::run(&program),
        };
        outcome.map_or_else(Failure::exit, |()| ExitCode::SUCCESS)
    }
}
