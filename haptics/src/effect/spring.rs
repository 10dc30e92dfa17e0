//! A spring and damper from the stylus to the effect's origin.

use glam::DVec3;

use super::{Effect, Probe};

/// Pulls towards the origin, the harder the further away.
#[derive(Clone, Copy, Debug)]
pub struct Spring {
    stiffness: f64,
    damping: f64,
}

impl Spring {
    /// A spring of `stiffness` N/m beside a damper of `damping` N·s/m.
    pub fn new(stiffness: f64, damping: f64) -> Self {
        Self { stiffness, damping }
    }
}

impl Effect for Spring {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        -probe.position * self.stiffness.min(probe.limits.stiffness)
            - probe.velocity * self.damping.min(probe.limits.damping)
    }
}
