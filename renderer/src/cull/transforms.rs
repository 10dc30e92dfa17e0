//! Where each instance of a list is. Transforms are most of a large list, so until the list is
//! complete they are only named, and then go straight to where draw reads them.

use bytemuck::Zeroable;
use glam::Affine3A;
use orrery_scene::Placements;

use super::{AHEAD, crew::Crew};
use crate::list::{Instance, InstanceBytes};

const MOVED: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct Transforms {
    /// In the order of drawing: each instance's slot, or what [`Self::moved_to`] gave.
    pub sources: Vec<u32>,
    moved: Vec<Instance>,
    crew: Crew,
}

impl Transforms {
    pub fn clear(&mut self) {
        self.sources.clear();
        self.moved.clear();
    }

    /// The source for a drawable that is not drawn where its placement says.
    pub fn moved_to(&mut self, world: Affine3A) -> u32 {
        self.moved.push(world.into());
        MOVED + (self.moved.len() - 1) as u32
    }

    /// Fills `out`, which is as long as `sources`.
    pub fn gather(&mut self, placements: &Placements, out: &mut [InstanceBytes]) {
        let (sources, moved) = (&self.sources[..], &self.moved[..]);
        let placed: &[Instance] = bytemuck::cast_slice(placements.worlds());
        self.crew.fill(out, |index| {
            if let Some(&later) = sources.get(index + 2 * AHEAD) {
                orrery_shm::prefetch(placed, later as usize);
            }
            let instance = match sources[index] {
                source @ MOVED.. => moved.get((source - MOVED) as usize).copied(),
                slot => placed.get(slot as usize).copied(),
            };
            bytemuck::cast(instance.unwrap_or(Instance::zeroed()))
        });
    }
}
