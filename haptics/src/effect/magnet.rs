//! A magnet that snaps the stylus to a point, a line or a surface, and lets go when it is pulled away.

use glam::DVec3;

use super::{Effect, Probe};

/// What a magnet pulls towards.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The origin.
    Point,
    /// The line through the origin along this direction.
    Line(DVec3),
    /// The nearest surface of the effect's bodies.
    Surface,
}

/// A spring near its target, then a steady pull, which dies away over the outer half of its range.
#[derive(Clone, Copy, Debug)]
pub struct Magnet {
    target: Target,
    stiffness: f64,
    force: f64,
    range: f64,
}

impl Magnet {
    /// A magnet of `stiffness` N/m that pulls with at most `force` newtons, from up to `range` metres.
    pub fn new(target: Target, stiffness: f64, force: f64, range: f64) -> Self {
        Self {
            target,
            stiffness,
            force,
            range,
        }
    }
}

impl Effect for Magnet {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        let way = match self.target {
            Target::Point => -probe.position,
            Target::Line(direction) => -probe
                .position
                .reject_from_normalized(direction.normalize_or_zero()),
            Target::Surface => probe.way_to_surface(self.range).unwrap_or_default(),
        };
        let distance = way.length();
        let spring = distance * self.stiffness.min(probe.limits.stiffness);
        let dying = self.force * (2.0 - 2.0 * distance / self.range).clamp(0.0, 1.0);
        way.normalize_or_zero() * spring.min(dying).max(0.0)
    }
}
