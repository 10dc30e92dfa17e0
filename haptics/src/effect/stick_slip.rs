//! Stick-slip in free space: the feel of a bow on a string, or a needle through cloth.

use glam::DVec3;

use super::{Effect, Probe};

/// Holds the stylus by a spring, which breaks at a set force and catches again where the stylus is.
#[derive(Clone, Copy, Debug)]
pub struct StickSlip {
    stiffness: f64,
    force: f64,
}

impl StickSlip {
    /// A spring of `stiffness` N/m that breaks at `force` newtons.
    pub fn new(stiffness: f64, force: f64) -> Self {
        Self { stiffness, force }
    }
}

impl Effect for StickSlip {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        let anchor = *probe.memory.get_or_insert(probe.position);
        let force = (anchor - probe.position) * self.stiffness.min(probe.limits.stiffness);
        if force.length() <= self.force {
            return force;
        }
        *probe.memory = None;
        DVec3::ZERO
    }
}
