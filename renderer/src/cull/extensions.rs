//! What a program adds to cull and draw: drawable cores, chunk types and callbacks.

use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, Vec4};
use orrery_scene::{FieldContainer, Record, TypeInfo};

use super::Pass;
use crate::{Error, Pipe};

/// The vertices that stand for a user's drawable, in its node's frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sketch {
    /// In metres.
    pub positions: Vec<Vec3>,
    /// One for each position, or none.
    pub normals: Vec<Vec3>,
    /// One for each position, one for all, or none.
    pub colors: Vec<Vec4>,
    /// One for each position, or none.
    pub uvs: Vec<Vec2>,
    /// Numbers of positions, counter-clockwise.
    pub triangles: Vec<[u32; 3]>,
    /// Drawn where there are no triangles. With neither, the positions are drawn as points.
    pub lines: Vec<[u32; 2]>,
}

/// A drawable that is within a view, as a cull callback is told of it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sighting {
    /// From its node's frame to the world's.
    pub world: Affine3A,
    /// Where the viewer's head is in the world.
    pub head: Vec3,
    /// The frame's time.
    pub seconds: f64,
}

type Is = fn(&TypeInfo) -> bool;
type Sketcher = dyn Fn(Record, &mut Sketch) + Send + Sync;
type Applier = dyn Fn(Record, &mut Pass) + Send + Sync;
pub(super) type Judge = dyn Fn(Record, &Sighting) -> bool + Send + Sync;
type Watcher = dyn Fn(u64, &mut Pipe) -> Result<(), Error> + Send + Sync;

/// A program's additions to the renderer. Each serves heirs of its type too, and later ones come first.
#[derive(Clone, Default)]
pub struct Extensions {
    drawables: Vec<(Is, Arc<Sketcher>)>,
    chunks: Vec<(Is, Arc<Applier>)>,
    judges: Vec<(Is, Arc<Judge>)>,
    watchers: Vec<Arc<Watcher>>,
    onlookers: Vec<Arc<dyn Fn(u64) + Send + Sync>>,
}

impl Extensions {
    /// Draws cores of type `T`, an heir of `Drawable`. `sketch` runs again whenever the core changes.
    #[must_use]
    pub fn drawable<T: FieldContainer>(
        mut self,
        sketch: impl Fn(T::View<'_>, &mut Sketch) + Send + Sync + 'static,
    ) -> Self {
        let erased = move |record: Record, out: &mut Sketch| {
            record.cast::<T>().map_or((), |view| sketch(view, out))
        };
        self.drawables.push((TypeInfo::is::<T>, Arc::new(erased)));
        self
    }

    /// Gives meaning to chunks of type `T`, an heir of `Chunk`. `apply` runs again whenever the chunk changes.
    #[must_use]
    pub fn chunk<T: FieldContainer>(
        mut self,
        apply: impl Fn(T::View<'_>, &mut Pass) + Send + Sync + 'static,
    ) -> Self {
        let erased = move |record: Record, pass: &mut Pass| {
            record.cast::<T>().map_or((), |view| apply(view, pass))
        };
        self.chunks.push((TypeInfo::is::<T>, Arc::new(erased)));
        self
    }

    /// Asks `keep`, in every frame, whether to draw each drawable of type `T` that a view holds.
    #[must_use]
    pub fn on_cull<T: FieldContainer>(
        mut self,
        keep: impl Fn(T::View<'_>, &Sighting) -> bool + Send + Sync + 'static,
    ) -> Self {
        let erased = move |record: Record, sighting: &Sighting| {
            record.cast::<T>().is_none_or(|view| keep(view, sighting))
        };
        self.judges.push((TypeInfo::is::<T>, Arc::new(erased)));
        self
    }

    /// Calls `drawn` in each draw task with the frame's number, once the frame is submitted.
    /// It may read the pipe's pictures. Its error, which [`Error::other`] makes, fails the task.
    #[must_use]
    pub fn on_draw(
        mut self,
        drawn: impl Fn(u64, &mut Pipe) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        self.watchers.push(Arc::new(drawn));
        self
    }

    /// Calls `shown` in each draw task with the frame's number, once the frame has passed the swap
    /// barrier and been presented.
    #[must_use]
    pub fn on_show(mut self, shown: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.onlookers.push(Arc::new(shown));
        self
    }

    pub(crate) fn shown(&self, frame: u64) {
        self.onlookers.iter().for_each(|shown| shown(frame));
    }

    pub(super) fn sketch(&self, core: Record) -> Option<Sketch> {
        let mut sketch = Sketch::default();
        find(&self.drawables, core)?(core, &mut sketch);
        Some(sketch)
    }

    pub(super) fn apply(&self, chunk: Record, pass: &mut Pass) {
        pass.apply(chunk);
        if let Some(apply) = find(&self.chunks, chunk) {
            apply(chunk, pass);
        }
    }

    pub(super) fn judge(&self, core: Record) -> Option<Arc<Judge>> {
        find(&self.judges, core).cloned()
    }

    pub(crate) fn drawn(&self, frame: u64, pipe: &mut Pipe) -> Result<(), Error> {
        self.watchers
            .iter()
            .try_for_each(|watcher| watcher(frame, pipe))
    }
}

fn find<'a, F>(table: &'a [(Is, F)], record: Record) -> Option<&'a F> {
    table
        .iter()
        .rev()
        .find(|(is, _)| is(record.type_info()))
        .map(|(_, function)| function)
}
