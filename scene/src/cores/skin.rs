//! Geometry that bends with a skeleton.

use glam::{Mat4, Vec4};

use crate::{Buffer, FieldContainer, Id, Morph};

/// Geometry that is drawn where its bones put it, after any morphing. As in glTF, the transform of
/// its own node plays no part.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Skin {
    /// The shape at binding.
    #[base]
    pub morph: Morph,
    /// For each position, four numbers in `bones`.
    pub joints: Buffer<[u16; 4]>,
    /// For each position, how much each of those four counts.
    pub joint_weights: Buffer<Vec4>,
    /// Nodes.
    pub bones: Vec<Id>,
    /// For each bone, from the geometry's frame to the bone's at binding.
    pub inverse_binds: Buffer<Mat4>,
}
