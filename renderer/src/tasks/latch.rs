//! Latching a tracked head just before a frame is submitted. The first pipe to latch a frame
//! publishes the sample that it took, and the other pipes take that one, so nobody waits.

use bytemuck::{Pod, Zeroable};
use orrery_actors::{Context, Result};
use orrery_config::kind;
use orrery_input::Head;
use orrery_shm::{Arena, CellReader, CellWriter};

use super::ports::Awaited;
use crate::{Margin, Viewer};

/// What cull allows for. A head that has gone further is drawn as if it had stopped there.
pub(super) const MARGIN: Margin = Margin {
    metres: 0.1,
    degrees: 6.0,
};

/// Pipes are at most `frame.depth` frames apart, or one of them is skipping frames anyway.
const REMEMBERED: usize = 4;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Latched {
    heads: [Head; REMEMBERED],
    /// One more than the frame that each head was latched for.
    frames: [u64; REMEMBERED],
}

pub(super) struct Latch {
    head: Awaited<CellReader<Head>>,
    own: CellWriter<Latched>,
    latched: Latched,
    /// Every pipe's cell, in the topology's order.
    pipes: Vec<Awaited<CellReader<Latched>>>,
}

impl Latch {
    pub fn new(cx: &Context) -> Result<Self> {
        let cell = |draw: &str| format!("latched/{draw}");
        Ok(Self {
            head: Awaited::new(Head::CELL),
            own: cx.arena().cell(&cell(cx.name()))?,
            latched: Latched::zeroed(),
            pipes: cx
                .plan()
                .topology
                .tasks_of(kind::DRAW)
                .map(|draw| Awaited::new(cell(&draw.name)))
                .collect(),
        })
    }

    /// Moves the viewer's head to the sample for `frame`, and gives that sample's stamp.
    pub fn apply(&mut self, arena: &Arena, frame: u64, viewer: &mut Viewer) -> Option<u64> {
        let place = frame as usize % REMEMBERED;
        let mut agreed = || {
            let mut published = self.pipes.iter_mut().filter_map(|pipe| pipe.read(arena));
            published
                .find(|latched| latched.frames[place] == frame + 1)
                .map(|latched| latched.heads[place])
        };
        let head = agreed().or_else(|| {
            (self.latched.heads[place], self.latched.frames[place]) =
                (self.head.read(arena)?, frame + 1);
            self.own.write(&self.latched);
            // If two pipes got here together, both now take the earlier one's.
            agreed()
        })?;
        viewer.position = viewer.position.move_towards(head.position, MARGIN.metres);
        viewer.rotation = viewer
            .rotation
            .rotate_towards(head.rotation, MARGIN.degrees.to_radians());
        Some(head.stamp_ns)
    }
}
