//! Takes the jitter out of a stream of poses with a One Euro filter (Casiez, Roussel and Vogel, 2012),
//! and predicts it ahead at constant speed.

use std::f32::consts::TAU;

use glam::{Quat, Vec3};
use orrery_config::Device;

use crate::Pose;

/// The cutoff of the speed that opens the filter, in Hz: the value that its authors give.
const SPEED_CUTOFF: f32 = 1.0;
/// The cutoff of the speed that predicts: well above the few Hz of voluntary motion.
const TREND_CUTOFF: f32 = 10.0;
/// A turn opens the filter as much as the motion that it gives a point this many metres away.
const LEVER: f32 = 0.5;
/// After a gap of this many seconds, what came before says nothing about what comes next.
const LONGEST_STEP: f32 = 0.25;

/// Filters and predicts one device's poses, as its keys `filter`, `min_cutoff`, `beta` and `predict` say.
#[derive(Clone, Debug)]
pub struct Smoother {
    /// The cutoff at rest, and its rise with speed.
    filter: Option<(f32, f32)>,
    predict: f32,
    state: Option<State>,
}

#[derive(Clone, Copy, Debug, Default)]
struct State {
    raw: Pose,
    filtered: Pose,
    speed: Rates,
    trend: Rates,
}

/// Metres and radians a second.
#[derive(Clone, Copy, Debug, Default)]
struct Rates {
    linear: Vec3,
    angular: Vec3,
}

impl Rates {
    /// Moves toward the rates that lead from one pose to the next in `step` seconds.
    fn follow(&mut self, from: Pose, to: Pose, step: f32, cutoff: f32) {
        let (turn, share) = (to.rotation * from.rotation.conjugate(), share(cutoff, step));
        let shorter = if turn.w < 0.0 { -turn } else { turn };
        let angular = shorter.to_scaled_axis() / step;
        self.linear = (self.linear).lerp((to.position - from.position) / step, share);
        self.angular = self.angular.lerp(angular, share);
    }
}

/// How much of a new value a low-pass filter takes in one step.
fn share(cutoff: f32, step: f32) -> f32 {
    let ratio = TAU * cutoff * step;
    ratio / (ratio + 1.0)
}

impl Smoother {
    /// One that has seen no pose yet.
    pub fn of(device: &Device) -> Self {
        Self {
            filter: device.filter.then_some((device.min_cutoff, device.beta)),
            predict: device.predict,
            state: None,
        }
    }

    /// Takes a pose that was measured `step` seconds after the last, and gives the one to use.
    pub fn next(&mut self, raw: Pose, step: f32) -> Pose {
        let is_continued = step > 0.0 && step <= LONGEST_STEP;
        let Some(state) = self.state.as_mut().filter(|_| is_continued) else {
            self.state = Some(State {
                raw,
                filtered: raw,
                ..State::default()
            });
            return raw;
        };
        let mut pose = raw;
        if let Some((at_rest, beta)) = self.filter {
            state.speed.follow(state.raw, raw, step, SPEED_CUTOFF);
            let taken = |speed: Vec3| share(at_rest + beta * speed.length(), step);
            let (before, speed) = (state.filtered, state.speed);
            pose.position = before.position.lerp(raw.position, taken(speed.linear));
            pose.rotation = (before.rotation)
                .slerp(raw.rotation, taken(speed.angular * LEVER))
                .normalize();
        }
        state.trend.follow(state.filtered, pose, step, TREND_CUTOFF);
        (state.raw, state.filtered) = (raw, pose);
        if self.predict > 0.0 {
            pose.position += state.trend.linear * self.predict;
            let turn = Quat::from_scaled_axis(state.trend.angular * self.predict);
            pose.rotation = (turn * pose.rotation).normalize();
        }
        pose
    }
}
