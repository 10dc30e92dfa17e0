//! glTF's meshes: each primitive becomes a part of points, lines or triangles.

use glam::{Vec2, Vec3, Vec4};

use super::accessor::Array;
use super::draco::Unpacked;
use super::json::{self, Attributes, Primitive, Whole};
use super::{Document, each};
use crate::error::{Result, refuse};
use crate::model::{Mesh, Mode, Part, Target};
use crate::surface::{flat_normals, strip_triangles};

pub(super) fn read(document: &Document, mesh: &json::Mesh) -> Result<Mesh> {
    let parts = each("primitives", &mesh.primitives, |_, primitive| {
        part(document, primitive)
    })?;
    Ok(Mesh {
        parts: parts.into_iter().flatten().collect(),
        weights: mesh.weights.clone(),
    })
}

/// A primitive's vertex attributes, for the vertices that it uses.
struct Vertices<'a> {
    document: &'a Document<'a>,
    draco: Option<Unpacked<'a>>,
    /// The length of each attribute's accessor.
    count: usize,
    /// The ones to read, if not all.
    chosen: Option<Vec<u32>>,
}

impl Vertices<'_> {
    fn array(&self, name: &str, index: Whole, widths: &[usize], packed: bool) -> Result<Array<'_>> {
        if let Some(draco) = self.draco.as_ref().filter(|_| packed)
            && let Some(array) = draco.array(self.document, name, index, widths)?
        {
            return Ok(array);
        }
        self.document.array(index, widths)
    }

    /// Reads an attribute, which is empty if absent. Only the primitive's own may be `packed`.
    fn read<T>(
        &self,
        (attributes, packed): (&Attributes, bool),
        name: &str,
        widths: &[usize],
        make: impl Fn(&[f32]) -> T,
    ) -> Result<Vec<T>> {
        let Some(&index) = attributes.get(name) else {
            return Ok(Vec::new());
        };
        let read = || {
            let array = self.array(name, index, widths, packed)?;
            if array.count != self.count {
                refuse!(
                    "it has {} elements, but POSITION has {}",
                    array.count,
                    self.count
                );
            }
            let count = self.chosen.as_ref().map_or(self.count, Vec::len);
            self.document.allowance.take(count, size_of::<T>())?;
            Ok(array
                .floats(self.chosen.as_deref())?
                .chunks_exact(array.width)
                .map(make)
                .collect())
        };
        read().map_err(|error| error.at(name))
    }
}

fn part(document: &Document, primitive: &Primitive) -> Result<Option<Part>> {
    let Some(&position) = primitive.attributes.get("POSITION") else {
        return Ok(None);
    };
    let draco = primitive
        .extensions
        .draco
        .as_ref()
        .map(|packed| Unpacked::new(document, packed))
        .transpose()?;
    let mut vertices = Vertices {
        document,
        draco,
        count: 0,
        chosen: None,
    };
    let count = vertices
        .array("POSITION", position, &[3], true)
        .map_err(|error| error.at("POSITION"))?
        .count;
    vertices.count = count;
    let (mode, mut indices) = match &vertices.draco {
        Some(draco) => (Mode::Triangles, draco.indices()),
        None => assemble(
            primitive.mode,
            listed_indices(document, primitive, count).map_err(|error| error.at("indices"))?,
        )?,
    };
    if let Some(at) = indices.iter().position(|&index| index as usize >= count) {
        refuse!("vertex {} is out of range: there are {count}", indices[at]);
    }
    // Exporters let many primitives index one long accessor, which each must not copy whole.
    if count > indices.len() {
        let mut chosen = indices.clone();
        chosen.sort_unstable();
        chosen.dedup();
        for index in &mut indices {
            *index = chosen.partition_point(|vertex| vertex < index) as u32;
        }
        vertices.chosen = Some(chosen);
    }
    if let Some(material) = primitive.material {
        material.of("material", &document.root.materials)?;
    }
    let own = (&primitive.attributes, true);
    let (joints, weights) = influences(&vertices, own)?;
    let part = Part {
        mode,
        indices,
        positions: vertices.read(own, "POSITION", &[3], Vec3::from_slice)?,
        normals: vertices.read(own, "NORMAL", &[3], Vec3::from_slice)?,
        colors: vertices.read(own, "COLOR_0", &[3, 4], |c| {
            Vec3::from_slice(c).extend(c.get(3).copied().unwrap_or(1.0))
        })?,
        uvs: vertices.read(own, "TEXCOORD_0", &[2], Vec2::from_slice)?,
        second_uvs: vertices.read(own, "TEXCOORD_1", &[2], Vec2::from_slice)?,
        joints,
        weights,
        targets: each("targets", &primitive.targets, |_, target| {
            Ok(Target {
                positions: vertices.read((target, false), "POSITION", &[3], Vec3::from_slice)?,
                normals: vertices.read((target, false), "NORMAL", &[3], Vec3::from_slice)?,
            })
        })?,
        material: primitive.material.map(|material| material.0),
    };
    if mode != Mode::Triangles || !part.normals.is_empty() {
        return Ok(Some(part));
    }
    // glTF asks for flat shading where there are no normals.
    document
        .allowance
        .take(part.indices.len(), 24 * (1 + part.targets.len()))?;
    Ok(Some(flat_normals(&part)))
}

fn listed_indices(document: &Document, primitive: &Primitive, vertices: usize) -> Result<Vec<u32>> {
    let array = primitive
        .indices
        .map(|index| document.array(index, &[1]))
        .transpose()?;
    // Strips and fans come out three times as long.
    document
        .allowance
        .take(array.as_ref().map_or(vertices, |array| array.count), 12)?;
    array.map_or_else(
        || Ok((0..vertices as u32).collect()),
        |array| array.wholes(),
    )
}

fn assemble(mode: Option<Whole>, mut indices: Vec<u32>) -> Result<(Mode, Vec<u32>)> {
    let segments = |indices: &[u32]| indices.windows(2).flatten().copied().collect();
    let (mode, mut indices) = match mode.map_or(4, |mode| mode.0) {
        0 => (Mode::Points, indices),
        1 => (Mode::Lines, indices),
        2 => {
            indices.extend(indices.first().copied().filter(|_| indices.len() > 1));
            (Mode::Lines, segments(&indices))
        }
        3 => (Mode::Lines, segments(&indices)),
        4 => (Mode::Triangles, indices),
        5 => (
            Mode::Triangles,
            strip_triangles(&indices).flatten().collect(),
        ),
        6 => (
            Mode::Triangles,
            indices
                .windows(2)
                .skip(1)
                .flat_map(|pair| [pair[0], pair[1], indices[0]])
                .collect(),
        ),
        other => refuse!("{other} is not one of glTF's primitive modes"),
    };
    indices.truncate(indices.len() - indices.len() % mode.corners());
    Ok((mode, indices))
}

/// Each vertex's four strongest joints, with weights that add up to one.
fn influences(vertices: &Vertices, own: (&Attributes, bool)) -> Result<(Vec<[u16; 4]>, Vec<Vec4>)> {
    let (mut joints, mut weights) = (Vec::<[u16; 4]>::new(), Vec::<Vec4>::new());
    for set in 0.. {
        let more_joints = vertices.read(own, &format!("JOINTS_{set}"), &[4], |j| {
            std::array::from_fn(|i| j[i] as u16)
        })?;
        let more_weights = vertices.read(own, &format!("WEIGHTS_{set}"), &[4], Vec4::from_slice)?;
        if more_joints.is_empty() || more_weights.is_empty() {
            break;
        }
        if set == 0 {
            (joints, weights) = (more_joints, more_weights);
            continue;
        }
        for (vertex, (more_joints, more_weights)) in
            more_joints.into_iter().zip(more_weights).enumerate()
        {
            for (joint, weight) in more_joints.into_iter().zip(more_weights.to_array()) {
                let weakest = weights[vertex].min_position();
                if weight > weights[vertex][weakest] {
                    (joints[vertex][weakest], weights[vertex][weakest]) = (joint, weight);
                }
            }
        }
    }
    for weights in weights
        .iter_mut()
        .filter(|weights| weights.element_sum() > 1e-6)
    {
        *weights /= weights.element_sum();
    }
    Ok((joints, weights))
}
