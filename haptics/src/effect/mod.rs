//! Effects: forces that need no surface. Each works in a frame of its own, within a region.

mod field;
mod kinds;
mod magnet;
mod placed;
mod spring;
mod stick_slip;
mod vibration;
mod viscosity;
mod wall;

use glam::{DQuat, DVec3};

pub use field::Field;
pub use kinds::register;
pub(crate) use kinds::{Described, usual_damping};
pub use magnet::{Magnet, Target};
pub(crate) use placed::Hand;
pub use placed::{PlacedEffect, Region};
pub use spring::Spring;
pub use stick_slip::StickSlip;
pub use vibration::Vibration;
pub use viscosity::Viscosity;
pub use wall::Wall;

use crate::body::Body;
use crate::safety::Limits;

/// A force on the hand. It runs on the servo thread, so it must not allocate, lock, log or wait.
/// What it returns is faded in and limited like every other force.
///
/// ```
/// # use orrery_haptics::effect::{Effect, Probe};
/// # use glam::DVec3;
/// /// Notches along X, one every 5 mm.
/// struct Detents;
///
/// impl Effect for Detents {
///     fn force(&self, probe: &mut Probe) -> DVec3 {
///         DVec3::NEG_X * 0.3 * (probe.position.x / 0.005 * std::f64::consts::TAU).sin()
///     }
/// }
/// ```
pub trait Effect: Send + Sync {
    /// The force on the hand, in newtons, in the effect's frame.
    fn force(&self, probe: &mut Probe) -> DVec3;
}

/// The stylus, as an effect sees it. Vectors are in the effect's frame, which is turned and moved but never scaled.
#[non_exhaustive]
pub struct Probe<'a> {
    /// In metres.
    pub position: DVec3,
    /// In m/s, smoothed.
    pub velocity: DVec3,
    /// Since the effect appeared.
    pub seconds: f64,
    /// The stiffness and damping that this device can hold.
    pub limits: Limits,
    /// The effect's own state for this stylus. It is cleared when the stylus leaves the region.
    pub memory: &'a mut Option<DVec3>,
    frame: (DQuat, DVec3),
    /// In world space.
    proxy: DVec3,
    radius: f64,
    bodies: &'a [Body],
    owners: Option<&'a [u64]>,
}

impl Probe<'_> {
    /// The shortest way by which the proxy would come to touch one of the effect's bodies, if it is at most
    /// `range` metres. It is zero while the stylus touches or presses into one.
    pub fn way_to_surface(&self, range: f64) -> Option<DVec3> {
        let (rotation, origin) = self.frame;
        let point = origin + rotation * self.position;
        let owned = |body: &&Body| {
            self.owners
                .is_none_or(|owners| owners.binary_search(&body.id()).is_ok())
        };
        let hits = self
            .bodies
            .iter()
            .filter(owned)
            .filter_map(|body| body.nearest(self.proxy, range + self.radius));
        let hit = hits.min_by(|a, b| a.distance.total_cmp(&b.distance))?;
        let gap = ((point - hit.point).dot(hit.normal) - self.radius).max(0.0);
        Some(rotation.inverse() * hit.normal * -gap)
    }
}
