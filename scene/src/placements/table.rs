//! The placements by slot. Their transforms lie apart, since sweeps mostly read and write only those.

use glam::{Affine3A, Mat4, Vec4};
use orrery_shm::prefetch;

use super::Placement;
use crate::Id;

/// A transform as the three rows that a graphics device reads.
pub(crate) type Rows = [Vec4; 3];

#[inline(always)]
pub(crate) fn rows_of(transform: Affine3A) -> Rows {
    let rows = Mat4::from(transform).transpose();
    [rows.x_axis, rows.y_axis, rows.z_axis]
}

#[inline(always)]
pub(crate) fn transform_of(&[x, y, z]: &Rows) -> Affine3A {
    Affine3A::from_mat4(Mat4::from_cols(x, y, z, Vec4::W).transpose())
}

#[derive(Clone, Copy, Default)]
struct Rest {
    /// None in an empty slot.
    node: Id,
    core: Id,
    mask: u32,
    governed: bool,
}

#[derive(Default)]
pub(super) struct Table {
    pub worlds: Vec<Rows>,
    rest: Vec<Rest>,
}

impl Table {
    pub fn len(&self) -> usize {
        self.rest.len()
    }

    /// Adds an empty slot.
    pub fn push(&mut self) -> usize {
        self.worlds.push(Rows::default());
        self.rest.push(Rest::default());
        self.len() - 1
    }

    #[inline]
    pub fn node(&self, slot: usize) -> Option<Id> {
        self.rest.get(slot)?.node.some()
    }

    #[inline]
    pub fn get(&self, slot: usize) -> Option<Placement> {
        let (node, rest) = (self.node(slot)?, self.rest[slot]);
        Some(Placement {
            world: transform_of(&self.worlds[slot]),
            node,
            core: rest.core,
            mask: rest.mask,
            governed: rest.governed,
        })
    }

    pub fn set(&mut self, slot: usize, placement: &Placement) {
        self.worlds[slot] = rows_of(placement.world);
        self.rest[slot] = Rest {
            node: placement.node,
            core: placement.core,
            mask: placement.mask,
            governed: placement.governed,
        };
    }

    pub fn empty(&mut self, slot: usize) {
        self.rest[slot] = Rest::default();
    }

    #[inline]
    pub fn prefetch_world(&self, slot: usize) {
        prefetch(&self.worlds, slot);
    }
}
