//! Polygons and strips as triangles.

use earcut::Earcut;
use glam::{DVec3, Vec3};

use crate::error::{Result, refuse};
use crate::limits;

/// The triangles of a strip, all facing the way of the first.
pub(crate) fn strip_triangles(strip: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let triangle = |(i, w): (usize, &[u32])| [w[0], w[1 + i % 2], w[2 - i % 2]];
    strip.windows(3).enumerate().map(triangle)
}

/// Cuts polygons into triangles, and keeps its working memory from one to the next.
#[derive(Default)]
pub(crate) struct Triangulator {
    earcut: Earcut<f64>,
    points: Vec<DVec3>,
    corners: Vec<u32>,
}

impl Triangulator {
    /// Covers a polygon of n corners, concave or not, with n - 2 triangles that keep its winding.
    /// They are given as numbers of its corners.
    pub(crate) fn cut(&mut self, polygon: impl ExactSizeIterator<Item = Vec3>) -> Result<&[u32]> {
        let count = polygon.len();
        match count {
            ..3 => return Ok(&[]),
            3 => return Ok(&[0, 1, 2]),
            _ if count > limits::CORNERS => {
                refuse!(
                    "a polygon has {count} corners, more than the limit of {}",
                    limits::CORNERS
                )
            }
            _ => {}
        }
        self.points.clear();
        self.points.extend(polygon.map(|point| point.as_dvec3()));
        let points = &self.points;
        let spokes = points[1..]
            .windows(2)
            .map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0]));
        let normal: DVec3 = spokes.clone().sum();
        self.corners.clear();
        let fan_covers = spokes.clone().all(|area| area.dot(normal) > 0.0);
        if let Some(normal) = normal.try_normalize().filter(|_| !fan_covers) {
            let across = normal.any_orthonormal_vector();
            let up = normal.cross(across);
            let flat = points
                .iter()
                .map(|&p| p - points[0])
                .map(|p| [p.dot(across), p.dot(up)]);
            self.earcut.earcut(flat, &[], &mut self.corners);
            for triangle in self.corners.as_chunks_mut::<3>().0 {
                let [a, b, c] = triangle.map(|corner| points[corner as usize]);
                if (b - a).cross(c - a).dot(normal) < 0.0 {
                    triangle.swap(1, 2);
                }
            }
        }
        if self.corners.is_empty() {
            self.corners
                .extend((1..count as u32 - 1).flat_map(|i| [0, i, i + 1]));
        }
        // Ear clipping drops corners that lie on a line. Triangles with no area keep the count.
        self.corners.resize(3 * (count - 2), 0);
        Ok(&self.corners)
    }
}
