//! Devices: whatever gives the servo a pose and takes its force.

mod bridge;
mod datagram;
mod hand;
pub(crate) mod open;
mod playback;
mod udp;
mod vrpn;
mod workspace;

use glam::{DQuat, DVec3};

pub use bridge::Bridge;
pub use hand::{Hand, SimulatedDevice};
pub use playback::Playback;
pub use udp::UdpDevice;
pub use vrpn::VrpnDevice;
pub use workspace::Workspace;

use crate::safety::{Fault, Limits};

/// A haptic device, in its own frame and in metres. In each tick the servo reads it once and writes it once.
/// All methods run on the servo thread, so they must not allocate, lock, log or wait.
pub trait Device: Send {
    /// The newest sample. `now` is in seconds, on the servo's clock.
    fn read(&mut self, now: f64) -> Result<Sample, Fault>;

    /// Applies a force until the next call. The last call always has zero force.
    fn write(&mut self, now: f64, command: &Command);

    /// The most that the device can safely do.
    fn limits(&self) -> Limits;
}

/// A pose and buttons.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// When it was measured or received, on the servo's clock. An old sample means zero force.
    pub time: f64,
    /// In metres.
    pub position: DVec3,
    /// The stylus points down its -Z.
    pub rotation: DQuat,
    /// Bit N is set while button N is down.
    pub buttons: u32,
}

impl Sample {
    /// A pose with no button down.
    pub fn new(time: f64, position: DVec3, rotation: DQuat) -> Self {
        Self {
            time,
            position,
            rotation,
            buttons: 0,
        }
    }

    /// Whether its numbers can be worked with. A position beyond 1,000 km is taken as damage.
    pub(crate) fn is_valid(&self) -> bool {
        self.position.length() < 1e6
            && (1e-6..1e6).contains(&self.rotation.length())
            && self.time.is_finite()
    }
}

/// What a device is to do. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Command {
    /// On the hand, in newtons.
    pub force: DVec3,
    /// On the hand, in N·m.
    pub torque: DVec3,
    /// In contact, the surface's normal times its stiffness in N/m, and otherwise zero.
    /// With it a device that has a faster loop of its own can go on between commands.
    pub surface: DVec3,
}
