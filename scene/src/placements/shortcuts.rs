//! Most things that move are one transform above one leaf. For each that has moved before, a shortcut
//! remembers the leaf's slot and the frame above, which saves a dozen scattered reads of the tree.
//! Shortcuts lie in the order in which things first moved, and mostly they move in that order again.

use glam::Affine3A;

use crate::Id;
use crate::aspect::Row;
use crate::sync::AHEAD;

#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    /// From the frame that the transform is in to the world's.
    pub above: Affine3A,
    /// The transform, or none if the shortcut is out of date.
    pub core: Id,
    /// The transform's.
    pub place: u32,
    pub slot: u32,
}

#[derive(Default)]
pub(crate) struct Shortcuts {
    all: Vec<Shortcut>,
    /// By the transform's place. An entry counts only if its shortcut has that place.
    index_of: Vec<u32>,
    /// The one after the last that was taken.
    next: usize,
}

impl Shortcuts {
    #[inline]
    fn index(&self, place: u32) -> Option<usize> {
        let index = *self.index_of.get(place as usize)? as usize;
        (self.all.get(index)?.place == place).then_some(index)
    }

    #[inline]
    pub fn get(&mut self, core: Row) -> Option<&Shortcut> {
        let index = match self.all.get(self.next) {
            Some(next) if next.core == core.id => self.next,
            _ => self.index(core.place)?,
        };
        self.next = index + 1;
        Some(&self.all[index]).filter(|shortcut| shortcut.core == core.id)
    }

    /// The slot of a shortcut that is likely to be taken soon.
    #[inline]
    pub fn foresee(&self) -> Option<usize> {
        orrery_shm::prefetch(&self.all, self.next + 2 * AHEAD);
        Some(self.all.get(self.next + AHEAD)?.slot as usize)
    }

    pub fn set(&mut self, shortcut: Shortcut) {
        if let Some(index) = self.index(shortcut.place) {
            self.all[index] = shortcut;
            return;
        }
        let place = shortcut.place as usize;
        self.index_of.resize(self.index_of.len().max(place + 1), 0);
        self.index_of[place] = self.all.len() as u32;
        self.all.push(shortcut);
    }

    /// Something above this core may have moved.
    #[inline]
    pub fn outdate(&mut self, core: Row) {
        if let Some(index) = self.index(core.place) {
            self.all[index].core = Id::NONE;
        }
    }

    /// The tree has changed its shape.
    pub fn clear(&mut self) {
        self.all.clear();
    }
}
