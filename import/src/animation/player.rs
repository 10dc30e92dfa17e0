//! Plays every animation in a scene, once a tick.

use std::collections::BTreeSet;

use glam::Vec3;
use orrery_scene::{Error, Id, Morph, Record, Scene, Seen, Transform};

use super::track::Track;
use super::{Animation, Animator};
use crate::model::{Property, rotation};

/// Poses the scene for a time. The built-in app task runs one; an app of your own can too.
///
/// It finds what there is to play by itself, also in models that are loaded later, and costs next
/// to nothing in a scene without any.
#[derive(Debug, Default)]
pub struct Player {
    seen: Seen,
    animators: BTreeSet<Id>,
    /// Reused: the animations that play and their times, and a sampled value.
    playing: Vec<(Id, f32)>,
    value: Vec<f32>,
}

impl Player {
    /// Poses the scene for this time of the run, in seconds.
    pub fn play(&mut self, scene: &mut Scene, seconds: f64) -> Result<(), Error> {
        self.discover(scene);
        self.playing.clear();
        for &animator in &self.animators {
            choose(scene, animator, seconds, &mut self.playing)?;
        }
        for &(animation, time) in &self.playing {
            pose(scene, animation, time, &mut self.value)?;
        }
        Ok(())
    }

    fn discover(&mut self, scene: &Scene) {
        let changes = scene.changes_since(&mut self.seen);
        let note = |record: Record| {
            if record.cast::<Animator>().is_some() {
                self.animators.insert(record.id());
            }
        };
        match changes {
            Some(changes) => changes
                .iter()
                .filter(|change| change.created)
                .map(|change| change.record)
                .for_each(note),
            None => scene.records().for_each(note),
        }
        self.animators.retain(|&id| scene.contains(id));
    }
}

fn choose(
    scene: &Scene,
    animator: Id,
    seconds: f64,
    playing: &mut Vec<(Id, f32)>,
) -> Result<(), Error> {
    let animator = scene.get::<Animator>(animator)?;
    let time = animator.offset() + animator.speed() * seconds;
    for (index, &id) in animator.animations().iter().enumerate() {
        let Some(animation) = scene.try_get::<Animation>(id) else {
            continue;
        };
        let chosen = match animator.name() {
            "" => animation.by_default(),
            name => Animator::chooses(name, index, animation.name()),
        };
        let duration = f64::from(animation.duration());
        if chosen && time.is_finite() {
            playing.push((
                id,
                if animator.looped() && duration > 0.0 {
                    time.rem_euclid(duration)
                } else {
                    time
                } as f32,
            ));
        }
    }
    Ok(())
}

fn pose(scene: &mut Scene, id: Id, time: f32, value: &mut Vec<f32>) -> Result<(), Error> {
    let animation = scene.get::<Animation>(id)?;
    let (tracks, keys) = (animation.tracks(), animation.keys());
    for (index, &track) in tracks.iter().enumerate() {
        let Some(&target) = scene.get::<Animation>(id)?.targets().get(index) else {
            break;
        };
        // A task may have removed the node, and the rest plays on.
        let Some(property) = bytemuck::cast::<_, Track>(track)
            .sample(&keys, time, value)
            .filter(|_| scene.contains(target))
        else {
            continue;
        };
        match (property, value.len()) {
            (Property::Position, 3) => {
                _ = scene
                    .edit::<Transform>(target)?
                    .set_position(Vec3::from_slice(value))
            }
            (Property::Rotation, 4) => {
                _ = scene
                    .edit::<Transform>(target)?
                    .set_rotation(rotation(value))
            }
            (Property::Scale, 3) => {
                _ = scene
                    .edit::<Transform>(target)?
                    .set_scale(Vec3::from_slice(value))
            }
            (Property::Weights, _) => _ = scene.edit::<Morph>(target)?.set_weights(value),
            _ => {}
        }
    }
    Ok(())
}
