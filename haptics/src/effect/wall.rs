//! A solid half-space. Unlike a mesh it has an inside, so it pushes out a stylus that starts there.

use glam::DVec3;

use super::{Effect, Probe};
use crate::material::Feel;

/// Fills the space behind a plane.
#[derive(Clone)]
pub struct Wall {
    normal: DVec3,
    offset: f64,
    feel: Feel,
}

impl Wall {
    /// The wall behind the plane through `point` that faces `normal`, with the feel's stiffness, damping and friction.
    pub fn new(point: DVec3, normal: DVec3, feel: Feel) -> Self {
        let normal = normal.normalize_or_zero();
        Self {
            normal,
            offset: normal.dot(point),
            feel,
        }
    }

    /// The point of the plane above `position`, if that is inside the wall.
    pub(crate) fn surface_above(&self, position: DVec3) -> Option<DVec3> {
        let depth = self.offset - self.normal.dot(position);
        (depth > 0.0).then(|| position + self.normal * depth)
    }
}

impl Effect for Wall {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        let Some(above) = self.surface_above(probe.position) else {
            *probe.memory = None;
            return DVec3::ZERO;
        };
        let depth = above.distance(probe.position);
        let mut held = (probe.memory.unwrap_or(above) - above).reject_from_normalized(self.normal);
        let sliding = probe.velocity.reject_from_normalized(self.normal).length() > SLIDING;
        let slid = held.length() > depth * self.feel.static_friction.max(self.feel.friction);
        if slid || sliding {
            held = held.clamp_length_max(depth * self.feel.friction);
        }
        *probe.memory = Some(above + held);

        let stiffness = self.feel.stiffness.min(probe.limits.stiffness);
        let damper = self.feel.damping.min(probe.limits.damping) * probe.velocity.dot(self.normal);
        self.normal * (stiffness * depth - damper).max(0.0) + held * stiffness
    }
}

/// The speed in m/s above which the hand counts as sliding, and dynamic friction holds.
const SLIDING: f64 = 0.01;
