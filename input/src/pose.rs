//! Where a rigid thing is and how it is turned.

use std::ops::Mul;

use glam::{Mat3, Quat, Vec3};

/// A position in metres and a rotation. A pose looks down its -Z, with +Y up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// Metres.
    pub position: Vec3,
    /// A unit quaternion.
    pub rotation: Quat,
}

impl Pose {
    /// At the origin, unturned.
    pub const IDENTITY: Self = Self::new(Vec3::ZERO, Quat::IDENTITY);

    /// A pose from its parts.
    pub const fn new(position: Vec3, rotation: Quat) -> Self {
        Self { position, rotation }
    }

    /// An upright pose at `position` that looks at `target`.
    pub fn looking_at(position: Vec3, target: Vec3) -> Self {
        let back = (position - target).normalize_or(Vec3::Z);
        let right = Vec3::Y.cross(back).normalize_or(Vec3::X);
        Self::new(
            position,
            Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back)),
        )
    }

    /// The direction that it looks in.
    pub fn forward(self) -> Vec3 {
        self.rotation * Vec3::NEG_Z
    }

    /// Takes a point from this pose's frame to the frame around it.
    pub fn transform(self, point: Vec3) -> Vec3 {
        self.position + self.rotation * point
    }

    /// The pose that undoes this one.
    #[must_use]
    pub fn inverse(self) -> Self {
        let rotation = self.rotation.conjugate();
        Self::new(rotation * -self.position, rotation)
    }

    /// The pose `fraction` of the way to `other`, along a line and the shorter arc.
    #[must_use]
    pub fn interpolate(self, other: Self, fraction: f32) -> Self {
        let position = self.position + (other.position - self.position) * fraction;
        Self::new(position, self.rotation.slerp(other.rotation, fraction))
    }
}

/// `outer * inner` is `inner`, given in the frame of `outer`, seen from the frame around both.
impl Mul for Pose {
    type Output = Self;

    fn mul(self, inner: Self) -> Self {
        Self::new(
            self.transform(inner.position),
            (self.rotation * inner.rotation).normalize(),
        )
    }
}
