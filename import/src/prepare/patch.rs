//! Clusters while they are being made, and pieces of a mesh with vertex numbers of their own.

use foldhash::HashMap;
use glam::{Vec3, Vec3A};

use super::split::{Item, even_run, order_in_runs};
use crate::model::Extent;

/// The most triangles in a cluster.
pub(super) const CLUSTER_TRIANGLES: usize = 256;

/// A cluster that is in no page yet.
pub(super) struct Patch {
    /// The mesh's vertex numbers, in the order for the vertex cache.
    pub indices: Vec<u32>,
    /// As [`Cluster`](crate::clusters::Cluster) has them.
    pub source: u32,
    pub key: f32,
}

/// Triangles with their vertices numbered from 0, in the order of first use.
pub(super) struct Piece {
    pub indices: Vec<u32>,
    /// The number that each vertex had before.
    pub vertices: Vec<u32>,
}

impl Piece {
    pub(super) fn new(indices: impl Iterator<Item = u32>, count: usize) -> Self {
        let mut numbers = HashMap::with_capacity_and_hasher(count / 4, Default::default());
        let mut piece = Self {
            indices: Vec::with_capacity(count),
            vertices: Vec::new(),
        };
        for index in indices {
            piece.indices.push(*numbers.entry(index).or_insert_with(|| {
                piece.vertices.push(index);
                piece.vertices.len() as u32 - 1
            }));
        }
        piece
    }
}

/// Three times a triangle's centre, which orders triangles just as well.
pub(super) fn center(positions: &[Vec3], triangle: [u32; 3]) -> Vec3 {
    triangle
        .iter()
        .map(|&vertex| positions[vertex as usize])
        .sum()
}

/// Cuts the triangles that `items` name into the indices of clusters.
pub(super) fn cut(items: &mut [Item], triangle: impl Fn(u32) -> [u32; 3]) -> Vec<Vec<u32>> {
    let run = even_run(items.len(), CLUSTER_TRIANGLES);
    order_in_runs(items, run);
    let cluster = |items: &[Item]| {
        let mut piece = Piece::new(
            items.iter().flat_map(|item| triangle(item.1)),
            3 * items.len(),
        );
        meshopt::optimize_vertex_cache_in_place(&mut piece.indices, piece.vertices.len());
        piece
            .indices
            .iter()
            .map(|&index| piece.vertices[index as usize])
            .collect()
    };
    items.chunks(run).map(cluster).collect()
}

/// A sphere around spheres, of which there must be one at least.
pub(super) fn sphere_around(spheres: impl Iterator<Item = (Vec3A, f32)> + Clone) -> [f32; 4] {
    let corners = spheres
        .clone()
        .flat_map(|(center, radius)| [center - radius, center + radius]);
    let center = Vec3A::from(Extent::around(corners).center());
    let radius = spheres
        .map(|(other, radius)| other.distance(center) + radius)
        .fold(0.0, f32::max);
    center.extend(radius * (1.0 + 1e-6)).into()
}

/// The cone of the triangles' normals, as [`Cluster`](crate::clusters::Cluster) has it.
pub(super) fn cone(positions: &[Vec3], indices: &[u32]) -> [f32; 4] {
    let normal = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| positions[vertex as usize].as_dvec3());
        (b - a)
            .cross(c - a)
            .try_normalize()
            .map(|normal| normal.as_vec3a())
    };
    let normals: Vec<Vec3A> = indices.as_chunks().0.iter().filter_map(normal).collect();
    let axis = Vec3A::from(Extent::around(normals.iter().copied()).center()).normalize_or_zero();
    let cosine = normals
        .iter()
        .map(|normal| normal.dot(axis))
        .fold(1.0, f32::min)
        - 1e-4;
    axis.extend(if cosine > 0.0 {
        (1.0 - cosine * cosine).sqrt()
    } else {
        2.0
    })
    .into()
}
