//! A split by data: which drawables are one pipe's, and which wait until the shares are together.
//! Depth puts shares together only where the order of drawing does not matter. All else is drawn
//! afterwards, over the joined colour and depth, in the order in which one pipe would draw it.

use orrery_scene::Id;

use super::{Pass, group::Grouper};
use crate::{
    list::{Mix, Test},
    split::Part,
};

/// A node's place from 0 to 1, the same in every cull. Neighbouring ids are spread evenly.
fn key_of(node: Id) -> f32 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    (bytemuck::cast::<_, u64>(node)
        .rotate_right(32)
        .wrapping_mul(GOLDEN)
        >> 40) as f32
        / (1 << 24) as f32
}

/// Whether it leaves the nearest surface in each pixel, whatever was drawn before.
fn is_opaque(pass: &Pass) -> bool {
    let state = pass.record.state;
    Mix::from(state.mix) == Mix::Replace
        && matches!(Test::from(state.depth_test), Test::Less | Test::LessOrEqual)
        && state.keep_depth == 0
}

impl Grouper<'_> {
    /// Keeps of the drawables in `slots` those that belong to the part of the screen at hand.
    pub fn keep_part(&mut self, slots: &mut Vec<u32>) {
        let range = match self.work.part {
            Part::Share { range: Some(range) } => Some(range),
            Part::Rest { .. } => None,
            _ => return,
        };
        slots.retain(|&slot| {
            let number = self.catalog.items[slot as usize].class as usize / 4;
            let look = self.catalog.look_of(self.scene, number);
            let (shape, passes) = (
                &self.catalog.shapes[number],
                &self.catalog.looks.all[look].passes,
            );
            let waits = !is_opaque(&passes[0].pass)
                || shape.trim.is_some_and(|trim| trim.blends())
                || passes
                    .iter()
                    .any(|each| each.pass.record.state.stencil != 0);
            let Some([low, high]) = range.filter(|_| !waits) else {
                return waits && range.is_none();
            };
            // Every pipe has a range of a prepared mesh's clusters.
            let placed = self.catalog.placements.get(slot as usize);
            shape.clusters.is_some()
                || placed.is_some_and(|placed| (low..high).contains(&key_of(placed.node)))
        });
    }
}
