//! Where a device's small space lies in the world, and how large it is there.

use glam::{DMat3, DQuat, DVec3};

use super::{Command, Sample};
use crate::safety::Limits;

/// The map from a device's frame to the world. It scales motion, and leaves forces their size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workspace {
    /// Orthogonal, and perhaps mirroring.
    axes: DMat3,
    scale: f64,
    rotation: DQuat,
    position: DVec3,
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new(1.0, DQuat::IDENTITY, DVec3::ZERO)
    }
}

impl Workspace {
    /// Scales by a positive factor, turns, and then moves.
    pub fn new(scale: f64, rotation: DQuat, position: DVec3) -> Self {
        Self {
            axes: DMat3::IDENTITY,
            scale,
            rotation: rotation.normalize(),
            position,
        }
    }

    /// The workspace that a topology gives a device.
    #[doc(hidden)]
    pub fn of(device: &orrery_config::Device) -> Self {
        let rotation = glam::Quat::from_array(device.rotation.to_array()).as_dquat();
        let axes = glam::Mat3::from_cols_array_2d(&device.axes.rows())
            .transpose()
            .as_dmat3();
        Self {
            axes,
            ..Self::new(
                device.metres_per_unit(),
                rotation,
                device.position.map(f64::from).into(),
            )
        }
    }

    pub(crate) fn to_world(self, sample: Sample) -> Sample {
        // An axis of rotation changes sign in a mirror.
        let axis = self.axes * sample.rotation.xyz() * self.axes.determinant();
        Sample {
            position: self.position + self.rotation * (self.axes * sample.position * self.scale),
            rotation: self.rotation * DQuat::from_vec4(axis.extend(sample.rotation.w)).normalize(),
            ..sample
        }
    }

    pub(crate) fn to_device(self, command: Command) -> Command {
        let back = |vector| self.axes.transpose() * (self.rotation.inverse() * vector);
        Command {
            force: back(command.force),
            torque: back(command.torque) * self.axes.determinant(),
            surface: back(command.surface) * self.scale,
        }
    }

    /// A spring in the world feels `scale` times as stiff in the hand.
    pub(crate) fn limits_in_world(self, limits: Limits) -> Limits {
        Limits {
            stiffness: limits.stiffness / self.scale,
            damping: limits.damping / self.scale,
            ..limits
        }
    }
}
