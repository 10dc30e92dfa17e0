//! The core made of points, lines or triangles.

use glam::{Vec2, Vec3, Vec4};

use crate::{Buffer, Clusters, Drawable, FieldContainer, Primitive, Ref, Result, Scene};

/// Points, lines or polygons. Its *corners* are the entries of `indices` or `short_indices`, or
/// without those the positions in turn. Every other property is looked up with the position's
/// index, unless it has indices of its own, one for each corner. Empty buffers are absent.
///
/// Front faces wind counter-clockwise.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Geometry {
    /// Its material and bounds.
    #[base]
    pub drawable: Drawable,
    /// What the corners make up.
    pub primitive: Primitive,
    /// In metres, in the node's frame.
    pub positions: Buffer<Vec3>,
    /// Unit vectors.
    pub normals: Buffer<Vec3>,
    /// Linear colours with alpha, which multiply the material's.
    pub colors: Buffer<Vec4>,
    /// The same in a byte each, used where `colors` is empty.
    pub byte_colors: Buffer<[u8; 4]>,
    /// Texture coordinates, from the image's top left.
    pub uvs: Buffer<Vec2>,
    /// A second set.
    pub second_uvs: Buffer<Vec2>,
    /// The position of each corner.
    pub indices: Buffer<u32>,
    /// The same in 16 bits, used where `indices` is empty.
    pub short_indices: Buffer<u16>,
    /// The normal of each corner.
    pub normal_indices: Buffer<u32>,
    /// The colour of each corner.
    pub color_indices: Buffer<u32>,
    /// The texture coordinates of each corner, in both sets.
    pub uv_indices: Buffer<u32>,
    /// How many corners each strip, fan or loop has. With none, all corners make one.
    pub lengths: Buffer<u32>,
    /// The bounding volume tree that collision and haptics share. Changing the shape empties it.
    pub tree: Buffer<u8>,
    /// What is drawn in place of the buffers above, which may then be empty. Changing the shape
    /// lets go of it.
    pub clusters: Ref<Clusters>,
}

impl Geometry {
    /// A mesh of triangles. `normals` has one for each position, or none.
    pub fn mesh(
        scene: &Scene,
        positions: &[Vec3],
        normals: &[Vec3],
        triangles: &[[u32; 3]],
    ) -> Result<Self> {
        Ok(Self {
            positions: scene.buffer(positions)?,
            normals: scene.buffer(normals)?,
            indices: scene.buffer(triangles.as_flattened())?,
            ..Self::default()
        })
    }
}
