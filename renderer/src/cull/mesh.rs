//! Turns geometry into what a device can draw: lists of triangles, lines or points with one index
//! for all attributes. Geometry that is so already is used where it lies, without a copy.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use orrery_scene::{Aabb, GeometryView, Primitive};
use orrery_shm::{Arena, Buffer};

use super::Sketch;
use crate::{
    Error,
    list::{Attribute, Format, Holds, MeshRecord, Stream, topology},
};

/// A mesh's record, and the buffers that it names.
#[derive(Clone)]
pub(super) struct Mesh {
    pub record: MeshRecord,
    pub holds: Holds,
    pub bounds: Aabb,
}

pub(super) struct MeshBuilder {
    pub record: MeshRecord,
    holds: Vec<Buffer<u8>>,
    vertices: usize,
}

impl MeshBuilder {
    pub fn new(topology: u32, vertices: usize) -> Self {
        Self {
            record: MeshRecord {
                topology,
                count: vertices as u32,
                ..Zeroable::zeroed()
            },
            holds: Vec::new(),
            vertices,
        }
    }

    /// One value serves all vertices. Any other count that is short of them is no attribute at all.
    pub fn attribute<T: Pod>(
        &mut self,
        attribute: Attribute,
        format: Format,
        values: &Buffer<T>,
    ) -> Result<(), Error> {
        if values.len() == 1 || values.len() >= self.vertices.max(1) {
            let stride = if values.len() == 1 { 0 } else { format.bytes() };
            self.record.attributes[attribute as usize] = Stream {
                stride,
                ..Stream::packed(values.handle(), format)
            };
            self.holds.push(values.cast()?);
        }
        Ok(())
    }

    pub fn indices<T: Pod>(
        &mut self,
        indices: &Buffer<T>,
        corners_each: usize,
    ) -> Result<(), Error> {
        self.record.indices = Stream::packed(
            indices.handle(),
            if size_of::<T>() == 2 {
                Format::U16
            } else {
                Format::U32
            },
        );
        self.record.count = (indices.len() / corners_each * corners_each) as u32;
        self.holds.push(indices.cast()?);
        Ok(())
    }

    pub fn finish(self, bounds: Aabb) -> Mesh {
        let bounds = if self.record.count == 0 {
            Aabb::EMPTY
        } else {
            bounds
        };
        Mesh {
            record: self.record,
            holds: Arc::new(self.holds),
            bounds,
        }
    }
}

/// Positions and normals, which morphs and skins replace.
#[derive(Clone)]
pub(super) struct Vertices {
    pub positions: Buffer<Vec3>,
    pub normals: Buffer<Vec3>,
    pub bounds: Aabb,
}

impl Vertices {
    pub fn at_rest(geometry: &GeometryView) -> Self {
        Self {
            positions: geometry.positions(),
            normals: geometry.normals(),
            bounds: geometry.bounds(),
        }
    }
}

impl Mesh {
    pub fn empty() -> Self {
        MeshBuilder::new(topology::POINTS, 0).finish(Aabb::EMPTY)
    }

    pub fn of_geometry(
        arena: &Arena,
        geometry: &GeometryView,
        vertices: &Vertices,
    ) -> Result<Self, Error> {
        let (topology, corners_each) = match geometry.primitive() {
            Primitive::Points => (topology::POINTS, 1),
            Primitive::Lines | Primitive::LineStrip | Primitive::LineLoop => (topology::LINES, 2),
            _ => (topology::TRIANGLES, 3),
        };
        let (long, short, count) = (
            geometry.indices(),
            geometry.short_indices(),
            vertices.positions.len(),
        );
        let position_of =
            |corner: u32| match (long.get(corner as usize), short.get(corner as usize)) {
                (Some(&index), _) => index,
                (None, index) => index.map_or(corner, |&index| index.into()),
            };
        // The corners of every primitive whose positions all exist.
        let corners = || -> Vec<u32> {
            let whole = |corners: &[u32]| {
                corners
                    .iter()
                    .all(|&corner| (position_of(corner) as usize) < count)
            };
            match topology {
                topology::TRIANGLES => geometry
                    .triangle_corners()
                    .filter(|corners| whole(corners))
                    .flatten()
                    .collect(),
                topology::LINES => geometry
                    .line_corners()
                    .filter(|corners| whole(corners))
                    .flatten()
                    .collect(),
                _ => geometry
                    .primitives()
                    .flatten()
                    .filter(|&corner| whole(&[corner]))
                    .collect(),
            }
        };

        let own_indices = [
            geometry.normal_indices(),
            geometry.color_indices(),
            geometry.uv_indices(),
        ];
        let unshared = own_indices
            .iter()
            .any(|indices| !indices.is_empty())
            .then(corners);
        let mut mesh = MeshBuilder::new(topology, unshared.as_ref().map_or(count, Vec::len));
        let [normal_indices, color_indices, uv_indices] = &own_indices;
        let spread = Spread {
            arena,
            corners: unshared.as_deref(),
            position_of: &position_of,
        };
        mesh.attribute(
            Attribute::Position,
            Format::F32x3,
            &spread.values(&vertices.positions, &[])?,
        )?;
        mesh.attribute(
            Attribute::Normal,
            Format::F32x3,
            &spread.values(&vertices.normals, normal_indices)?,
        )?;
        match geometry.colors() {
            colors if colors.is_empty() => mesh.attribute(
                Attribute::Color,
                Format::Unorm8x4,
                &spread.values(&geometry.byte_colors(), color_indices)?,
            )?,
            colors => mesh.attribute(
                Attribute::Color,
                Format::F32x4,
                &spread.values(&colors, color_indices)?,
            )?,
        }
        mesh.attribute(
            Attribute::Uv,
            Format::F32x2,
            &spread.values(&geometry.uvs(), uv_indices)?,
        )?;
        mesh.attribute(
            Attribute::SecondUv,
            Format::F32x2,
            &spread.values(&geometry.second_uvs(), uv_indices)?,
        )?;

        if unshared.is_none() {
            let listed = matches!(
                geometry.primitive(),
                Primitive::Triangles | Primitive::Lines | Primitive::Points
            );
            let highest = long
                .iter()
                .copied()
                .max()
                .or_else(|| short.iter().copied().max().map(u32::from));
            if !listed || highest.is_some_and(|index| index as usize >= count) {
                let indices: Vec<u32> = corners().into_iter().map(position_of).collect();
                mesh.indices(&arena.buffer(&indices)?, corners_each)?;
            } else if !long.is_empty() {
                mesh.indices(&long, corners_each)?;
            } else if !short.is_empty() {
                mesh.indices(&short, corners_each)?;
            }
        }
        Ok(mesh.finish(vertices.bounds))
    }

    pub fn of_sketch(arena: &Arena, sketch: &Sketch) -> Result<Self, Error> {
        let (topology, corners_each, corners) =
            match (sketch.triangles.as_flattened(), sketch.lines.as_flattened()) {
                ([], []) => (topology::POINTS, 1, &[][..]),
                ([], lines) => (topology::LINES, 2, lines),
                (triangles, _) => (topology::TRIANGLES, 3, triangles),
            };
        let mut mesh = MeshBuilder::new(topology, sketch.positions.len());
        mesh.attribute(
            Attribute::Position,
            Format::F32x3,
            &arena.buffer(&sketch.positions)?,
        )?;
        mesh.attribute(
            Attribute::Normal,
            Format::F32x3,
            &arena.buffer(&sketch.normals)?,
        )?;
        mesh.attribute(
            Attribute::Color,
            Format::F32x4,
            &arena.buffer(&sketch.colors)?,
        )?;
        mesh.attribute(Attribute::Uv, Format::F32x2, &arena.buffer(&sketch.uvs)?)?;
        if !corners.is_empty() {
            let whole = corners.chunks(corners_each).filter(|corners| {
                corners
                    .iter()
                    .all(|&index| (index as usize) < sketch.positions.len())
            });
            mesh.indices(
                &arena.buffer(&whole.flatten().copied().collect::<Vec<_>>())?,
                corners_each,
            )?;
        }
        Ok(mesh.finish(Aabb::around(&sketch.positions)))
    }
}

/// Gives each corner a vertex of its own, where attributes have separate indices.
struct Spread<'a> {
    arena: &'a Arena,
    corners: Option<&'a [u32]>,
    position_of: &'a dyn Fn(u32) -> u32,
}

impl Spread<'_> {
    fn values<T: Pod>(&self, values: &Buffer<T>, indices: &[u32]) -> Result<Buffer<T>, Error> {
        let Some(corners) = self.corners.filter(|_| values.len() > 1) else {
            return Ok(values.clone());
        };
        Ok(self.arena.buffer_with(corners.len(), |spread| {
            for (value, &corner) in spread.iter_mut().zip(corners) {
                let index = indices
                    .get(corner as usize)
                    .copied()
                    .unwrap_or_else(|| (self.position_of)(corner));
                *value = values[(index as usize).min(values.len() - 1)];
            }
        })?)
    }
}
