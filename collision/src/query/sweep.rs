//! Spheres and capsules that move in a straight line until they touch a mesh.

use glam::DVec3;

use super::slabs::Slabs;
use crate::simd::{Kernel, Lanes, each_lane};
use crate::tree::descend::{STOP, Visitor, descend};
use crate::tree::layout::Node;
use crate::{Hit, Tree, Triangle};

impl Tree<'_> {
    /// The first touch of a sphere whose centre goes from `from` to `to`. The hit's `distance` is
    /// how far the centre got. A sphere that touches at the start gets 0 and the nearest point.
    ///
    /// ```
    /// # use glam::{DVec3, Vec3};
    /// # use orrery_collision::OwnedTree;
    /// let floor = OwnedTree::build(&[Vec3::ZERO, Vec3::Z, Vec3::X], &[[0, 1, 2]])?;
    /// let (from, to) = (DVec3::new(0.25, 2.0, 0.25), DVec3::new(0.25, -2.0, 0.25));
    /// let hit = floor.tree().sweep_sphere(from, to, 0.5).unwrap();
    /// assert_eq!((hit.distance, hit.point.y, hit.normal), (1.5, 0.0, DVec3::Y));
    /// # Ok::<(), orrery_collision::TreeError>(())
    /// ```
    pub fn sweep_sphere(&self, from: DVec3, to: DVec3, radius: f64) -> Option<Hit> {
        let direction = (to - from).normalize_or(DVec3::X);
        let path = Path {
            centre: from,
            half: DVec3::ZERO,
            radius,
            direction,
            length: from.distance(to),
        };
        let (distance, triangle) = self.sweep(path, &mut |triangle| {
            triangle.sweep_sphere(from, radius, direction)
        })?;
        if distance == 0.0
            && let Some(nearest) = self.closest(from, radius)
        {
            return Some(Hit {
                distance,
                ..nearest
            });
        }
        Some(facing(
            Hit {
                distance,
                ..triangle.closest(from + direction * distance)
            },
            radius,
            direction,
        ))
    }

    /// The triangle with the least `travel` among those that the path's box meets.
    pub(crate) fn sweep(
        &self,
        path: Path,
        travel: &mut dyn FnMut(&Triangle) -> Option<f64>,
    ) -> Option<(f64, Triangle)> {
        let valid = path.centre.is_finite() && path.half.is_finite() && path.length >= 0.0;
        (valid && (0.0..1e18).contains(&path.radius)).then(|| {
            self.simd.run(Sweep {
                tree: self,
                path,
                travel,
            })
        })?
    }
}

/// A shape with no radius ends on the surface, where only its direction tells the side.
pub(super) fn facing(hit: Hit, radius: f64, direction: DVec3) -> Hit {
    if radius == 0.0 && hit.normal.dot(direction) > 0.0 {
        return Hit {
            normal: -hit.normal,
            front: !hit.front,
            ..hit
        };
    }
    hit
}

/// The straight path of a shape that lies within `radius` of the box `centre ± half`.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub centre: DVec3,
    pub half: DVec3,
    pub radius: f64,
    pub direction: DVec3,
    pub length: f64,
}

struct Sweep<'a> {
    tree: &'a Tree<'a>,
    path: Path,
    travel: &'a mut dyn FnMut(&Triangle) -> Option<f64>,
}

impl Kernel for Sweep<'_> {
    type Output = Option<(f64, Triangle)>;

    #[inline(always)]
    fn run<F: Lanes>(self) -> Self::Output {
        let Self { tree, path, travel } = self;
        let origin = tree.localize(path.centre).as_vec3();
        let half = tree.pose.to_local.abs() * path.half + tree.pose.unit_sphere() * path.radius;
        let half = half.as_vec3() + tree.slack(origin) + half.max_element() as f32 * 1e-6;
        let slabs = Slabs::<F>::new(
            origin,
            (tree.pose.to_local * path.direction).as_vec3(),
            half,
        );
        let mut search = Search {
            tree,
            slabs,
            travel,
            length: path.length,
            best: None,
        };
        descend(
            tree.nodes,
            tree.leaves,
            (path.length as f32).next_up(),
            &mut search,
        );
        Some((search.length, search.best?))
    }
}

struct Search<'a, F> {
    tree: &'a Tree<'a>,
    slabs: Slabs<F>,
    travel: &'a mut dyn FnMut(&Triangle) -> Option<f64>,
    length: f64,
    best: Option<Triangle>,
}

impl<F: Lanes> Visitor<F> for Search<'_, F> {
    #[inline(always)]
    fn rank(&self, node: &Node) -> (F, F::Mask) {
        self.slabs.node(node)
    }

    #[inline(always)]
    fn leaf(&mut self, leaf: usize, limit: &mut f32) {
        let leaf = &self.tree.leaves[leaf];
        let (enter, met) = self.slabs.boxes(leaf.boxes());
        for lane in each_lane(leaf.used & F::bits(met & enter.le(F::splat(*limit)))) {
            let triangle = self.tree.triangle(leaf, lane);
            if let Some(travel) = (self.travel)(&triangle)
                && travel <= self.length
            {
                (self.length, self.best) = (travel, Some(triangle));
                if travel == 0.0 {
                    *limit = STOP;
                    return;
                }
                *limit = (travel as f32).next_up();
            }
        }
    }
}
