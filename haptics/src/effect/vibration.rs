//! A force that swings as a sine wave.

use std::f64::consts::TAU;

use glam::DVec3;

use super::{Effect, Probe};

/// Shakes the hand along one direction.
#[derive(Clone, Copy, Debug)]
pub struct Vibration {
    amplitude: DVec3,
    frequency: f64,
}

impl Vibration {
    /// Swings between `amplitude` and its opposite, in newtons, `frequency` times a second.
    pub fn new(amplitude: DVec3, frequency: f64) -> Self {
        Self {
            amplitude,
            frequency,
        }
    }
}

impl Effect for Vibration {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        self.amplitude * (TAU * self.frequency * probe.seconds).sin()
    }
}
