//! Rays and segments against a mesh. No ray slips between triangles that share an edge: the test
//! is that of Woop, Benthin and Wald (2013), and boxes grow by its rounding error.

use glam::{DVec3, Vec3};

use super::slabs::Slabs;
use crate::segment::nearest_on_segments;
use crate::simd::{Kernel, Lanes, each_lane};
use crate::tree::descend::{Visitor, descend};
use crate::tree::layout::{Leaf, Node};
use crate::{Hit, Tree, Triangle};

/// A half line or a segment. Both ends count, and both faces of a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    pub(crate) origin: DVec3,
    pub(crate) direction: DVec3,
    pub(crate) length: f64,
}

impl Ray {
    /// A ray without end. The direction may have any length; with none, the ray hits nothing.
    #[inline]
    pub fn new(origin: impl Into<DVec3>, direction: impl Into<DVec3>) -> Self {
        let (origin, direction) = (origin.into(), direction.into());
        let squared = direction.length_squared();
        // For a direction that is a rounded unit vector, one step of Newton's method is exact.
        if (squared - 1.0).abs() < 3e-7 && origin.is_finite() {
            return Self {
                origin,
                direction: direction * (1.5 - 0.5 * squared),
                length: f64::INFINITY,
            };
        }
        let direction = direction * squared.sqrt().recip();
        if origin.is_finite() && direction.length_squared() > 0.5 && direction.is_finite() {
            Self {
                origin,
                direction,
                length: f64::INFINITY,
            }
        } else {
            Self {
                origin: DVec3::ZERO,
                direction: DVec3::X,
                length: -1.0,
            }
        }
    }

    /// The segment between two points.
    pub fn segment(from: impl Into<DVec3>, to: impl Into<DVec3>) -> Self {
        let (from, to) = (from.into(), to.into());
        Self::new(from, to - from).within(from.distance(to))
    }

    /// The same ray, ending after at most `metres`.
    #[inline]
    pub fn within(self, metres: f64) -> Self {
        Self {
            length: self.length.min(metres),
            ..self
        }
    }
}

impl Tree<'_> {
    /// The hit nearest to the ray's origin.
    ///
    /// ```
    /// # use glam::{DVec3, Vec3};
    /// # use orrery_collision::{OwnedTree, Ray};
    /// let floor = OwnedTree::build(&[Vec3::ZERO, Vec3::Z, Vec3::X], &[[0, 1, 2]])?;
    /// let hit = floor.tree().first_hit(&Ray::new([0.25, 2.0, 0.5], [0.0, -9.0, 0.0])).unwrap();
    /// assert_eq!((hit.distance, hit.normal, hit.front), (2.0, DVec3::Y, true));
    /// assert_eq!(hit.barycentric, DVec3::new(0.25, 0.5, 0.25));
    /// # Ok::<(), orrery_collision::TreeError>(())
    /// ```
    pub fn first_hit(&self, ray: &Ray) -> Option<Hit> {
        let mut first = None;
        self.simd.run(Cast {
            tree: self,
            ray,
            found: |hit: &Hit| first.insert(*hit).distance,
        });
        first
    }

    /// Calls `found` with hits, roughly the nearest first. It returns the distance beyond which it
    /// wants no more: the hit's own for the first hit, infinity for all, a negative one to stop.
    /// A ray through an edge or vertex may hit each triangle there.
    #[doc(hidden)]
    pub fn visit_hits(&self, ray: &Ray, found: &mut dyn FnMut(&Hit) -> f64) {
        self.simd.run(Cast {
            tree: self,
            ray,
            found,
        });
    }
}

struct Cast<'a, Found> {
    tree: &'a Tree<'a>,
    ray: &'a Ray,
    found: Found,
}

impl<Found: FnMut(&Hit) -> f64> Kernel for Cast<'_, Found> {
    type Output = ();

    #[inline(always)]
    fn run<F: Lanes>(self) {
        let Self { tree, ray, found } = self;
        let (mut origin, velocity) = (tree.localize(ray.origin), tree.pose.localize(ray.direction));
        // A distant origin would waste single precision on empty space.
        let (reach, mut skipped) = (f64::from(tree.header.reach), 0.0);
        if origin.abs().max_element() > 8.0 * reach {
            let speed = velocity.length();
            skipped = ((-origin.dot(velocity) / speed - 2.0 * reach) / speed).max(0.0);
            origin += velocity * skipped;
        }
        let (origin, velocity) = (origin.as_vec3(), velocity.as_vec3());
        let slack = tree.slack(origin);
        let size = velocity.abs();
        let z = usize::from(size.y > size.x).max(2 * usize::from(size.z > size.x.max(size.y)));
        let axes = [usize::from(z == 0), 2 - usize::from(z == 2), z];
        let (start, step) = (origin.to_array(), velocity.to_array());
        let mut search = Search {
            tree,
            ray,
            found,
            slabs: Slabs::<F>::new(origin, velocity, Vec3::splat(slack)),
            axes,
            origin: [start[axes[0]], start[axes[1]], start[z]],
            shear: [step[axes[0]] / step[z], step[axes[1]] / step[z]],
            slack,
            skipped,
            length: ray.length,
        };
        descend(
            tree.nodes,
            tree.leaves,
            (ray.length - skipped) as f32,
            &mut search,
        );
    }
}

struct Search<'a, F, Found> {
    tree: &'a Tree<'a>,
    ray: &'a Ray,
    found: Found,
    slabs: Slabs<F>,
    /// The last is the one that the ray mostly runs along. `origin` is in this order too.
    axes: [usize; 3],
    origin: [f32; 3],
    shear: [f32; 2],
    slack: f32,
    skipped: f64,
    length: f64,
}

impl<F: Lanes, Found> Search<'_, F, Found> {
    /// The triangles that the ray's line passes through.
    #[inline(always)]
    fn pierced(&self, leaf: &Leaf) -> u32 {
        let [x, y, z] = self.axes;
        let depth = F::load(&leaf.vertices[z]) - F::splat(self.origin[2]);
        let x = depth.mul_sub(
            F::splat(self.shear[0]),
            F::load(&leaf.vertices[x]) - F::splat(self.origin[0]),
        );
        let y = depth.mul_sub(
            F::splat(self.shear[1]),
            F::load(&leaf.vertices[y]) - F::splat(self.origin[1]),
        );
        let [a, b, c] = &leaf.corners;
        let (ax, bx, cx) = (x.permute(a), x.permute(b), x.permute(c));
        let (ay, by, cy) = (y.permute(a), y.permute(b), y.permute(c));
        // Not fused: an edge must give its two triangles exactly opposite values.
        let (u, v, w) = (bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx);
        let zero = F::splat(0.0);
        leaf.used & F::bits(zero.le(u.min(v).min(w)) | u.max(v).max(w).le(zero))
    }
}

impl<F: Lanes, Found: FnMut(&Hit) -> f64> Visitor<F> for Search<'_, F, Found> {
    #[inline(always)]
    fn rank(&self, node: &Node) -> (F, F::Mask) {
        self.slabs.node(node)
    }

    #[inline(always)]
    fn leaf(&mut self, leaf: usize, limit: &mut f32) {
        let leaf = &self.tree.leaves[leaf];
        for lane in each_lane(self.pierced(leaf)) {
            let slack = f64::from(self.slack) * self.tree.pose.gain;
            if let Some(hit) = pierce(&self.tree.triangle(leaf, lane), self.ray, slack)
                && (0.0..=self.length).contains(&hit.distance)
            {
                self.length = self.length.min((self.found)(&hit));
                *limit = limit.min((self.length - self.skipped) as f32);
            }
        }
    }
}

/// Where the ray's line meets a triangle, or passes an edge within `slack`.
#[inline(always)]
fn pierce(triangle: &Triangle, ray: &Ray, slack: f64) -> Option<Hit> {
    let [a, b, c] = triangle.corners;
    let (ab, ac, start) = (b - a, c - a, ray.origin - a);
    let (normal, turn) = (ab.cross(ac), start.cross(ray.direction));
    let rate = normal.dot(ray.direction);
    let (v, w) = (ac.dot(turn) / -rate, ab.dot(turn) / rate);
    let (mut barycentric, mut distance) =
        (DVec3::new(1.0 - v - w, v, w), normal.dot(start) / -rate);
    let squared = normal.length_squared();
    let conditioned = rate * rate > 1e-18 * ab.length_squared() * ac.length_squared();
    if !(conditioned && barycentric.cmpge(DVec3::ZERO).all()) {
        if rate == 0.0 {
            return None;
        }
        (barycentric, distance) = graze(triangle, ray, slack)?;
    }
    Some(Hit {
        distance: distance + 0.0,
        point: triangle.point(barycentric),
        normal: normal * squared.sqrt().recip().copysign(-rate),
        triangle: triangle.index,
        barycentric,
        front: (rate < 0.0) != triangle.mirrored,
    })
}

/// The weights and distance of the place where the ray's line comes nearest to an edge.
#[cold]
fn graze(triangle: &Triangle, ray: &Ray, slack: f64) -> Option<(DVec3, f64)> {
    let across = triangle
        .corners
        .map(|corner| (corner - ray.origin).reject_from_normalized(ray.direction));
    let edges = [(0, 1), (1, 2), (2, 0)].map(|(from, to)| {
        let [along, _] = nearest_on_segments([across[from], across[to]], [DVec3::ZERO; 2]);
        (
            across[from].lerp(across[to], along).length(),
            DVec3::AXES[from].lerp(DVec3::AXES[to], along),
        )
    });
    let (miss, weights) = edges.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    (miss <= slack).then(|| {
        (
            weights,
            (triangle.point(weights) - ray.origin).dot(ray.direction),
        )
    })
}
