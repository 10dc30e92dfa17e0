//! Maps a source's coordinates into the room's, by a device's `axes`, `units`, `scale`, `rotation` and `position`,
//! and moves on from the tracked body to the point that matters, by its `offset`.

use glam::{Mat3, Quat};
use orrery_config::Device;

use crate::Pose;

/// The map from a source's coordinates to the room's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    axes: Mat3,
    /// -1 where `axes` mirrors, as it does for a left-handed source.
    handedness: f32,
    scale: f32,
    origin: Pose,
    offset: Pose,
}

impl Calibration {
    /// The map that a device's keys describe.
    pub fn of(device: &Device) -> Self {
        let axes = Mat3::from_cols_array_2d(&device.axes.rows()).transpose();
        let origin = Pose::new(
            device.position.into(),
            Quat::from_array(device.rotation.to_array()),
        );
        Self {
            axes,
            handedness: axes.determinant(),
            scale: device.metres_per_unit() as f32,
            origin,
            offset: Pose::new(
                device.offset.into(),
                Quat::from_array(device.offset_rotation.to_array()),
            ),
        }
    }

    /// A source's pose in the room. `axes` renames the tracked body's axes too, so an unturned
    /// body stays unturned.
    pub fn apply(&self, pose: Pose) -> Pose {
        let axis = self.axes * pose.rotation.xyz() * self.handedness;
        let rotation = Quat::from_xyzw(axis.x, axis.y, axis.z, pose.rotation.w);
        self.origin * Pose::new(self.axes * pose.position * self.scale, rotation) * self.offset
    }
}
