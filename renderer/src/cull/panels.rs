//! The largest flat, convex parts of a mesh, which can hide what lies behind them.
//! Each lies wholly within the mesh's own triangles, so it hides nothing that they would not.

use foldhash::{HashMap, HashSet};
use glam::Vec3;

use super::mesh::Mesh;
use crate::list::{Attribute, Format, Stream, topology};

/// With its own plane, a panel's edges make the six planes that the kernel tests.
pub(super) const MAX_CORNERS: usize = 5;
/// Finding the panels of more would hold a frame up.
pub(super) const MAX_TRIANGLES: usize = 4096;
const MAX_PANELS: usize = 64;
/// How far a corner may lie from a plane and count as in it, as a share of the mesh's size.
pub(super) const FLATNESS: f32 = 1e-5;

/// A convex polygon, counter-clockwise from the front.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    corners: [Vec3; MAX_CORNERS],
    len: usize,
}

impl Panel {
    /// Cuts the least corners off a convex outline until it has few enough.
    fn within(mut outline: Vec<Vec3>) -> Self {
        while outline.len() > 3 {
            let ear = |at: usize| {
                let [a, b, c] = [0, 1, 2].map(|step| outline[(at + step) % outline.len()]);
                (
                    (b - a).cross(c - b).length_squared(),
                    (at + 1) % outline.len(),
                )
            };
            let least = (0..outline.len())
                .map(ear)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            match least {
                Some((size, at)) if size == 0.0 || outline.len() > MAX_CORNERS => {
                    outline.remove(at)
                }
                _ => break,
            };
        }
        let mut corners = [Vec3::ZERO; MAX_CORNERS];
        corners[..outline.len()].copy_from_slice(&outline);
        Self {
            corners,
            len: outline.len(),
        }
    }

    pub fn corners(&self) -> &[Vec3] {
        &self.corners[..self.len]
    }

    pub fn map(mut self, change: impl Fn(Vec3) -> Vec3) -> Self {
        self.corners = self.corners.map(change);
        self
    }

    /// The same polygon, with the other side as its front.
    pub fn reversed(mut self) -> Self {
        self.corners[..self.len].reverse();
        self
    }

    /// The normal, twice as long as the area.
    pub fn normal(&self) -> Vec3 {
        let first = self.corners[0];
        let pairs = self.corners()[1..].windows(2);
        pairs
            .map(|pair| (pair[0] - first).cross(pair[1] - first))
            .sum()
    }

    pub fn edges(&self) -> impl Iterator<Item = (Vec3, Vec3)> {
        (0..self.len).map(|at| (self.corners[at], self.corners[(at + 1) % self.len]))
    }
}

/// The mesh's panels, the largest first.
pub(super) fn of_mesh(mesh: &Mesh) -> Box<[Panel]> {
    let Some(surface) = Surface::of(mesh) else {
        return Box::default();
    };
    let (mut panels, mut taken) = (Vec::new(), vec![false; surface.triangles.len()]);
    for seed in 0..taken.len() {
        if taken[seed] {
            continue;
        }
        let patch = surface.flat_around(seed, &mut taken);
        if let Some(panel) = surface.panel(&patch) {
            panels.push(panel);
            continue;
        }
        // A wall with a door in it is mostly still made of quadrilaterals.
        let mut rest = &patch[..];
        while !rest.is_empty() {
            let pair = rest.get(..2).and_then(|pair| surface.panel(pair));
            panels.extend(pair.or_else(|| surface.panel(&rest[..1])));
            rest = &rest[if pair.is_some() { 2 } else { 1 }..];
        }
    }
    panels.sort_by(|a, b| {
        b.normal()
            .length_squared()
            .total_cmp(&a.normal().length_squared())
    });
    panels.truncate(MAX_PANELS);
    panels.into()
}

/// Triangles with an area, whose corners have one number for each position.
struct Surface {
    points: Vec<Vec3>,
    triangles: Vec<[usize; 3]>,
    /// The triangle that has each directed edge.
    by_edge: HashMap<[usize; 2], usize>,
    tolerance: f32,
}

fn edges_of([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

impl Surface {
    fn of(mesh: &Mesh) -> Option<Self> {
        let (record, count) = (&mesh.record, mesh.record.count as usize / 3);
        (record.topology == topology::TRIANGLES && count <= MAX_TRIANGLES).then_some(())?;
        let item = |stream: &Stream, index: usize| {
            let buffer = mesh
                .holds
                .iter()
                .find(|held| held.handle() == stream.buffer)?;
            let start = stream.offset as usize + index * usize::from(stream.stride);
            buffer.get(start..start + usize::from(stream.format().bytes()))
        };
        let position = |corner: usize| {
            let index = match (record.indices.format(), item(&record.indices, corner)) {
                (Format::Absent, _) => corner,
                (Format::U16, bytes) => bytemuck::pod_read_unaligned::<u16>(bytes?).into(),
                (_, bytes) => bytemuck::pod_read_unaligned::<u32>(bytes?) as usize,
            };
            let bytes = item(&record.attributes[Attribute::Position as usize], index)?;
            bytemuck::try_pod_read_unaligned::<Vec3>(bytes).ok()
        };
        let mut surface = Self {
            points: Vec::new(),
            triangles: Vec::new(),
            by_edge: HashMap::default(),
            tolerance: FLATNESS * mesh.bounds.size().length(),
        };
        let mut numbers = HashMap::default();
        for first in (0..3 * count).step_by(3) {
            let [a, b, c] = [position(first)?, position(first + 1)?, position(first + 2)?];
            if (b - a).cross(c - a).try_normalize().is_none() {
                continue;
            }
            let triangle = [a, b, c].map(|point| {
                let bits = (point + 0.0).to_array().map(f32::to_bits);
                *numbers.entry(bits).or_insert_with(|| {
                    surface.points.push(point);
                    surface.points.len() - 1
                })
            });
            let number = surface.triangles.len();
            surface
                .by_edge
                .extend(edges_of(triangle).map(|edge| (edge, number)));
            surface.triangles.push(triangle);
        }
        Some(surface)
    }

    fn normal(&self, triangle: usize) -> Vec3 {
        let [a, b, c] = self.triangles[triangle].map(|corner| self.points[corner]);
        (b - a).cross(c - a).normalize()
    }

    /// The triangles that join `seed` in its plane and face its way, in the mesh's order.
    fn flat_around(&self, seed: usize, taken: &mut [bool]) -> Vec<usize> {
        let (normal, origin) = (self.normal(seed), self.points[self.triangles[seed][0]]);
        let is_level =
            |&corner: &usize| normal.dot(self.points[corner] - origin).abs() <= self.tolerance;
        let (mut patch, mut done) = (vec![seed], 0);
        taken[seed] = true;
        while let Some(&triangle) = patch.get(done) {
            for [from, to] in edges_of(self.triangles[triangle]) {
                if let Some(&other) = self.by_edge.get(&[to, from])
                    && !taken[other]
                    && self.triangles[other].iter().all(is_level)
                    && self.normal(other).dot(normal) > 0.0
                {
                    taken[other] = true;
                    patch.push(other);
                }
            }
            done += 1;
        }
        patch.sort_unstable();
        patch
    }

    /// If the edges that a flat patch does not share within itself are one convex loop, then it
    /// covers all that lies inside that loop.
    fn panel(&self, patch: &[usize]) -> Option<Panel> {
        let mut rim = HashSet::default();
        for [from, to] in patch
            .iter()
            .flat_map(|&triangle| edges_of(self.triangles[triangle]))
        {
            (rim.remove(&[to, from]) || rim.insert([from, to])).then_some(())?;
        }
        let next: HashMap<usize, usize> = rim.iter().map(|&[from, to]| (from, to)).collect();
        let first = *next.keys().min()?;
        let around = std::iter::successors(Some(first), |at| {
            next.get(at).copied().filter(|&to| to != first)
        });
        let outline: Vec<_> = around
            .take(rim.len() + 1)
            .map(|at| self.points[at])
            .collect();
        // The test of convexity is quadratic, and an outline this long is no wall's.
        (outline.len() == rim.len() && outline.len() <= 256).then_some(())?;
        let normal = self.normal(patch[0]);
        let is_convex = outline
            .iter()
            .zip(outline.iter().cycle().skip(1))
            .all(|(&from, &to)| {
                let inward = normal.cross(to - from).normalize_or_zero();
                outline
                    .iter()
                    .all(|&point| inward.dot(point - from) >= -self.tolerance)
            });
        is_convex.then(|| Panel::within(outline))
    }
}
