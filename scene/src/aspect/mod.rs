//! One task's copy of the containers, in its segment of the arena.
//!
//! Three regions hold it all: the types, the slots that map ids to rows, and the heap of rows and
//! blocks. Each step that changes their shape ends in one word's store, so the successor of a
//! killed writer can take them up, and mend half-written values by applying the last commit again.

mod heap;
mod links;
mod slots;
mod types;
mod write;

use orrery_shm::Region;

use crate::field::{Record, Role, Storage, TypeInfo};
use crate::{Arena, Buffer, Handle, Id, Map, Result};
use heap::Heap;
pub(crate) use links::Links;
use slots::Slots;
pub(crate) use types::Types;

/// A living container, as found in one aspect.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub id: Id,
    /// The number of its slot.
    pub place: u32,
    pub ty: u32,
    /// Its block in the heap.
    pub block: u32,
}

/// One container has begun or ceased to keep another alive.
pub(crate) struct Edge {
    pub from: Id,
    pub to: Id,
    pub added: bool,
}

pub(crate) struct Aspect {
    pub arena: Arena,
    pub types: Types,
    slots: Slots,
    heap: Heap,
    /// The buffers that fields name, and how many do.
    buffers: Map<Handle, (Buffer<u8>, u32)>,
    pub links: Links,
    /// Kept where containers are freed: in the master's aspect, and in a scene that stands alone.
    pub edges: Option<Vec<Edge>>,
    /// Rises whenever an edge comes or goes, or a node is named.
    pub structure: u64,
    /// Rises whenever a container is taken out, which may outdate a [`Row`].
    pub removals: u64,
    pub len: usize,
}

/// The regions' tags. Those of an aspect that nobody will take up have `PASSING` added.
const TAGS: [u64; 3] = [1, 2, 3];
const PASSING: u64 = 8;

impl Aspect {
    pub fn new(arena: &Arena, lasting: bool) -> Result<Self> {
        let [types, slots, heap] =
            TAGS.map(|tag| Region::new(arena, tag + if lasting { 0 } else { PASSING }, 4096));
        Self::over(arena, [types?, slots?, heap?])
    }

    /// Takes up the lasting aspect that the segment's previous writer left, or starts one.
    pub fn inherit(arena: &Arena) -> Result<Self> {
        let mut regions = Region::inherit(arena, |tag| TAGS.contains(&tag));
        regions.sort_by_key(|&(tag, _)| tag);
        match <[_; 3]>::try_from(regions) {
            Ok(regions) => Self::over(arena, regions.map(|(_, region)| region)),
            Err(partial) => {
                drop(partial);
                Self::new(arena, true)
            }
        }
    }

    fn over(arena: &Arena, [types, slots, heap]: [Region; 3]) -> Result<Self> {
        let mut aspect = Self {
            arena: arena.clone(),
            types: Types::over(types)?,
            slots: Slots::over(slots),
            heap: Heap::over(heap),
            buffers: Map::default(),
            links: Links::default(),
            edges: None,
            structure: 0,
            removals: 0,
            len: 0,
        };
        let mut used = Vec::new();
        for place in 0..aspect.places() as u32 {
            let Some(row) = aspect.at(place) else {
                continue;
            };
            aspect.len += 1;
            used.push((row.block, aspect.info(row).row_bytes));
            for index in 0..aspect.info(row).storage.len() {
                let storage = aspect.info(row).storage[index];
                if storage.in_block() {
                    used.extend(aspect.heap.extent(aspect.block_of(row, storage)));
                }
                // A half-written handle cannot be opened. The commit that wrote it comes again.
                if aspect.enter(row, storage).is_err() && storage.role == Role::Buffer {
                    aspect.in_row_mut(row, storage.offset, 8).fill(0);
                }
            }
        }
        aspect.sort_children();
        aspect.heap.free_all_but(used);
        Ok(aspect)
    }

    #[inline]
    pub fn find(&self, id: Id) -> Option<Row> {
        self.at(self.slots.place(id)?).filter(|row| row.id == id)
    }

    #[inline]
    pub fn at(&self, place: u32) -> Option<Row> {
        self.slots.row(place)
    }

    /// Asks for the memory that [`Aspect::find`] will read.
    #[inline]
    pub fn prefetch_slot(&self, id: Id) {
        if let Some(place) = self.slots.place(id) {
            self.slots.prefetch(place);
        }
    }

    /// Asks for the memory of a row's first 40 bytes, which hold all of a transform.
    #[inline]
    pub fn prefetch_row(&self, row: Row) {
        self.prefetch_bytes(row, [0, 39]);
    }

    /// Asks for the memory at two offsets in a row, which may be out of date.
    #[inline]
    pub fn prefetch_bytes(&self, row: Row, offsets: [u32; 2]) {
        for offset in offsets {
            self.heap.prefetch(row.block, offset as usize);
        }
    }

    /// After a whole scene has come: gives back the room for growth that it is unlikely to need.
    pub fn tighten(&mut self) {
        self.slots.tighten();
        self.heap.tighten();
    }

    /// One more than the highest place.
    #[inline]
    pub fn places(&self) -> usize {
        self.slots.len()
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.places() as u32).filter_map(|place| self.at(place))
    }

    /// Whether the id, or a later one with its key, has been freed here.
    pub fn is_spent(&self, id: Id) -> bool {
        self.find(id).is_none()
            && self
                .slots
                .place(id)
                .is_some_and(|place| self.slots.last_id(place).generation() >= id.generation())
    }

    /// For each key that has a slot: the last id that it had, and whether that one lives.
    pub fn keys(&self) -> impl Iterator<Item = (Id, bool)> {
        (0..self.places() as u32).map(|place| (self.slots.last_id(place), self.at(place).is_some()))
    }

    #[inline]
    pub fn info(&self, row: Row) -> &TypeInfo {
        &self.types.all[row.ty as usize]
    }

    #[inline]
    pub fn record(&self, row: Row) -> Record<'_> {
        Record {
            aspect: self,
            row,
            info: self.info(row),
        }
    }

    #[inline]
    pub fn in_row(&self, row: Row, offset: u32, len: usize) -> &[u8] {
        self.heap.bytes(row.block, offset as usize, len)
    }

    #[inline]
    pub fn in_row_mut(&mut self, row: Row, offset: u32, len: usize) -> &mut [u8] {
        self.heap.bytes_mut(row.block, offset as usize, len)
    }

    #[inline]
    fn block_of(&self, row: Row, storage: Storage) -> u32 {
        bytemuck::pod_read_unaligned(self.in_row(row, storage.offset, 4))
    }

    /// A field's bytes. For a buffer they are its handle.
    #[inline]
    pub fn value(&self, row: Row, storage: Storage) -> &[u8] {
        if storage.in_block() {
            self.heap.contents(self.block_of(row, storage))
        } else {
            self.in_row(row, storage.offset, storage.row_bytes())
        }
    }

    pub fn buffer(&self, handle: Handle) -> Option<&Buffer<u8>> {
        self.buffers.get(&handle).map(|(buffer, _)| buffer)
    }

    /// Calls `visit` with each container that this one keeps alive, once for each reason.
    pub fn held_by(&self, row: Row, mut visit: impl FnMut(Row)) {
        for &storage in &self.info(row).storage {
            if matches!(storage.role, Role::Holds | Role::Core) {
                let ids = self.value(row, storage).chunks_exact(8).map(Id::from_bytes);
                ids.filter_map(|id| self.find(id)).for_each(&mut visit);
            }
        }
        self.children(row).for_each(&mut visit);
        self.extras(row.id).for_each(visit);
    }
}
