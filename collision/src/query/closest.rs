//! The point of a mesh that is nearest to a given one.

use glam::DVec3;

use crate::simd::{Kernel, Lanes, Wide3, each_lane, per_axis};
use crate::tree::descend::{NO_LIMIT, Visitor, descend};
use crate::tree::layout::{Leaf, Node};
use crate::{Hit, Tree, Triangle};

impl Tree<'_> {
    /// The nearest point of the surface, if one is `within` that many metres (which may be infinite).
    ///
    /// ```
    /// # use glam::{DVec3, Vec3};
    /// # use orrery_collision::OwnedTree;
    /// let floor = OwnedTree::build(&[Vec3::ZERO, Vec3::Z, Vec3::X], &[[0, 1, 2]])?;
    /// let hit = floor.tree().closest(DVec3::new(0.25, -2.0, 0.25), f64::INFINITY).unwrap();
    /// assert_eq!((hit.distance, hit.normal, hit.front), (2.0, DVec3::NEG_Y, false));
    /// # Ok::<(), orrery_collision::TreeError>(())
    /// ```
    pub fn closest(&self, point: DVec3, within: f64) -> Option<Hit> {
        let triangle = self.simd.run(Closest {
            tree: self,
            point,
            within,
        })?;
        Some(triangle.closest(point)).filter(|hit| hit.distance <= within)
    }
}

struct Closest<'a> {
    tree: &'a Tree<'a>,
    point: DVec3,
    within: f64,
}

impl<'a> Kernel for Closest<'a> {
    type Output = Option<Triangle>;

    #[inline(always)]
    fn run<F: Lanes>(self) -> Self::Output {
        let Self {
            tree,
            point,
            within,
        } = self;
        let local = tree.localize(point).as_vec3();
        if !local.is_finite() {
            return None;
        }
        let unit = tree.pose.stretch.max_element();
        let slack = 2.0 * tree.slack(local);
        let reach = (within / unit) as f32 + slack;
        let weights = Wide3::splat((tree.pose.stretch / unit).as_vec3());
        let mut search = Search::<F> {
            tree,
            point,
            local: Wide3::splat(local),
            weights,
            unit,
            slack,
            waiting: None,
            limit: (reach * reach).min(NO_LIMIT),
            least: f64::INFINITY,
            best: None,
        };
        descend(tree.nodes, tree.leaves, search.limit, &mut search);
        if let Some((leaf, lanes, _)) = search.waiting {
            search.measure(leaf, lanes);
        }
        search.best
    }
}

/// Costs are squared world distances, in units of `unit` metres.
struct Search<'a, F> {
    tree: &'a Tree<'a>,
    point: DVec3,
    local: Wide3<F>,
    weights: Wide3<F>,
    unit: f64,
    /// Single precision cannot order distances that differ by less.
    slack: f32,
    /// A leaf's nearest triangles and their cost. Measuring them is put off, as a later leaf
    /// will most likely beat them.
    waiting: Option<(&'a Leaf, u32, f32)>,
    /// As the walk has it.
    limit: f32,
    least: f64,
    best: Option<Triangle>,
}

impl<F: Lanes> Search<'_, F> {
    #[inline(always)]
    fn measure(&mut self, leaf: &Leaf, lanes: u32) {
        for lane in each_lane(lanes) {
            let triangle = self.tree.triangle(leaf, lane);
            let squared = triangle
                .point(triangle.nearest_weights(self.point))
                .distance_squared(self.point);
            if squared < self.least {
                (self.least, self.best) = (squared, Some(triangle));
            }
        }
    }
}

impl<F: Lanes> Visitor<F> for Search<'_, F> {
    #[inline(always)]
    fn rank(&self, node: &Node) -> (F, F::Mask) {
        let squared = squared_to_boxes(self.local, self.weights, node.boxes());
        (squared, squared.le(F::splat(self.limit)))
    }

    #[inline(always)]
    fn leaf(&mut self, leaf: usize, limit: &mut f32) {
        let leaf = &self.tree.leaves[leaf];
        let mut doubtful = leaf.used;
        if self.tree.pose.similar {
            let (squared, sliver) =
                squared_to_triangles(leaf.spread(Wide3::load(&leaf.vertices) - self.local));
            let squared = F::select(sliver, F::splat(f32::INFINITY), squared);
            if F::bits(squared.le(F::splat(*limit))) != 0 {
                let least = squared.least();
                *limit = limit.min((least.sqrt() + self.slack).powi(2));
                let lanes = leaf.used & F::bits(squared.le(F::splat(*limit)));
                if let Some((leaf, lanes, cost)) = self.waiting.replace((leaf, lanes, least))
                    && cost <= *limit
                {
                    self.measure(leaf, lanes);
                }
            }
            doubtful &= F::bits(sliver);
        }
        if doubtful != 0 {
            let bounds = squared_to_boxes(self.local, self.weights, leaf.boxes());
            self.measure(leaf, doubtful & F::bits(bounds.le(F::splat(*limit))));
            *limit = limit.min(((self.least.sqrt() / self.unit) as f32 + self.slack).powi(2));
        }
        self.limit = *limit;
    }
}

#[inline(always)]
pub(crate) fn squared_to_boxes<F: Lanes>(
    point: Wide3<F>,
    weights: Wide3<F>,
    [low, high]: [Wide3<F>; 2],
) -> F {
    let zero = F::splat(0.0);
    let gap =
        per_axis!(|point, weights, low, high| (low - point).max(point - high).max(zero) * weights);
    gap.dot(gap)
}

/// The squared distance from the origin to each triangle, and which triangles are too thin for
/// single precision to know their plane.
#[inline(always)]
fn squared_to_triangles<F: Lanes>([a, b, c]: [Wide3<F>; 3]) -> (F, F::Mask) {
    let (ab, bc, ca) = (b - a, c - b, a - c);
    let (ab2, bc2, ca2) = (ab.dot(ab), bc.dot(bc), ca.dot(ca));
    let to_edges = squared_to_edge(a, ab, ab2)
        .min(squared_to_edge(b, bc, bc2))
        .min(squared_to_edge(c, ca, ca2));
    let normal = ab.cross(bc);
    let area2 = normal.dot(normal);
    let turned = normal.cross(a);
    let (w, v) = (ab.dot(turned), ca.dot(turned));
    let zero = F::splat(0.0);
    let over_face = zero.le(v.min(w)) & (v + w).le(area2);
    let height = a.dot(normal);
    let longest = ab2.max(bc2).max(ca2);
    let sliver = area2.le((longest * F::splat(1e-3)).mul_add(longest, F::splat(1e-30)));
    (
        F::select(over_face, height / area2 * height, to_edges),
        sliver,
    )
}

#[inline(always)]
fn squared_to_edge<F: Lanes>(start: Wide3<F>, edge: Wide3<F>, squared_length: F) -> F {
    let back = (start.dot(edge) / squared_length)
        .min(F::splat(0.0))
        .max(F::splat(-1.0));
    let rest = edge.mul_sub(back, start);
    rest.dot(rest)
}
