//! The rate of change of a sampled vector, smoothed enough to hide an encoder's steps.

use glam::DVec3;

/// The smoothing's time constant, in seconds: a cut-off near 80 Hz.
const SMOOTHING: f64 = 0.002;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rate {
    last: Option<DVec3>,
    rate: DVec3,
}

impl Rate {
    /// Takes a sample that is `period` seconds after the last, and gives the rate.
    pub fn follow(&mut self, value: DVec3, period: f64) -> DVec3 {
        let change = value - self.last.replace(value).unwrap_or(value);
        self.rate = (self.rate * SMOOTHING + change) / (SMOOTHING + period);
        self.rate
    }
}
