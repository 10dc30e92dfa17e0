//! Most things that move are one transform above one leaf. For each that has moved before, a shortcut
//! remembers the leaf's slot and the frame above, which saves a dozen scattered reads of the tree.

use glam::Affine3A;

use crate::Id;
use crate::aspect::Row;

#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    /// The transform, or none if the shortcut is out of date.
    pub core: Id,
    pub slot: usize,
    /// From the frame that the transform is in to the world's.
    pub above: Affine3A,
}

#[derive(Default)]
pub(crate) struct Shortcuts {
    all: Vec<(u32, Shortcut)>,
    /// By the transform's place. An entry counts only if `all` points back to that place.
    index_of: Vec<u32>,
}

impl Shortcuts {
    #[inline]
    fn at(&mut self, place: u32) -> Option<&mut Shortcut> {
        let (back, shortcut) = self
            .all
            .get_mut(*self.index_of.get(place as usize)? as usize)?;
        (*back == place).then_some(shortcut)
    }

    #[inline]
    pub fn get(&mut self, core: Row) -> Option<Shortcut> {
        self.at(core.place)
            .copied()
            .filter(|shortcut| shortcut.core == core.id)
    }

    pub fn set(&mut self, place: u32, shortcut: Shortcut) {
        if let Some(known) = self.at(place) {
            *known = shortcut;
            return;
        }
        self.index_of
            .resize(self.index_of.len().max(place as usize + 1), 0);
        self.index_of[place as usize] = self.all.len() as u32;
        self.all.push((place, shortcut));
    }

    /// Something above this core may have moved.
    #[inline]
    pub fn outdate(&mut self, core: Row) {
        if let Some(shortcut) = self.at(core.place) {
            shortcut.core = Id::NONE;
        }
    }

    /// The tree has changed its shape.
    pub fn clear(&mut self) {
        self.all.clear();
    }
}
