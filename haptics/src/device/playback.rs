//! A device with no motor, whose pose is a function of time: a track file, or a formula in a test.

use glam::{DQuat, DVec3};
use orrery_input::Track;

use super::{Command, Device, Sample};
use crate::safety::{Fault, Limits};

/// Moves as it is told, whatever the force.
pub struct Playback(Box<dyn Fn(f64) -> Sample + Send>);

impl Playback {
    /// Follows `path`, which gives the position at a time in seconds.
    pub fn new(path: impl Fn(f64) -> DVec3 + Send + 'static) -> Self {
        Self::of_samples(move |now| Sample::new(now, path(now), DQuat::IDENTITY))
    }

    /// Gives whole samples, with their own times, rotations and buttons.
    pub fn of_samples(sample: impl Fn(f64) -> Sample + Send + 'static) -> Self {
        Self(Box::new(sample))
    }

    /// Plays a track from time zero. Unless it loops, its last pose goes stale, and the force ends.
    pub fn of_track(track: Track, looped: bool) -> Self {
        Self::of_samples(move |now| {
            let played = if looped { track.looped(now) } else { now };
            let pose = track.pose_at(played);
            Sample {
                time: if looped {
                    now
                } else {
                    now.min(track.duration())
                },
                position: pose.position.as_dvec3(),
                rotation: pose.rotation.as_dquat(),
                buttons: track.buttons_at(played),
            }
        })
    }

    pub(super) fn at(&self, now: f64) -> Sample {
        (self.0)(now)
    }
}

impl Device for Playback {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        Ok(self.at(now))
    }

    fn write(&mut self, _: f64, _: &Command) {}

    fn limits(&self) -> Limits {
        Limits::NONE
    }
}
