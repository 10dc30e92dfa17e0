//! The benchmark's app: a fountain, of particles in one drawable or of a node each.

use orrery_actors::{Context, Kind, Result, Task};
use orrery_scene::glam::Vec3;
use orrery_scene::{Id, Particles, Transform};
use serde::Deserialize;

pub(super) const KIND: &str = "bench.swarm";

pub(in super::super) fn kinds() -> Vec<(&'static str, Kind)> {
    vec![(KIND, Kind::of::<Swarm>())]
}

#[derive(Deserialize)]
struct Swarm {
    count: usize,
    moves: bool,
    #[serde(default)]
    nodes: bool,
    /// The transforms, or the one drawable.
    #[serde(skip)]
    moved: Vec<Id>,
}

/// Each drop has a course of its own, and every coordinate changes in every frame.
fn fountain(count: usize, time: f64) -> impl Iterator<Item = Vec3> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(move |_| {
        let [x, y, z, phase] = [(); 4].map(|()| random.f32());
        let age = ((time + f64::from(phase) * 2.0) % 2.0) as f32;
        Vec3::new(2.0 * x - 1.0, 8.0 + 2.0 * y - 4.9 * age, 2.0 * z - 1.0) * age
    })
}

impl Task for Swarm {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (root, drops) = (cx.scene.root(), fountain(self.count, 0.0));
        if self.nodes {
            for at in drops {
                let core = cx.scene.add(Transform::at(at))?;
                cx.scene.add_node_with(root, "", core)?;
                self.moved.push(core);
            }
        } else {
            let mut particles = Particles::default();
            particles.positions = drops.collect();
            let core = cx.scene.add(particles)?;
            cx.scene.add_node_with(root, "", core)?;
            self.moved.push(core);
        }
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let drops = fountain(self.count, cx.time());
        if self.moves && self.nodes {
            for (&core, at) in self.moved.iter().zip(drops) {
                cx.scene.edit::<Transform>(core)?.set_position(at);
            }
        } else if let (true, &[core]) = (self.moves, &self.moved[..]) {
            let drops: Vec<_> = drops.collect();
            cx.scene.edit::<Particles>(core)?.set_positions(&drops);
        }
        Ok(())
    }
}
