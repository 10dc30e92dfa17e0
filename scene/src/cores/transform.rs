//! The core that moves, turns and scales.

use glam::{Affine3A, Quat, Vec3};

use crate::{FieldContainer, Id, Result, Scene};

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

impl Scene {
    /// As [`create`](Scene::create), and then sets the transform's three parts.
    #[doc(hidden)]
    pub fn create_transform(&mut self, position: Vec3, rotation: Quat, scale: Vec3) -> Result<Id> {
        let core = self.create::<Transform>()?;
        self.edit::<Transform>(core)?
            .set_position(position)
            .set_rotation(rotation)
            .set_scale(scale);
        Ok(core)
    }
}

impl TransformView<'_> {
    /// From the node's frame to its parent's.
    #[inline(always)]
    pub fn matrix(&self) -> Affine3A {
        // The three fields lead the row, also that of an heir.
        let bytes = self.record.aspect.in_row(self.record.row, 0, 40);
        let numbers: [f32; 10] = bytemuck::pod_read_unaligned(bytes);
        Affine3A::from_scale_rotation_translation(
            Vec3::from_slice(&numbers[7..]),
            Quat::from_slice(&numbers[3..]),
            Vec3::from_slice(&numbers),
        )
    }
}
