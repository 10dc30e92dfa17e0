//! Geometry that blends between shapes.

use glam::Vec3;

use crate::{Buffer, FieldContainer, Geometry};

/// Geometry that is drawn with each vertex moved by the weighted sum of its offsets.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Morph {
    /// The shape at rest.
    #[base]
    pub geometry: Geometry,
    /// For each target in turn, an offset for each position.
    pub offsets: Buffer<Vec3>,
    /// The same for the normals, or nothing.
    pub normal_offsets: Buffer<Vec3>,
    /// One for each target.
    pub weights: Vec<f32>,
}
