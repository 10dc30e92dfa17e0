//! A mesh as the servo reads it: its collision tree, and the vertex data that shading and relief need.

use std::ops::Deref;
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec3};
use orrery_collision::{OwnedTree, Surface, Tree, TreeError};

/// A slice that is kept alive by whatever holds it: a `Vec`, or a buffer in the arena.
pub type Shared<T> = Arc<dyn Deref<Target = [T]> + Send + Sync>;

/// Triangles that can be touched. Clones share their data.
#[derive(Clone)]
pub struct Mesh {
    /// Always a tree.
    surface: Surface,
    normals: Option<Attribute<Vec3>>,
    uvs: Option<Attribute<Vec2>>,
}

/// A value for each vertex, and three vertices for each triangle. With no indices they come in order.
#[derive(Clone)]
struct Attribute<T> {
    values: Shared<T>,
    indices: Shared<u32>,
}

impl<T: Copy> Attribute<T> {
    fn new(values: Shared<T>, indices: Shared<u32>) -> Option<Self> {
        prefault(&values);
        prefault(&indices);
        (!values.is_empty()).then_some(Self { values, indices })
    }

    fn of(&self, triangle: u32) -> Option<[T; 3]> {
        let corner = |corner: usize| {
            let place = 3 * triangle as usize + corner;
            let vertex = if self.indices.is_empty() {
                place
            } else {
                *self.indices.get(place)? as usize
            };
            self.values.get(vertex).copied()
        };
        Some([corner(0)?, corner(1)?, corner(2)?])
    }
}

impl Mesh {
    /// Builds the tree of these triangles. They need not share vertices, nor face one way.
    pub fn build(positions: &[Vec3], triangles: &[[u32; 3]]) -> Result<Self, TreeError> {
        let surface = OwnedTree::build(positions, triangles)?.into();
        Ok(Self {
            surface,
            normals: None,
            uvs: None,
        })
    }

    /// Shares the tree of a collision surface. A convex shape has none.
    #[doc(hidden)]
    pub fn of_surface(surface: Surface) -> Option<Self> {
        surface.tree().is_some().then_some(Self {
            surface,
            normals: None,
            uvs: None,
        })
    }

    /// Adds the vertex normals for force shading. `indices` has three for each triangle, or none.
    pub fn with_normals(self, normals: Shared<Vec3>, indices: Shared<u32>) -> Self {
        Self {
            normals: Attribute::new(normals, indices),
            ..self
        }
    }

    /// Adds the texture coordinates for a height map. `indices` has three for each triangle, or none.
    pub fn with_uvs(self, uvs: Shared<Vec2>, indices: Shared<u32>) -> Self {
        Self {
            uvs: Attribute::new(uvs, indices),
            ..self
        }
    }

    pub(crate) fn tree(&self) -> Tree<'_> {
        self.surface
            .tree()
            .expect("a mesh is made only from a tree")
    }

    pub(crate) fn normals(&self, triangle: u32) -> Option<[DVec3; 3]> {
        Some(
            self.normals
                .as_ref()?
                .of(triangle)?
                .map(|normal| normal.as_dvec3()),
        )
    }

    pub(crate) fn uvs(&self, triangle: u32) -> Option<[DVec2; 3]> {
        Some(self.uvs.as_ref()?.of(triangle)?.map(|uv| uv.as_dvec2()))
    }
}

/// Reads every page, so that the servo thread takes no page fault on its first touch.
pub(crate) fn prefault<T: Copy>(values: &[T]) {
    for value in values.iter().step_by((4096 / size_of::<T>()).max(1)) {
        std::hint::black_box(*value);
    }
}
