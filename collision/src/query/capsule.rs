//! A capsule that moves in a straight line, without turning, until it touches a mesh.

use glam::DVec3;

use super::sweep::{Path, facing};
use crate::{Hit, Tree, Triangle};

impl Tree<'_> {
    /// The first touch of all points within `radius` of the segment `ends`, as it moves by
    /// `motion`. The hit's `distance` is how far it got: 0 if it touches at the start.
    ///
    /// ```
    /// # use glam::{DVec3, Vec3};
    /// # use orrery_collision::OwnedTree;
    /// let floor = OwnedTree::build(&[Vec3::ZERO, Vec3::Z, Vec3::X], &[[0, 1, 2]])?;
    /// let upright = [DVec3::new(0.25, 2.0, 0.25), DVec3::new(0.25, 1.0, 0.25)];
    /// let hit = floor.tree().sweep_capsule(upright, 0.25, DVec3::NEG_Y).unwrap();
    /// assert_eq!((hit.distance, hit.normal), (0.75, DVec3::Y));
    /// # Ok::<(), orrery_collision::TreeError>(())
    /// ```
    pub fn sweep_capsule(&self, ends: [DVec3; 2], radius: f64, motion: DVec3) -> Option<Hit> {
        let (axis, direction) = (ends[1] - ends[0], motion.normalize_or(DVec3::X));
        if axis == DVec3::ZERO {
            return self.sweep_sphere(ends[0], ends[0] + motion, radius);
        }
        let (centre, half) = (ends[0] + axis / 2.0, axis.abs() / 2.0);
        let path = Path {
            centre,
            half,
            radius,
            direction,
            length: motion.length(),
        };
        let (distance, triangle) = self.sweep(path, &mut |triangle| {
            travel(triangle, ends, radius, direction)
        })?;
        let nearest = triangle.nearest_of_segment(ends.map(|end| end + direction * distance));
        Some(facing(
            Hit {
                distance,
                ..triangle.closest(nearest)
            },
            radius,
            direction,
        ))
    }
}

/// The capsule touches the triangle when the sphere at its first end touches the prism that the
/// triangle sweeps backwards along the capsule's axis.
fn travel(triangle: &Triangle, ends: [DVec3; 2], radius: f64, direction: DVec3) -> Option<f64> {
    if triangle.crossed_by(ends).is_some() {
        return Some(0.0);
    }
    let [a, b, c] = triangle.corners;
    let [d, e, f] = triangle.corners.map(|corner| corner - (ends[1] - ends[0]));
    [
        [a, b, c],
        [d, e, f],
        [a, b, e],
        [a, e, d],
        [b, c, f],
        [b, f, e],
        [c, a, d],
        [c, d, f],
    ]
    .into_iter()
    .filter_map(|face| Triangle::new(0, face).sweep_sphere(ends[0], radius, direction))
    .reduce(f64::min)
}
