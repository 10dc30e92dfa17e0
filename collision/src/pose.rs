//! Where a mesh stands in the world, with all that queries need of that worked out once.

use glam::{DAffine3, DMat3, DQuat, DVec3};

/// An invertible affine map from a mesh's frame to the world. It may scale, shear and mirror.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub(crate) to_world: DAffine3,
    pub(crate) to_local: DMat3,
    /// A local step `s` is at least `(s * stretch).length()` long in the world.
    pub(crate) stretch: DVec3,
    /// No step grows by more than this factor.
    pub(crate) gain: f64,
    /// Whether it keeps angles, as nearly as `f32` can tell.
    pub(crate) similar: bool,
    pub(crate) mirrored: bool,
    /// Whether it does more than move.
    turns: bool,
}

impl Pose {
    /// Leaves the mesh where it is.
    pub const IDENTITY: Self = Self {
        to_world: DAffine3::IDENTITY,
        to_local: DMat3::IDENTITY,
        stretch: DVec3::ONE,
        gain: 1.0,
        similar: true,
        mirrored: false,
        turns: false,
    };

    /// `None` if the map is not finite, or flattens the mesh: each axis must be scaled by
    /// between 1e-9 and 1e9.
    pub fn new(to_world: DAffine3) -> Option<Self> {
        let DMat3 {
            x_axis: x,
            y_axis: y,
            z_axis: z,
        } = to_world.matrix3;
        let lengths = DVec3::new(x.length(), y.length(), z.length());
        let determinant = to_world.matrix3.determinant();
        let volume = (determinant / lengths.element_product()).abs();
        let in_range = lengths.min_element() >= 1e-9 && lengths.max_element() <= 1e9;
        if !(to_world.is_finite() && in_range && volume > 1e-9) {
            return None;
        }
        // Two lower bounds on the least eigenvalue of the unit axes' Gram matrix: Gershgorin's,
        // and the determinant over the most that the other two can multiply to.
        let shear = (x.dot(y) / (lengths.x * lengths.y)).abs()
            + (y.dot(z) / (lengths.y * lengths.z)).abs()
            + (z.dot(x) / (lengths.z * lengths.x)).abs();
        let squeeze = (1.0 - shear).max(volume * volume / 2.25).sqrt();
        Some(Self {
            to_world,
            to_local: to_world.matrix3.inverse(),
            stretch: lengths * squeeze,
            gain: lengths.max_element() * (1.0 + shear).sqrt(),
            similar: shear < 2e-6 && lengths.max_element() < lengths.min_element() * (1.0 + 1e-6),
            mirrored: determinant < 0.0,
            turns: to_world.matrix3 != DMat3::IDENTITY,
        })
    }

    /// Turns, then moves. The quaternion need not have unit length; `None` if it has none.
    pub fn rigid(position: DVec3, rotation: DQuat) -> Option<Self> {
        Self::new(DAffine3::from_rotation_translation(
            rotation / rotation.length(),
            position,
        ))
    }

    /// The map itself.
    pub fn to_world(&self) -> DAffine3 {
        self.to_world
    }

    /// A step of the world, in the mesh's frame.
    #[inline(always)]
    pub(crate) fn localize(&self, step: DVec3) -> DVec3 {
        if self.turns {
            self.to_local * step
        } else {
            step
        }
    }

    /// Points of the mesh's frame, in the world.
    #[inline(always)]
    pub(crate) fn place(&self, [a, b, c]: [DVec3; 3]) -> [DVec3; 3] {
        let DAffine3 {
            matrix3,
            translation,
        } = &self.to_world;
        let [a, b, c] = if self.turns {
            [matrix3 * a, matrix3 * b, matrix3 * c]
        } else {
            [a, b, c]
        };
        [a + translation, b + translation, c + translation]
    }

    /// Half the size of a local box around a world sphere of radius 1.
    #[inline]
    pub(crate) fn unit_sphere(&self) -> DVec3 {
        let DMat3 {
            x_axis: x,
            y_axis: y,
            z_axis: z,
        } = self.to_local;
        (x * x + y * y + z * z).map(f64::sqrt)
    }
}

impl Default for Pose {
    fn default() -> Self {
        Self::IDENTITY
    }
}
