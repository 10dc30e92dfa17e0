//! Where each frame was seen from. Cull and draw tell a recorder, and in a replay are told.

use bytemuck::Zeroable;
use orrery_actors::{Context, Result, Viewpoint};
use orrery_shm::{Arena, CellReader, RingWriter};

use super::ports::{self, Awaited};
use crate::{
    Viewer,
    screen::{packed, unpacked},
};

pub(super) struct Viewpoints {
    recorded: Option<RingWriter>,
    replayed: Option<Awaited<CellReader<Viewpoint>>>,
}

impl Viewpoints {
    pub fn new(cx: &Context) -> Result<Self> {
        let plan = cx.plan();
        Ok(Self {
            recorded: plan
                .recorder
                .as_ref()
                .map(|_| ports::ring(cx.arena(), &Viewpoint::ring(cx.name())))
                .transpose()?,
            replayed: (plan.recording.is_some() && plan.recorder.is_none())
                .then(|| Awaited::new(Viewpoint::REPLAYED)),
        })
    }

    /// Records cull's viewer or replaces it, and says whether to allow for latching.
    pub fn of_cull(&mut self, cx: &Context, viewer: &mut Viewer, is_tracked: bool) -> Result<bool> {
        if let Some(replayed) = self
            .replayed
            .as_mut()
            .and_then(|cell| cell.read(cx.arena()))
        {
            (viewer.position, viewer.rotation) = unpacked(replayed.head);
            (viewer.room_position, viewer.room_rotation) = unpacked(replayed.room);
            (viewer.near, viewer.far) = (replayed.near, replayed.far);
            return Ok(replayed.is_tracked == 1);
        }
        if let Some(ring) = &mut self.recorded {
            ring.push(bytemuck::bytes_of(&Viewpoint {
                frame: cx.tick_number(),
                head: packed(viewer.position, viewer.rotation),
                room: packed(viewer.room_position, viewer.room_rotation),
                near: viewer.near,
                far: viewer.far,
                latched: [0.0; 7],
                is_tracked: is_tracked.into(),
            }))?;
        }
        Ok(is_tracked)
    }

    /// In a replay: the head that draw latched for the frame at hand, if it did.
    pub fn replayed_head(&mut self, arena: &Arena) -> Option<[f32; 7]> {
        Some(self.replayed.as_mut()?.read(arena)?.latched).filter(|&head| head != [0.0; 7])
    }

    /// Records the head that draw has latched.
    pub fn record_head(&mut self, frame: u64, viewer: &Viewer) {
        if let Some(ring) = &mut self.recorded {
            let latched = packed(viewer.position, viewer.rotation);
            // A viewpoint always fits the ring.
            let _ = ring.push(bytemuck::bytes_of(&Viewpoint {
                frame,
                latched,
                ..Viewpoint::zeroed()
            }));
        }
    }
}
