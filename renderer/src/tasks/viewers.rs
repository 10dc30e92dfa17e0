//! The viewers after the main one, and the devices that track their heads.

use glam::Quat;
use orrery_actors::Sample;
use orrery_config::Topology;
use orrery_input::Stance;
use orrery_scene::Scene;
use orrery_shm::{Arena, CellReader};

use super::ports::Awaited;
use crate::Viewer;

/// The head's cell of each `[viewer.NAME]` that is tracked, in the topology's order.
pub(super) struct OtherHeads(Vec<Option<Awaited<CellReader<Sample>>>>);

impl OtherHeads {
    pub fn new(topology: &Topology) -> Self {
        let cell = |device: &String| Awaited::new(Sample::port(device));
        let viewers = topology.viewers.iter();
        Self(viewers.map(|keys| keys.head.as_ref().map(cell)).collect())
    }

    /// The viewers where the topology puts them.
    pub fn at_start(topology: &Topology) -> Vec<Viewer> {
        let viewers = topology.viewers.iter().map(|keys| Viewer {
            eye_separation: keys.eye_separation,
            ..Viewer::new(
                keys.position.into(),
                Quat::from_array(keys.rotation.to_array()),
            )
        });
        viewers.collect()
    }

    /// Moves each tracked viewer to where the frame's scene has its head.
    pub fn take(stance: Stance, scene: &Scene, viewers: &mut [Viewer]) {
        for (number, viewer) in viewers.iter_mut().enumerate() {
            if let Some(head) = stance.other(scene, number) {
                (viewer.position, viewer.rotation) = (head.position, head.rotation);
            }
        }
    }

    /// Moves each tracked viewer to its head's newest pose, and gives the newest of their stamps.
    pub fn read(&mut self, arena: &Arena, viewers: &mut [Viewer]) -> Option<u64> {
        let stamps = self.0.iter_mut().zip(viewers).filter_map(|(cell, viewer)| {
            let sample = cell.as_mut()?.read(arena).filter(Sample::has_pose)?;
            (viewer.position, viewer.rotation) = (sample.position, sample.rotation);
            Some(sample.stamp_ns)
        });
        stamps.max()
    }
}
