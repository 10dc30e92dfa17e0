//! The `Task` trait, and the kinds of task that a program can run.

use std::sync::Arc;

use orrery_config::Topology;
use orrery_scene::Access;
use serde::de::DeserializeOwned;

use crate::{Context, Result};

/// Work that is done again and again on one aspect of the scene.
///
/// The edits and events of each call commit together when it returns. If it returns an error or
/// panics they are dropped, the task's process ends, and its `restart` key says what happens next.
pub trait Task: 'static {
    /// What it reads and writes. The topology's `reads`, `writes`, `read_types` and `write_types`
    /// each replace their part of this.
    fn access(&self) -> Access {
        Access::all()
    }

    /// Adds what the task brings to the scene. Called once in a run, just before the first `start`,
    /// and not again after a restart, when the scene has it all already.
    fn populate(&mut self, _cx: &mut Context) -> Result<()> {
        Ok(())
    }

    /// Called before the first tick, and again whenever the task has been restarted.
    fn start(&mut self, _cx: &mut Context) -> Result<()> {
        Ok(())
    }

    /// Called at the task's `rate`, or after each tick of the task that its `after` names.
    fn tick(&mut self, cx: &mut Context) -> Result<()>;

    /// Called when the run ends in good order.
    fn stop(&mut self, _cx: &mut Context) -> Result<()> {
        Ok(())
    }
}

type Make = dyn Fn(&Topology, &str) -> Result<Box<dyn Task>, orrery_config::Error> + Send + Sync;

/// How to make the tasks of one kind. Making one only reads its keys, so the launcher also does it
/// to check them before any process starts.
#[doc(hidden)]
#[derive(Clone)]
pub struct Kind(Arc<Make>);

impl Kind {
    /// Tasks that are read from the keys of their `[task.NAME]`.
    pub fn of<T: Task + DeserializeOwned>() -> Self {
        Self(Arc::new(|topology, name| {
            Ok(Box::new(topology.settings::<T>(name)?))
        }))
    }

    /// Tasks that `make` makes at their start, when it can see the scene and the arena.
    pub fn made_by<T: Task>(
        access: impl Fn(&Topology, &str) -> Access + Send + Sync + 'static,
        make: impl Fn(&mut Context) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        let make = Arc::new(make);
        Self(Arc::new(move |topology, name| {
            Ok(Box::new(Deferred {
                access: access(topology, name),
                make: make.clone(),
                task: None,
            }))
        }))
    }

    /// Makes the task of this name.
    pub fn make(
        &self,
        topology: &Topology,
        name: &str,
    ) -> Result<Box<dyn Task>, orrery_config::Error> {
        (self.0)(topology, name)
    }
}

struct Deferred<T, F> {
    access: Access,
    make: Arc<F>,
    task: Option<T>,
}

impl<T: Task, F: Fn(&mut Context) -> Result<T>> Deferred<T, F> {
    fn task(&mut self, cx: &mut Context) -> Result<&mut T> {
        match &mut self.task {
            Some(task) => Ok(task),
            empty => Ok(empty.insert((self.make)(cx)?)),
        }
    }
}

impl<T: Task, F: Fn(&mut Context) -> Result<T> + 'static> Task for Deferred<T, F> {
    fn access(&self) -> Access {
        self.access.clone()
    }

    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        self.task(cx)?.populate(cx)
    }

    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.task(cx)?.start(cx)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.task(cx)?.tick(cx)
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        self.task(cx)?.stop(cx)
    }
}

/// A task's own access, with what its keys say in place of it.
pub(crate) fn access_of(task: &dyn Task, keys: &orrery_config::Task) -> Access {
    type Narrow = fn(Access, Vec<String>) -> Access;
    let parts: [(_, Narrow); 4] = [
        (&keys.read_types, Access::read_types),
        (&keys.write_types, Access::write_types),
        (&keys.reads, Access::reads),
        (&keys.writes, Access::writes),
    ];
    parts
        .into_iter()
        .fold(task.access(), |access, (names, narrow)| match names {
            Some(names) => narrow(access, names.clone()),
            None => access,
        })
}
