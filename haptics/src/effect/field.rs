//! A force field that is linear in position, as VRPN defines it.

use glam::{DMat3, DVec3};

use super::{Effect, Probe};

/// The force `force + jacobian * position`.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    force: DVec3,
    jacobian: DMat3,
    /// A bound on the Jacobian's stiffness in any direction, which is exact for a diagonal one.
    stiffness: f64,
}

impl Field {
    /// A field of `force` newtons at the origin, which changes by `jacobian` N/m.
    pub fn new(force: DVec3, jacobian: DMat3) -> Self {
        let largest_sum = |matrix: DMat3| (matrix.abs() * DVec3::ONE).max_element();
        Self {
            force,
            jacobian,
            stiffness: (largest_sum(jacobian) * largest_sum(jacobian.transpose())).sqrt(),
        }
    }
}

impl Effect for Field {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        let softening = if self.stiffness > probe.limits.stiffness {
            probe.limits.stiffness / self.stiffness
        } else {
            1.0
        };
        self.force + self.jacobian * probe.position * softening
    }
}
