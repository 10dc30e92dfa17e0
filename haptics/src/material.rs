//! How a surface feels: stiffness, damping, friction, shading and a height map.

use glam::{Affine2, DAffine2, DVec2};

use crate::mesh::{Shared, prefault};

/// The feel of a surface.
#[derive(Clone)]
#[non_exhaustive]
pub struct Feel {
    /// In N/m.
    pub stiffness: f64,
    /// Against motion along the normal, in N·s/m.
    pub damping: f64,
    /// The ratio of sideways to normal force while sliding.
    pub friction: f64,
    /// The ratio at which sliding starts. It counts as no less than `friction`.
    pub static_friction: f64,
    /// How far the force turns from the triangle's normal to the vertex normals, from 0 to 1.
    pub shading: f64,
    /// Relief that is finer than the mesh.
    pub relief: Option<HeightMap>,
}

impl Default for Feel {
    /// 500 N/m, and nothing else.
    fn default() -> Self {
        Self {
            stiffness: 500.0,
            damping: 0.0,
            friction: 0.0,
            static_friction: 0.0,
            shading: 0.0,
            relief: None,
        }
    }
}

/// An image whose first channel is felt as height. It repeats, over the mesh's texture coordinates.
/// White lies on the surface, and black lies `depth` below it.
#[derive(Clone)]
pub struct HeightMap {
    texels: Shared<u8>,
    size: [usize; 2],
    channels: usize,
    depth: f64,
    /// From the mesh's texture coordinates to the image's.
    transform: DAffine2,
}

impl HeightMap {
    /// A map of `size` texels of `channels` bytes, by rows, or `None` if there are too few bytes.
    pub fn new(texels: Shared<u8>, size: [usize; 2], channels: usize, depth: f64) -> Option<Self> {
        let bytes = size[0].checked_mul(size[1])?.checked_mul(channels)?;
        prefault(&texels);
        (bytes > 0 && bytes <= texels.len()).then_some(Self {
            texels,
            size,
            channels,
            depth,
            transform: DAffine2::IDENTITY,
        })
    }

    /// The same map, read at the mesh's texture coordinates after `transform`.
    pub fn laid(self, transform: Affine2) -> Self {
        Self {
            transform: transform.as_daffine2(),
            ..self
        }
    }

    /// The height at `uv` in metres, which is zero or less, and its slope along u and v.
    pub(crate) fn sample(&self, uv: DVec2) -> (f64, DVec2) {
        let size = DVec2::new(self.size[0] as f64, self.size[1] as f64);
        let uv = self.transform.transform_point2(uv);
        let at = (uv - uv.floor()) * size + size - 0.5;
        let (corner, part) = (at.floor(), at - at.floor());
        let texel = |dx: usize, dy: usize| {
            let (x, y) = (
                (corner.x as usize + dx) % self.size[0],
                (corner.y as usize + dy) % self.size[1],
            );
            (f64::from(self.texels[(y * self.size[0] + x) * self.channels]) / 255.0 - 1.0)
                * self.depth
        };
        let (a, b, c, d) = (texel(0, 0), texel(1, 0), texel(0, 1), texel(1, 1));
        let (near, far) = (a + (b - a) * part.x, c + (d - c) * part.x);
        let along_u = (b - a) + (d - c - (b - a)) * part.y;
        (
            near + (far - near) * part.y,
            self.transform.matrix2.transpose() * (DVec2::new(along_u, far - near) * size),
        )
    }
}
