//! The scene as a task sees it: making, reading and editing containers.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::access::Guard;
use crate::aspect::{Aspect, Row};
use crate::changes::Notes;
use crate::field::{Editor, Record};
use crate::sync::{AHEAD, Collector, Marks};
use crate::{Aabb, Access, Arena, Buffer, Error, Factory, FieldContainer, Id, Node, Result};

/// One aspect of the scene graph.
///
/// In a task, edits show at once and are committed together when the tick ends; others' commits
/// arrive only between ticks. A container that nothing refers to at a commit is freed, so attach
/// what you make in the same tick, or [`keep`](Scene::keep) it.
pub struct Scene {
    pub(crate) aspect: Aspect,
    /// Since the last commit.
    pub(crate) edits: Marks,
    pub(crate) notes: Notes,
    /// The first setter that failed since the last commit.
    pub(crate) fault: Option<Error>,
    pub(crate) ids: Ids,
    pub(crate) factory: Arc<Factory>,
    pub(crate) guard: Guard,
    /// By place: a node's bounds, where they are up to date.
    pub(crate) bounds: Mutex<Vec<Option<Aabb>>>,
    /// How many of the aspect's types the master has been sent.
    pub(crate) types_sent: usize,
    /// In a scene that stands alone.
    collector: Option<Collector>,
}

/// The ids that one task gives out.
pub(crate) struct Ids {
    pub maker: u8,
    next: u32,
    pub free: Vec<Id>,
}

impl Ids {
    fn take(&mut self) -> Result<Id> {
        if let Some(id) = self.free.pop() {
            return Ok(id);
        }
        if self.next >= Id::PER_MAKER {
            return Err(Error::Invalid(format!(
                "a task can have made at most {} living containers",
                Id::PER_MAKER
            )));
        }
        self.next += 1;
        Ok(Id::new(
            u32::from(self.maker) * Id::PER_MAKER + self.next - 1,
            1,
        ))
    }

    pub fn give_back(&mut self, id: Id) {
        if id.maker() == self.maker && id.generation() < Id::LAST_GENERATION {
            self.free.push(Id::new(id.key(), id.generation() + 1));
        }
    }

    pub fn skip_to(&mut self, next: u32) {
        self.next = self.next.max(next);
    }
}

impl Scene {
    /// An empty scene that stands alone, for tools and tests.
    pub fn new() -> Result<Self> {
        Self::with(&Arena::private()?, Arc::default())
    }

    /// An empty scene that stands alone, in a given arena, with a program's types and prototypes.
    pub fn with(arena: &Arena, factory: Arc<Factory>) -> Result<Self> {
        let mut aspect = Aspect::new(arena, false)?;
        aspect.edges = Some(Vec::new());
        let mut scene = Self::over(aspect, 0, factory, Access::all());
        scene.collector = Some(Collector::new());
        let (root, keeper) = (scene.add(Node::default())?, scene.add(Node::default())?);
        debug_assert_eq!((root, keeper), (Id::ROOT, Id::KEEPER));
        Ok(scene)
    }

    pub(crate) fn over(aspect: Aspect, maker: u8, factory: Arc<Factory>, access: Access) -> Self {
        Self {
            aspect,
            edits: Marks::default(),
            notes: Notes::default(),
            fault: None,
            ids: Ids {
                maker,
                next: 0,
                free: Vec::new(),
            },
            factory,
            guard: Guard::new(access),
            bounds: Mutex::default(),
            types_sent: 0,
            collector: None,
        }
    }

    /// The arena in which this scene's buffers are made.
    pub fn arena(&self) -> &Arena {
        &self.aspect.arena
    }

    /// Copies items into a new buffer, to be put in a field.
    pub fn buffer<T: bytemuck::Pod>(&self, items: &[T]) -> Result<Buffer<T>> {
        Ok(self.arena().buffer(items)?)
    }

    /// How many containers this aspect has.
    pub fn container_count(&self) -> usize {
        self.aspect.len
    }

    /// Whether the container is alive, and in the part that this task reads.
    pub fn contains(&self, id: Id) -> bool {
        self.aspect.find(id).is_some()
    }

    /// A container of any type.
    #[inline]
    pub fn record(&self, id: Id) -> Result<Record<'_>> {
        Ok(self.aspect.record(self.row(id)?))
    }

    /// Every container of this aspect, in no particular order.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.aspect.rows().map(|row| self.aspect.record(row))
    }

    /// Reads a container as a `T`. Given a node that is no `T`, reads its core.
    #[inline]
    pub fn get<T: FieldContainer>(&self, id: Id) -> Result<T::View<'_>> {
        self.try_get::<T>(id).ok_or_else(|| self.not_a::<T>(id))
    }

    /// As [`get`](Scene::get), for when another type is no error.
    #[inline]
    pub fn try_get<T: FieldContainer>(&self, id: Id) -> Option<T::View<'_>> {
        self.typed::<T>(id)
            .map(|row| T::view(self.aspect.record(row)))
    }

    /// Edits a container as a `T`. Given a node that is no `T`, edits its core.
    ///
    /// Setters return no `Result`: one that fails, as on a reference to the wrong type, fails the
    /// tick's commit. Setting the value that a field already has is no change.
    #[inline]
    pub fn edit<T: FieldContainer>(&mut self, id: Id) -> Result<T::Edit<'_>> {
        let row = self.typed::<T>(id).ok_or_else(|| self.not_a::<T>(id))?;
        Ok(T::edit(self.editor(row)?))
    }

    /// Makes a container with exactly this type and these values.
    pub fn add<T: FieldContainer>(&mut self, value: T) -> Result<Id> {
        let ty = self.aspect.types.of_schema(T::SCHEMA)?;
        self.add_with(ty, |editor| value.store(editor))
    }

    /// In a scene that stands alone, does what the end of a tick does: frees what nothing refers
    /// to, and makes the edits so far the scene's [`changes`](Scene::changes). Fails if a setter
    /// has. In a task it only reports that, since the tick's edits commit together.
    pub fn commit(&mut self) -> Result<()> {
        self.commit_alone(true)
    }

    pub(crate) fn commit_alone(&mut self, ends_tick: bool) -> Result<()> {
        let Some(mut collector) = self.collector.take() else {
            return self.settle();
        };
        let outcome = if ends_tick {
            self.end_tick()
        } else {
            self.note_edits()
        };
        let edges = self.aspect.edges.take().unwrap_or_default();
        for row in collector.garbage(&self.aspect, &edges, &self.edits).0 {
            self.take_out(row, true);
            self.ids.give_back(row.id);
        }
        self.aspect.edges = Some(Vec::new());
        self.collector = Some(collector);
        self.edits.clear(&self.aspect);
        self.arena().collect();
        outcome
    }

    /// Names a container for a message: its type, and its node's name where there is one.
    pub fn describe(&self, id: Id) -> String {
        let Some(row) = self.aspect.find(id) else {
            return format!("container {id}");
        };
        let (info, is_node) = (self.aspect.info(row), self.aspect.info(row).is::<Node>());
        let node = if is_node {
            Some(row)
        } else {
            self.aspect.users(row).next()
        };
        match node.map_or("", |node| self.aspect.record(node).str(Node::NAME_FIELD)) {
            "" if id == Id::ROOT => "the root".into(),
            "" => format!("{} {id}", info.name()),
            name if is_node => format!("node {name:?}"),
            name => format!("the {} of node {name:?}", info.name()),
        }
    }

    #[inline]
    pub(crate) fn row(&self, id: Id) -> Result<Row> {
        self.aspect.find(id).ok_or(Error::Stale(id))
    }

    #[inline]
    pub(crate) fn typed<T: FieldContainer>(&self, id: Id) -> Option<Row> {
        let row = self.aspect.find(id)?;
        if self.aspect.info(row).is::<T>() {
            return Some(row);
        }
        let core = self
            .aspect
            .info(row)
            .is::<Node>()
            .then(|| self.aspect.core(row))??;
        self.aspect.info(core).is::<T>().then_some(core)
    }

    #[cold]
    pub(crate) fn not_a<T: FieldContainer>(&self, id: Id) -> Error {
        let Ok(record) = self.record(id) else {
            return Error::Stale(id);
        };
        if let Some(disagreement) = self.aspect.types.disagreement(T::SCHEMA) {
            return disagreement;
        }
        let is = match record
            .cast::<Node>()
            .map(|node| node.core().map(|core| self.record(core)))
        {
            None => String::new(),
            Some(None) => ": it has no core".into(),
            Some(Some(Ok(core))) => format!(": its core is a {}", core.info.name()),
            Some(Some(Err(_))) => ": its core is of a type that this task does not read".into(),
        };
        Error::WrongType(format!("{} is no {}{is}", self.describe(id), T::NAME))
    }

    #[inline]
    pub(crate) fn editor(&mut self, row: Row) -> Result<Editor<'_>> {
        self.check_write(row)?;
        Ok(Editor { scene: self, row })
    }

    /// Makes a container whose fields are zero, and lets `fill` set them.
    pub(crate) fn add_with(&mut self, ty: u32, fill: impl FnOnce(&mut Editor)) -> Result<Id> {
        self.check_create(ty)?;
        let row = self.aspect.insert(self.ids.take()?, ty)?;
        self.edits.mark_created(row);
        self.outdate_bounds(row);
        self.filling(row, fill).map(|()| row.id)
    }

    /// Runs setters, and reports at once if one fails.
    pub(crate) fn filling(&mut self, row: Row, fill: impl FnOnce(&mut Editor)) -> Result<()> {
        let earlier = self.fault.take();
        fill(&mut Editor { scene: self, row });
        std::mem::replace(&mut self.fault, earlier).map_or(Ok(()), Err)
    }

    #[inline]
    pub(crate) fn edited(&mut self, row: Row, index: usize) {
        if let Some(likely) = self.edits.foresee(&self.aspect, AHEAD) {
            self.aspect.prefetch_slot(likely.id);
            self.aspect.prefetch_row(likely);
        }
        self.edits.mark(row).fields |= 1 << index;
        self.outdate_bounds(row);
    }

    pub(crate) fn take_out(&mut self, row: Row, spent: bool) {
        self.outdate_bounds(row);
        self.notes.marks.mark_gone(row, spent, true);
        self.notes.revision += 1;
        self.aspect.remove(row, spent);
    }

    /// Brings the fields that follow from others up to date, and reports a setter that failed.
    pub(crate) fn settle(&mut self) -> Result<()> {
        crate::cores::follow_edits(self);
        self.fault.take().map_or(Ok(()), Err)
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Scene({} containers)", self.aspect.len)
    }
}
