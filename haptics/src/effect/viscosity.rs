//! The drag of a thick fluid that moves with the effect's frame.

use glam::DVec3;

use super::{Effect, Probe};

/// Resists motion in proportion to its speed.
#[derive(Clone, Copy, Debug)]
pub struct Viscosity {
    damping: f64,
}

impl Viscosity {
    /// A drag of `damping` N·s/m.
    pub fn new(damping: f64) -> Self {
        Self { damping }
    }
}

impl Effect for Viscosity {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        -probe.velocity * self.damping.min(probe.limits.damping)
    }
}
