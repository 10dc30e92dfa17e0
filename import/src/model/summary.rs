//! The counts and the extent of a model, as `orrery info` prints them.

use glam::{Affine3A, Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use super::{Mode, Model, Part};

/// A model at rest, in its own space, with each instance counted.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Nodes.
    pub nodes: u64,
    /// Triangles: n - 2 for a polygon of n corners, whether or not they have an area.
    pub triangles: u64,
    /// Points.
    pub points: u64,
    /// Line segments.
    pub lines: u64,
    /// The materials that the file defines.
    pub materials: u64,
    /// The box around all that is drawn, if anything is.
    pub bounds: Option<Extent>,
}

/// A box along the axes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extent {
    /// The least of each coordinate.
    pub min: Vec3,
    /// The greatest of each coordinate.
    pub max: Vec3,
}

impl Extent {
    pub(crate) const EMPTY: Self = Self {
        min: Vec3::INFINITY,
        max: Vec3::NEG_INFINITY,
    };

    pub(crate) fn around(points: impl Iterator<Item = Vec3A>) -> Self {
        let empty = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        let (min, max) = points.fold(empty, |(min, max), p| (min.min(p), max.max(p)));
        Self {
            min: min.into(),
            max: max.into(),
        }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub(crate) fn center(self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    /// A box around this one after a transform.
    fn moved(self, world: &Affine3A) -> Self {
        let center = world.transform_point3(self.center());
        let half = world.matrix3.abs() * (0.5 * (self.max - self.min));
        Self {
            min: center - half,
            max: center + half,
        }
    }
}

impl Part {
    /// The positions that some index names.
    fn used_positions(&self) -> Vec<Vec3> {
        let mut used = vec![false; self.positions.len()];
        for &index in &self.indices {
            used[index as usize] = true;
        }
        self.positions
            .iter()
            .zip(used)
            .filter_map(|(&p, used)| used.then_some(p))
            .collect()
    }
}

impl Model {
    /// Counts and measures it. The bounds are tight around the vertices, however nodes turn them.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary {
            nodes: self.nodes.len() as u64,
            materials: self.materials.len() as u64,
            ..Summary::default()
        };
        let mut placements = vec![Vec::new(); self.meshes.len()];
        for (node, world) in self.nodes.iter().zip(self.world_transforms()) {
            if let Some(mesh) = node.mesh {
                placements[mesh].push(world);
            }
        }
        let mut bounds = Extent::EMPTY;
        for (mesh, worlds) in self.meshes.iter().zip(&placements) {
            for part in mesh.parts.iter().filter(|part| part.count() > 0) {
                *match part.mode {
                    Mode::Points => &mut summary.points,
                    Mode::Lines => &mut summary.lines,
                    Mode::Triangles => &mut summary.triangles,
                } += (part.count() * worlds.len()) as u64;
                let positions = part.used_positions();
                let points = || positions.iter().map(|&p| Vec3A::from(p));
                let local = Extent::around(points());
                for world in worlds {
                    // Most instances lie well inside what is known, and need no closer look.
                    if bounds.union(local.moved(world)) != bounds {
                        bounds = bounds
                            .union(Extent::around(points().map(|p| world.transform_point3a(p))));
                    }
                }
            }
        }
        summary.bounds = (bounds != Extent::EMPTY).then_some(bounds);
        summary
    }
}
