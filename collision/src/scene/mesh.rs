//! The triangles of a geometry as they stand, and two ways to tell that they have changed: by the
//! handles of its buffers, which is quick, and by a stamp of their content, which a tree can carry.

use std::borrow::Cow;

use bytemuck::cast_slice;
use glam::Vec3;
use orrery_scene::{Buffer, Geometry, Handle, Id, Morph, Primitive, Scene};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::{OwnedTree, Tree, TreeError};

/// Equal for as long as a geometry keeps its shape.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Version([Handle; 5], u64);

/// What a tree is built from. It can leave the scene's thread.
pub(super) struct Mesh {
    primitive: Primitive,
    positions: Buffer<Vec3>,
    indices: Buffer<u32>,
    short_indices: Buffer<u16>,
    lengths: Buffer<u32>,
    offsets: Buffer<Vec3>,
    weights: Vec<f32>,
}

impl Mesh {
    pub fn of(scene: &Scene, core: Id) -> Option<Self> {
        let (geometry, morph) = (
            scene.try_get::<Geometry>(core)?,
            scene.try_get::<Morph>(core),
        );
        Some(Self {
            primitive: geometry.primitive(),
            positions: geometry.positions(),
            indices: geometry.indices(),
            short_indices: geometry.short_indices(),
            lengths: geometry.lengths(),
            offsets: morph.map(|morph| morph.offsets()).unwrap_or_default(),
            weights: morph
                .map(|morph| morph.weights().to_vec())
                .unwrap_or_default(),
        })
    }

    /// A model that is paged in comes with a tree, but without positions.
    pub fn is_empty(&self) -> bool {
        self.positions.is_empty()
    }

    pub fn version(&self) -> Version {
        let handles = [
            self.positions.handle(),
            self.indices.handle(),
            self.short_indices.handle(),
            self.lengths.handle(),
            self.offsets.handle(),
        ];
        Version(
            handles,
            xxh3_64_with_seed(cast_slice(&self.weights), self.primitive as u64),
        )
    }

    /// Unlike handles, it holds in a saved scene and on another host.
    pub fn stamp(&self) -> [u8; 8] {
        let parts: [&[u8]; 5] = [
            cast_slice(&self.positions),
            cast_slice(&self.indices),
            cast_slice(&self.short_indices),
            cast_slice(&self.lengths),
            cast_slice(&self.offsets),
        ];
        parts
            .into_iter()
            .fold(self.version().1, |seed, bytes| {
                xxh3_64_with_seed(bytes, seed)
            })
            .to_le_bytes()
    }

    /// The triangles, unless `indices` holds them as they are.
    pub fn unpacked(&self, scene: &Scene, core: Id) -> Option<Vec<[u32; 3]>> {
        let in_range = || {
            self.indices
                .iter()
                .fold(0, |most, &index| most.max(index as usize))
                < self.positions.len()
        };
        let plain =
            self.primitive == Primitive::Triangles && !self.indices.is_empty() && in_range();
        scene
            .try_get::<Geometry>(core)
            .filter(|_| !plain)
            .map(|geometry| geometry.triangles().collect())
    }

    /// Refits `old` if it suits. `None` if there are no triangles.
    pub fn tree(
        &self,
        unpacked: Option<&[[u32; 3]]>,
        old: Option<Tree>,
    ) -> Result<Option<OwnedTree>, TreeError> {
        let triangles = unpacked.unwrap_or(self.indices.as_chunks().0);
        if triangles.is_empty() {
            return Ok(None);
        }
        let mut positions = Cow::Borrowed(&self.positions[..]);
        for (offsets, &weight) in self
            .offsets
            .chunks(positions.len())
            .zip(&self.weights)
            .filter(|&(_, &weight)| weight != 0.0)
        {
            positions
                .to_mut()
                .iter_mut()
                .zip(offsets)
                .for_each(|(position, offset)| *position += offset * weight);
        }
        old.map_or_else(
            || OwnedTree::build(&positions, triangles),
            |old| old.refit(&positions, triangles),
        )
        .map(Some)
    }
}
