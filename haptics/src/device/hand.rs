//! A simulated device in a simulated hand, which closes the loop where there is no hardware.
//! It has what makes real contact unstable: a force that is held and late, and an encoder's steps.

use std::collections::VecDeque;

use glam::DVec3;

use super::{Command, Device, Playback, Sample};
use crate::safety::{Fault, Limits};

/// The longest step of the integration, in seconds, and the most time that is made up after a pause.
const STEP: f64 = 2e-5;
const LONGEST_PAUSE: f64 = 0.02;
/// Commands that can be on their way at once.
const IN_FLIGHT: usize = 1024;

/// The mechanics of a device and the hand that holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hand {
    /// Of the stylus and the fingers, in kilograms.
    pub mass: f64,
    /// The spring that draws the stylus to where the hand means it to be, in N/m.
    pub stiffness: f64,
    /// The damper between the stylus and the ground, in N·s/m.
    pub damping: f64,
    /// The encoder's step, in metres.
    pub resolution: f64,
    /// From a command to its force, in seconds.
    pub delay: f64,
}

impl Default for Hand {
    /// A desktop device in a light grip.
    fn default() -> Self {
        Self {
            mass: 0.15,
            stiffness: 300.0,
            damping: 4.0,
            resolution: 2e-5,
            delay: 0.001,
        }
    }
}

/// A mass that a hand draws along a path, and that the servo's force pushes.
pub struct SimulatedDevice {
    hand: Hand,
    intent: Playback,
    period: f64,
    /// The time to which the motion is known, once it has begun.
    time: Option<f64>,
    position: DVec3,
    velocity: DVec3,
    force: DVec3,
    /// Forces that do not act yet, with the times from which they will.
    coming: VecDeque<(f64, DVec3)>,
}

impl SimulatedDevice {
    /// A device whose hand means to follow `intent`, and whose force is renewed every `period` seconds.
    pub fn new(hand: Hand, intent: Playback, period: f64) -> Self {
        let coming = VecDeque::with_capacity(IN_FLIGHT);
        let rest = DVec3::ZERO;
        Self {
            hand,
            intent,
            period,
            time: None,
            position: rest,
            velocity: rest,
            force: rest,
            coming,
        }
    }

    fn move_until(&mut self, now: f64) {
        let Some(from) = self.time.replace(now) else {
            self.position = self.intent.at(now).position;
            return;
        };
        let from = from.clamp(now - LONGEST_PAUSE, now);
        let steps = ((now - from) / STEP).ceil();
        let step = (now - from) / steps;
        let path = [from, now].map(|time| self.intent.at(time).position);
        for index in 0..steps as u32 {
            let part = (f64::from(index) + 0.5) / steps;
            while let Some((_, force)) = self
                .coming
                .pop_front_if(|(due, _)| *due <= from + part * (now - from))
            {
                self.force = force;
            }
            let pull = (path[0].lerp(path[1], part) - self.position) * self.hand.stiffness;
            self.velocity +=
                (pull + self.force - self.velocity * self.hand.damping) * (step / self.hand.mass);
            self.position += self.velocity * step;
        }
    }
}

impl Device for SimulatedDevice {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        self.move_until(now);
        let step = self.hand.resolution;
        let position = if step > 0.0 {
            (self.position / step).round() * step
        } else {
            self.position
        };
        Ok(Sample {
            position,
            ..self.intent.at(now)
        })
    }

    fn write(&mut self, now: f64, command: &Command) {
        if self.coming.len() == IN_FLIGHT {
            self.coming.pop_back();
        }
        self.coming
            .push_back((now + self.hand.delay, command.force));
    }

    /// A spring that acts `lag` late feeds in energy like a damper of `-stiffness * lag`, and the real damper
    /// must take it out again (Colgate's condition). Half of that is allowed, and the rest kept for the encoder.
    fn limits(&self) -> Limits {
        let lag = self.period / 2.0 + self.hand.delay;
        Limits {
            stiffness: 0.5 * self.hand.damping / lag,
            damping: self.hand.damping,
            force: 10.0,
            ..Limits::NONE
        }
    }
}
