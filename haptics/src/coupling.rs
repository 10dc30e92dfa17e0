//! Holding a body: a six-degree spring and damper between the stylus and the point where it took hold.
//! The hand feels one end, and the other goes back to the scene as a reaction.

use glam::{DQuat, DVec3};

use crate::rate::Rate;
use crate::safety::Limits;

/// The spring and damper by which a stylus holds a body.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coupling {
    /// In N/m.
    pub stiffness: f64,
    /// In N·s/m.
    pub damping: f64,
    /// In N·m per radian.
    pub angular_stiffness: f64,
    /// In N·m·s per radian.
    pub angular_damping: f64,
}

impl Default for Coupling {
    /// Suits a body of some hundred grams that is simulated at 250 Hz or more.
    fn default() -> Self {
        Self {
            stiffness: 200.0,
            damping: 4.0,
            angular_stiffness: 0.3,
            angular_damping: 0.006,
        }
    }
}

/// A coupling in use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grip {
    pub body: u64,
    /// The stylus's pose in the body's frame when it took hold, so the spring starts slack.
    turn: DQuat,
    point: DVec3,
    stretching: Rate,
    twisting: Rate,
}

impl Grip {
    pub fn new(body: u64, (rotation, position): (DQuat, DVec3), stylus: (DQuat, DVec3)) -> Self {
        let (turn, point) = (
            rotation.inverse() * stylus.0,
            rotation.inverse() * (stylus.1 - position),
        );
        Self {
            body,
            turn,
            point,
            stretching: Rate::default(),
            twisting: Rate::default(),
        }
    }

    /// The force and torque on the hand, and the point of the body at which their opposites act.
    pub fn pull(
        &mut self,
        coupling: &Coupling,
        (rotation, position): (DQuat, DVec3),
        stylus: (DQuat, DVec3),
        limits: &Limits,
        period: f64,
    ) -> [DVec3; 3] {
        let anchor = position + rotation * self.point;
        let stretch = anchor - stylus.1;
        let turn = rotation * self.turn * stylus.0.inverse();
        // The sine of the angle: like the angle when small, and with no jump at half a turn.
        let twist = turn.xyz() * (2.0 * turn.w);
        let force = stretch * coupling.stiffness.min(limits.stiffness)
            + self.stretching.follow(stretch, period) * coupling.damping.min(limits.damping);
        let torque = twist * coupling.angular_stiffness
            + self.twisting.follow(twist, period) * coupling.angular_damping;
        [force, torque, anchor]
    }
}
