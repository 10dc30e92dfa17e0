//! A model's geometry: meshes, and their parts of one material each.

use glam::{Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// Geometry that nodes show.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mesh {
    /// One for each material and mode.
    pub parts: Vec<Part>,
    /// The weights of the parts' morph targets at rest.
    pub weights: Vec<f32>,
}

/// What a part's indices describe. Loaders turn strips, fans, loops and polygons into these.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Mode {
    /// One index each.
    Points,
    /// Two indices each.
    Lines,
    /// Three indices each, counter-clockwise from the front.
    #[default]
    Triangles,
}

impl Mode {
    /// The indices of one point, line or triangle.
    pub fn corners(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines => 2,
            Self::Triangles => 3,
        }
    }
}

/// Indexed geometry of one material. Each attribute is empty or as long as `positions`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// What the indices describe.
    pub mode: Mode,
    /// The corners of the points, lines or triangles.
    pub indices: Vec<u32>,
    /// In the node's space.
    pub positions: Vec<Vec3>,
    /// Of unit length. Loaded triangles always have them.
    pub normals: Vec<Vec3>,
    /// Linear RGBA, which multiplies the material's colour.
    pub colors: Vec<Vec4>,
    /// Texture coordinates, from the image's top left corner.
    pub uvs: Vec<Vec2>,
    /// A second set of texture coordinates.
    pub second_uvs: Vec<Vec2>,
    /// Indices into the skin's joints.
    pub joints: Vec<[u16; 4]>,
    /// How far each of `joints` moves the vertex.
    pub weights: Vec<Vec4>,
    /// Morph targets.
    pub targets: Vec<Target>,
    /// None for a plain one.
    pub material: Option<usize>,
}

/// A shape to morph towards, as offsets for each vertex. Either list may be empty.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Target {
    /// Added to the positions.
    pub positions: Vec<Vec3>,
    /// Added to the normals.
    pub normals: Vec<Vec3>,
}

impl Part {
    /// A part with no attributes but positions.
    pub fn new(mode: Mode, positions: Vec<Vec3>, indices: Vec<u32>) -> Self {
        Self {
            mode,
            positions,
            indices,
            ..Self::default()
        }
    }

    /// A cloud of points.
    pub fn points(positions: Vec<Vec3>) -> Self {
        let indices = (0..positions.len() as u32).collect();
        Self::new(Mode::Points, positions, indices)
    }

    /// How many points, lines or triangles it has.
    pub fn count(&self) -> usize {
        self.indices.len() / self.mode.corners()
    }

    /// The indices by threes; none unless it is made of triangles.
    pub fn triangles(&self) -> &[[u32; 3]] {
        match self.mode {
            Mode::Triangles => self.indices.as_chunks().0,
            _ => &[],
        }
    }

    /// A part whose vertices are these of this part, in this order, under new indices.
    pub(crate) fn gather(&self, vertices: &[u32], indices: Vec<u32>) -> Self {
        fn pick<T: Copy>(values: &[T], vertices: &[u32]) -> Vec<T> {
            let vertices = if values.is_empty() { &[] } else { vertices };
            vertices
                .iter()
                .map(|&vertex| values[vertex as usize])
                .collect()
        }
        let target = |target: &Target| Target {
            positions: pick(&target.positions, vertices),
            normals: pick(&target.normals, vertices),
        };
        Self {
            mode: self.mode,
            indices,
            positions: pick(&self.positions, vertices),
            normals: pick(&self.normals, vertices),
            colors: pick(&self.colors, vertices),
            uvs: pick(&self.uvs, vertices),
            second_uvs: pick(&self.second_uvs, vertices),
            joints: pick(&self.joints, vertices),
            weights: pick(&self.weights, vertices),
            targets: self.targets.iter().map(target).collect(),
            material: self.material,
        }
    }
}
