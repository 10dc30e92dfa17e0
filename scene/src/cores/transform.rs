//! The core that moves, turns and scales.

use glam::{Affine3A, Quat, Vec3};

use crate::FieldContainer;

/// Scales, then turns, then moves its node's children.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Transform {
    /// In metres, in the parent's frame.
    pub position: Vec3,
    /// A unit quaternion.
    pub rotation: Quat,
    /// Along the node's own axes. A negative one mirrors.
    pub scale: Vec3,
}

impl Default for Transform {
    fn default() -> Self {
        Self::at(Vec3::ZERO)
    }
}

impl Transform {
    /// A transform that only moves.
    pub fn at(position: Vec3) -> Self {
        Self::new(position, Quat::IDENTITY, Vec3::ONE)
    }

    /// A transform with all three parts.
    pub fn new(position: Vec3, rotation: Quat, scale: Vec3) -> Self {
        Self {
            position,
            rotation,
            scale,
        }
    }
}

impl TransformView<'_> {
    /// From the node's frame to its parent's.
    #[inline]
    pub fn matrix(&self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale(), self.rotation(), self.position())
    }
}
