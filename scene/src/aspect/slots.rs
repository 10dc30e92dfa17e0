//! From ids to rows. Keys are sparse, so slots come in pages that are added as keys are met. A
//! slot's number, its place, is dense: other tables about containers are plain arrays over it.

use orrery_shm::{Region, prefetch};

use super::Row;
use crate::{Id, Result};

const PAGE: u32 = 256;
const NO_PAGE: u32 = u32::MAX;

/// The generation shifted left, with the lowest bit set while it lives; type; block; key.
type Slot = [u32; 4];

pub(super) struct Slots {
    /// A slot's worth of header, whose first word counts the slots, and then the slots.
    region: Region,
    /// By maker, and by index over [`PAGE`]: the page's first place.
    pages: Vec<Vec<u32>>,
    len: usize,
}

impl Slots {
    pub fn over(region: Region) -> Self {
        let len = bytemuck::pod_read_unaligned::<u32>(&region[..4]) as usize;
        let mut slots = Self {
            region,
            pages: vec![Vec::new(); 256],
            len,
        };
        for first in (0..len as u32).step_by(PAGE as usize) {
            *slots.page_of(slots.last_id(first)) = first;
        }
        slots
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn slot(&self, place: u32) -> Slot {
        bytemuck::pod_read_unaligned(&self.region[16 * (place as usize + 1)..][..16])
    }

    #[inline]
    pub fn prefetch(&self, place: u32) {
        prefetch(&self.region, 16 * (place as usize + 1));
    }

    #[inline]
    pub fn place(&self, id: Id) -> Option<u32> {
        let first =
            *self.pages[id.maker() as usize].get((id.key() % Id::PER_MAKER / PAGE) as usize)?;
        (first != NO_PAGE).then(|| first + id.key() % PAGE)
    }

    #[inline]
    pub fn row(&self, place: u32) -> Option<Row> {
        let [state, ty, block, key] = self.slot(place);
        (state & 1 == 1).then(|| Row {
            id: Id::new(key, state >> 1),
            place,
            ty,
            block,
        })
    }

    pub fn last_id(&self, place: u32) -> Id {
        let [state, _, _, key] = self.slot(place);
        Id::new(key, state >> 1)
    }

    /// The place of an id, whose page is added if need be.
    pub fn make_place(&mut self, id: Id) -> Result<u32> {
        if let Some(place) = self.place(id) {
            return Ok(place);
        }
        let (first, len) = (self.len, self.len + PAGE as usize);
        self.region.grow(16 * (len + 1))?;
        let page = &mut bytemuck::cast_slice_mut::<u8, Slot>(&mut self.region)[first + 1..=len];
        for (slot, at) in page.iter_mut().zip(0..PAGE) {
            *slot = [0, 0, 0, id.key() / PAGE * PAGE + at];
        }
        self.region.commit_word(0, len as u32);
        self.len = len;
        *self.page_of(id) = first as u32;
        Ok(first as u32 + id.key() % PAGE)
    }

    pub fn tighten(&mut self) {
        self.region.tighten(16 * (self.len + 1));
    }

    pub fn fill(&mut self, row: Row) {
        let word = 4 * (row.place as usize + 1);
        self.region.commit_word(word + 1, row.ty);
        self.region.commit_word(word + 2, row.block);
        self.region.commit_word(word, row.id.generation() << 1 | 1);
    }

    /// Empties a slot. Ids up to `generation` can never live in it again.
    pub fn clear(&mut self, place: u32, generation: u32) {
        self.region
            .commit_word(4 * (place as usize + 1), generation << 1);
    }

    fn page_of(&mut self, id: Id) -> &mut u32 {
        let (pages, page) = (
            &mut self.pages[id.maker() as usize],
            (id.key() % Id::PER_MAKER / PAGE) as usize,
        );
        if pages.len() <= page {
            pages.resize(page + 1, NO_PAGE);
        }
        &mut pages[page]
    }
}
