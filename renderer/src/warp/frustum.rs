//! The view that an MPCDI region is calibrated for.

use glam::{Mat3, Quat, Vec3, vec3};

/// A pyramid of view, in the file's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WarpFrustum {
    /// Its apex: the origin, unless the file gives a coordinate frame.
    pub position: Vec3,
    /// How it is turned. Unturned, it looks down -Z.
    pub rotation: Quat,
    /// Degrees to its left, right, lower and upper sides. Left and down are usually negative.
    pub angles: [f32; 4],
}

impl WarpFrustum {
    /// The axes of pitch, yaw and roll where a file names none: right, down and ahead.
    pub(super) const USUAL_AXES: [Vec3; 3] = [Vec3::X, Vec3::NEG_Y, Vec3::NEG_Z];

    /// Yaw to the right, then pitch up, then roll clockwise, in degrees about those axes.
    pub(super) fn turned(axes: [Vec3; 3], [yaw, pitch, roll]: [f32; 3]) -> Option<Quat> {
        let [right, down, ahead] = axes.map(Vec3::normalize_or_zero);
        let frame = Mat3::from_cols(right, -down, -ahead);
        let turn = Quat::from_rotation_y(-yaw.to_radians())
            * Quat::from_rotation_x(pitch.to_radians())
            * Quat::from_rotation_z(-roll.to_radians());
        (frame.determinant() > 0.999).then(|| (Quat::from_mat3(&frame) * turn).normalize())
    }

    /// The lower left, lower right and upper left corners of its section at a distance from the apex.
    pub fn corners(&self, distance: f32) -> [Vec3; 3] {
        let [left, right, down, up] = self.angles.map(|angle| angle.to_radians().tan());
        [(left, down), (right, down), (left, up)]
            .map(|(x, y)| self.position + self.rotation * vec3(x, y, -1.0) * distance)
    }
}
