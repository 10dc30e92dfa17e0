//! Normals for surfaces whose files give none: smooth, flat, or smooth between creases.

use glam::Vec3;
use rayon::prelude::*;

use crate::model::{Mode, Model, Part};

/// The cosine of the angle, 40°, beyond which faces that meet do not share a normal.
const CREASE_COSINE: f32 = 0.766;
/// Comparing all faces at a vertex is quadratic, so beyond this many each keeps its own normal.
const MOST_FACES_COMPARED: usize = 256;

/// The share of a smooth surface's area on which a normal may be that far from its face's.
const MOST_BENT: f64 = 0.25;
/// About this many faces are enough to judge that by.
const FACES_SAMPLED: usize = 10_000;

/// Which faces share normals where they meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Smoothing {
    /// Those that meet at a shallow angle.
    ByAngle,
    /// None.
    Off,
    /// Those of the same group.
    Group(u32),
}

/// Makes all normals unit length. Triangles' vertices that have none, or a zero one, get the mean
/// of their faces' normals, weighted by area.
pub(crate) fn complete_normals(model: &mut Model) {
    // Starting threads costs more than most small models do.
    let parts = model.meshes.iter_mut().flat_map(|mesh| &mut mesh.parts);
    let (large, small): (Vec<_>, Vec<_>) = parts.partition(|part| part.indices.len() > 100_000);
    small.into_iter().for_each(complete_part_normals);
    match large.len() {
        0 | 1 => large.into_iter().for_each(complete_part_normals),
        _ => large.into_par_iter().for_each(complete_part_normals),
    }
}

/// The same for one part.
fn complete_part_normals(part: &mut Part) {
    for normal in part
        .normals
        .iter_mut()
        .filter(|normal| !normal.is_normalized())
    {
        *normal = normal.normalize_or_zero();
    }
    if part.mode != Mode::Triangles {
        if part.normals.iter().all(|&normal| normal == Vec3::ZERO) {
            part.normals = Vec::new();
        }
    } else if part.normals.is_empty() {
        part.normals = smooth_normals(&part.positions, part.triangles());
    } else if part.normals.contains(&Vec3::ZERO) {
        let made = smooth_normals(&part.positions, part.triangles());
        for (normal, made) in part.normals.iter_mut().zip(made) {
            *normal = if *normal == Vec3::ZERO { made } else { *normal };
        }
    }
}

/// Normals for triangles whose format cannot say where creases are. A scan gets smooth ones and
/// keeps its vertices. Where those would bend much of the surface, as on a box, creases are found.
pub(crate) fn smooth_or_creased(mut part: Part) -> Part {
    let normals = smooth_normals(&part.positions, part.triangles());
    let (mut whole, mut bent) = (0.0, 0.0);
    for &triangle in part
        .triangles()
        .iter()
        .step_by(part.count() / FACES_SAMPLED + 1)
    {
        let area = area(&part.positions, triangle);
        let is_bent = triangle
            .iter()
            .any(|&vertex| normals[vertex as usize].dot(unit(area)) < CREASE_COSINE);
        whole += area.as_dvec3().length();
        bent += if is_bent {
            area.as_dvec3().length()
        } else {
            0.0
        };
    }
    if bent > MOST_BENT * whole {
        return crease(&part, |vertex| vertex, |_| Smoothing::ByAngle);
    }
    part.normals = normals;
    part
}

/// Twice the triangle's area, along its normal.
fn area(positions: &[Vec3], triangle: [u32; 3]) -> Vec3 {
    let [a, b, c] = triangle.map(|vertex| positions[vertex as usize]);
    (b - a).cross(c - a)
}

fn unit(sum: Vec3) -> Vec3 {
    // The squared length of a microscopic or vast area does not fit in single precision.
    sum.try_normalize()
        .filter(|normal| normal.is_normalized())
        .unwrap_or_else(|| sum.as_dvec3().normalize_or(glam::DVec3::Y).as_vec3())
}

fn smooth_normals(positions: &[Vec3], triangles: &[[u32; 3]]) -> Vec<Vec3> {
    let mut sums = vec![Vec3::ZERO; positions.len()];
    for &triangle in triangles {
        let area = area(positions, triangle);
        for vertex in triangle {
            sums[vertex as usize] += area;
        }
    }
    sums.into_iter().map(unit).collect()
}

/// Gives each triangle its own normal, splitting vertices where that needs it.
pub(crate) fn flat_normals(part: &Part) -> Part {
    crease(part, |vertex| vertex, |_| Smoothing::Off)
}

/// Makes area-weighted normals among the faces that `smoothing` joins, and splits vertices between
/// the others. Faces meet where `place`, which is below the number of vertices, is the same.
/// Vertices that have a normal other than zero keep it.
pub(crate) fn crease(
    part: &Part,
    place: impl Fn(u32) -> u32,
    smoothing: impl Fn(usize) -> Smoothing,
) -> Part {
    let areas: Vec<Vec3> = part
        .triangles()
        .iter()
        .map(|&t| area(&part.positions, t))
        .collect();
    let (starts, corners) = corners_by_place(part, place);
    let mut indices = vec![0; part.indices.len()];
    let (mut vertices, mut normals) = (Vec::new(), Vec::new());
    let mut faces = Vec::new();
    for range in starts.windows(2) {
        let meeting = &corners[range[0] as usize..range[1] as usize];
        faces.clear();
        faces.extend(
            meeting
                .iter()
                .map(|&corner| corner as usize / 3)
                .map(|face| (areas[face], unit(areas[face]), smoothing(face))),
        );
        let few = meeting.len() <= MOST_FACES_COMPARED;
        let first_made = vertices.len();
        for (&corner, &(own_area, own_normal, own)) in meeting.iter().zip(&faces) {
            let vertex = part.indices[corner as usize];
            let joined = faces.iter().filter(|&&(_, normal, other)| {
                other == own
                    && (own != Smoothing::ByAngle || normal.dot(own_normal) > CREASE_COSINE)
            });
            let normal = match part.normals.get(vertex as usize) {
                Some(&given) if given != Vec3::ZERO => given,
                _ if few && own != Smoothing::Off && own_area != Vec3::ZERO => {
                    unit(joined.map(|face| face.0).sum())
                }
                _ => own_normal,
            };
            let recent = first_made.max(vertices.len().saturating_sub(MOST_FACES_COMPARED));
            let same = (recent..vertices.len())
                .find(|&made| vertices[made] == vertex && normals[made] == normal);
            indices[corner as usize] = same.unwrap_or_else(|| {
                vertices.push(vertex);
                normals.push(normal);
                vertices.len() - 1
            }) as u32;
        }
    }
    Part {
        normals,
        ..part.gather(&vertices, indices)
    }
}

/// The corners sorted by their place, and where each place's corners start.
fn corners_by_place(part: &Part, place: impl Fn(u32) -> u32) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0u32; part.positions.len() + 2];
    for &vertex in &part.indices {
        starts[place(vertex) as usize + 2] += 1;
    }
    for i in 1..starts.len() {
        starts[i] += starts[i - 1];
    }
    let mut corners = vec![0; part.indices.len()];
    for (corner, &vertex) in part.indices.iter().enumerate() {
        let next = &mut starts[place(vertex) as usize + 1];
        corners[*next as usize] = corner as u32;
        *next += 1;
    }
    starts.pop();
    (starts, corners)
}
