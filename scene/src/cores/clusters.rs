//! The drawing data of a large geometry.

use glam::Vec2;

use crate::{Buffer, FieldContainer};

/// A geometry's triangles in clusters at many levels of detail. Loaders make it, and it is drawn
/// in place of the geometry's own buffers.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Clusters {
    /// The error that a level of detail may show, in pixels. 0 is always full detail.
    pub pixel_error: f32,
    /// The share of the triangles to draw, within 0 to 1. Shares that tile that draw each once.
    pub range: Vec2,
    /// Describes the pages and their clusters.
    #[doc(hidden)]
    pub table: Buffer<u8>,
    /// The last of the pages, which are the coarsest; or all of them.
    #[doc(hidden)]
    pub pages: Buffer<u8>,
    /// The cache file that has the other pages, if there are any.
    #[doc(hidden)]
    pub file: String,
    /// Where the first page is in that file.
    #[doc(hidden)]
    pub start: u64,
    /// The bytes of that file that a cull task may keep in the arena, for all geometries together.
    #[doc(hidden)]
    pub budget: u64,
}

impl Default for Clusters {
    fn default() -> Self {
        Self {
            pixel_error: 1.0,
            range: Vec2::Y,
            table: Buffer::default(),
            pages: Buffer::default(),
            file: String::new(),
            start: 0,
            budget: 0,
        }
    }
}
