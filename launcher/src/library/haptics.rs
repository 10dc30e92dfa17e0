//! What a hand feels, in metres, seconds and newtons. A force is the one on the hand.
//!
//! Beside a haptics task, other tasks read its [`Touch`], hear its [`Reaction`]s, and add
//! [`HapticEffect`] and [`Hold`] cores to the scene. A program adds kinds of [`effect`], and
//! attaches a [`device`]. Without a topology it steps a [`Servo`] itself, as this test of an effect does:
//!
//! ```
//! use std::sync::Arc;
//!
//! use orrery::glam::{DAffine3, DVec3};
//! use orrery::haptics::effect::{Effect, PlacedEffect, Probe, Region};
//! use orrery::haptics::{Servo, Settings, World, device::Playback};
//!
//! /// Draws the hand to the plane x = 0, at 100 N/m.
//! struct Groove;
//!
//! impl Effect for Groove {
//!     fn force(&self, probe: &mut Probe) -> DVec3 {
//!         DVec3::NEG_X * 100.0 * probe.position.x
//!     }
//! }
//!
//! let hand = Playback::new(|_seconds| DVec3::X * 0.01);
//! let mut servo = Servo::new(1000.0, [(Box::new(hand) as _, Settings::default())]);
//! let groove = PlacedEffect::new(1, Arc::new(Groove), Region::Everywhere, DAffine3::IDENTITY);
//! servo.replace_world(World::new([], [groove]), 0.0);
//! // Force fades in over the first 0.25 s.
//! (0..=500).for_each(|tick| servo.step(f64::from(tick) / 1000.0));
//! assert!(servo.state(0).force.abs_diff_eq(DVec3::NEG_X, 1e-9));
//! ```

pub use orrery_haptics::{
    Body, Coupling, Fault, Feel, HapticEffect, HapticEffectEdit, HapticEffectView, HeightMap, Hold,
    HoldEdit, HoldView, Impulse, Limits, MAX_DEVICES, Mesh, Reaction, ReadTouch, Servo, SetTouch,
    Settings, Shared, State, Touch, World,
};

/// Whatever gives the servo a pose and takes its force.
///
/// Implement [`Device`](device::Device) on a vendor's SDK. A [`Bridge`](device::Bridge) then serves
/// it to a topology's `udp://` source, from a process of its own.
///
/// ```
/// use orrery::glam::{DQuat, DVec3};
/// use orrery::haptics::device::{Command, Device, Sample};
/// use orrery::haptics::{Fault, Limits, Servo, Settings};
///
/// /// Its encoders were last read at the start.
/// struct Stuck;
///
/// impl Device for Stuck {
///     fn read(&mut self, _now: f64) -> Result<Sample, Fault> {
///         Ok(Sample::new(0.0, DVec3::ZERO, DQuat::IDENTITY))
///     }
///
///     fn write(&mut self, _now: f64, command: &Command) {
///         assert!(command.force.length() <= 3.0);
///     }
///
///     fn limits(&self) -> Limits {
///         let mut limits = Limits::NONE;
///         (limits.force, limits.stiffness) = (3.0, 1000.0);
///         limits
///     }
/// }
///
/// let mut servo = Servo::new(1000.0, [(Box::new(Stuck) as _, Settings::default())]);
/// (0..100).for_each(|tick| servo.step(f64::from(tick) / 1000.0));
/// // A pose that is 50 ms old cuts the force.
/// assert_eq!(servo.state(0).fault, Some(Fault::Stale));
/// ```
pub mod device {
    pub use orrery_haptics::device::{
        Bridge, Command, Device, Hand, Playback, Sample, SimulatedDevice, UdpDevice, Workspace,
    };
}

/// Forces that need no surface. Each works in a frame of its own, within a region.
///
/// Implement [`Effect`](effect::Effect), and [`register`](effect::register) it for topologies and
/// [`HapticEffect`] cores to name. The [module above](self) has an example.
pub mod effect {
    pub use orrery_haptics::effect::{
        Effect, Field, Magnet, PlacedEffect, Probe, Region, Spring, StickSlip, Target, Vibration,
        Viscosity, Wall, register,
    };
}
