//! Latching tracked heads just before a frame is submitted. The circle takes one sample for each
//! frame, so all pipes, and all shares of a picture, are drawn from the same poses.

use std::{collections::VecDeque, sync::Arc};

use glam::{Quat, Vec3};
use orrery_actors::{Context, Result};
use orrery_input::Head;
use orrery_shm::{Arena, CellReader};
use parking_lot::Mutex;

use super::{barrier::Barrier, ports::Awaited, viewers::OtherHeads, viewpoint::Viewpoints};
use crate::{
    Margin, Viewer,
    circle::Sample,
    screen::{packed, unpacked},
};

/// What cull allows for. A head that has gone further is drawn as if it had stopped there.
pub(super) const MARGIN: Margin = Margin {
    metres: 0.1,
    degrees: 6.0,
};

/// More frames than can be in a draw task at once.
const REMEMBERED: usize = 16;

/// Gives the function that samples the heads: the main one, and then those of the other viewers.
pub(super) fn sampler(cx: &Context) -> impl FnMut() -> Sample + Send + use<> {
    let (topology, arena) = (&cx.plan().topology, cx.arena().clone());
    let mut main =
        (topology.viewer.head.as_ref()).map(|_| Awaited::<CellReader<Head>>::new(Head::CELL));
    let (mut others, count) = (OtherHeads::new(topology), topology.viewers.len());
    move || {
        let head = main.as_mut().and_then(|cell| cell.read(&arena));
        let mut viewers = vec![Viewer::new(Vec3::NAN, Quat::IDENTITY); count];
        let stamp = others.read(&arena, &mut viewers);
        let pose = |viewer: &Viewer| {
            (!viewer.position.is_nan()).then(|| packed(viewer.position, viewer.rotation))
        };
        let first = head.map(|head| packed(head.position, head.rotation));
        Sample {
            poses: std::iter::once(first)
                .chain(viewers.iter().map(pose))
                .collect(),
            stamp_ns: stamp.max(head.map(|head| head.stamp_ns)).unwrap_or(0),
        }
    }
}

pub(super) struct Latch {
    /// None where no head is tracked, or the clock is stepped.
    barrier: Option<Arc<Barrier>>,
    arena: Arena,
    viewpoints: Mutex<Viewpoints>,
    /// In a replay: the heads that recent frames were latched with.
    replayed: Mutex<VecDeque<(u64, [f32; 7])>>,
}

impl Latch {
    pub fn new(cx: &Context, barrier: &Arc<Barrier>) -> Result<Self> {
        let is_tracked = cx.plan().topology.head_devices().next().is_some() && !cx.plan().stepped;
        Ok(Self {
            barrier: is_tracked.then(|| barrier.clone()),
            arena: cx.arena().clone(),
            viewpoints: Viewpoints::new(cx)?.into(),
            replayed: Mutex::default(),
        })
    }

    /// Call it in the frame's tick, after which a replay goes on to the next frame.
    pub fn begin(&self, frame: u64) {
        if let Some(head) = self.viewpoints.lock().replayed_head(&self.arena) {
            let mut replayed = self.replayed.lock();
            replayed.truncate(REMEMBERED);
            replayed.push_front((frame, head));
        }
    }

    /// Moves the viewers' heads to the sample for `frame`, and gives that sample's stamp.
    pub fn apply(&self, frame: u64, viewers: &mut [Viewer]) -> Option<u64> {
        if let Some(&(_, head)) = self.replayed.lock().iter().find(|&&(at, _)| at == frame) {
            (viewers[0].position, viewers[0].rotation) = unpacked(head);
            return None;
        }
        let sample = self.barrier.as_ref()?.latch(frame);
        for (viewer, pose) in viewers.iter_mut().zip(&sample.poses) {
            if let Some((position, rotation)) = pose.map(unpacked) {
                viewer.position = viewer.position.move_towards(position, MARGIN.metres);
                viewer.rotation =
                    (viewer.rotation).rotate_towards(rotation, MARGIN.degrees.to_radians());
            }
        }
        if sample.poses.first().is_some_and(Option::is_some) {
            self.viewpoints.lock().record_head(frame, &viewers[0]);
        }
        Some(sample.stamp_ns).filter(|&stamp| stamp > 0)
    }
}
