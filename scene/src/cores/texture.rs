//! Images on surfaces.

use glam::Vec2;

use crate::{Buffer, Choice, FieldContainer};

/// What a texture shows outside 0 to 1.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Wrap {
    /// Itself again.
    #[default]
    Repeat,
    /// Itself, mirrored each time.
    Mirror,
    /// Its edge.
    Clamp,
}

/// An image, and how it is laid on a surface. Textures can share their pixels.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Texture {
    /// Red, green, blue and alpha, row by row from the top: sRGB as a colour or emissive map, else linear.
    pub pixels: Buffer<[u8; 4]>,
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// Across.
    pub wrap_u: Wrap,
    /// Down.
    pub wrap_v: Wrap,
    /// Whether pixels show as squares, and are not blended.
    pub nearest: bool,
    /// Which of the geometry's coordinates it uses: 0 for `uvs`, 1 for `second_uvs`.
    pub uv_set: u32,
    /// Coordinates are scaled by this,
    pub uv_scale: Vec2,
    /// then turned by this many radians, as in glTF,
    pub uv_rotation: f32,
    /// and then moved by this.
    pub uv_offset: Vec2,
}

impl Default for Texture {
    fn default() -> Self {
        Self {
            pixels: Buffer::default(),
            width: 0,
            height: 0,
            wrap_u: Wrap::Repeat,
            wrap_v: Wrap::Repeat,
            nearest: false,
            uv_set: 0,
            uv_scale: Vec2::ONE,
            uv_rotation: 0.0,
            uv_offset: Vec2::ZERO,
        }
    }
}
