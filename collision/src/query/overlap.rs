//! The triangles near a sphere or a box.

use std::ops::ControlFlow;

use glam::DVec3;

use super::closest::squared_to_boxes;
use crate::simd::{Kernel, Lanes, Wide3, each_lane};
use crate::tree::descend::{NO_LIMIT, STOP, Visitor, descend};
use crate::tree::layout::Node;
use crate::{Tree, Triangle};

impl Tree<'_> {
    /// Visits every triangle that the ball touches, and some more whose boxes it touches, each
    /// once and the nearer leaves first, until `visit` breaks.
    pub fn visit_sphere(
        &self,
        centre: DVec3,
        radius: f64,
        visit: impl FnMut(&Triangle) -> ControlFlow<()>,
    ) {
        self.visit_rounded_box(centre, DVec3::ZERO, radius, &mut until_break(visit));
    }

    /// Visits every triangle that the box touches, and some more near it, each once, until
    /// `visit` breaks.
    pub fn visit_box(
        &self,
        low: DVec3,
        high: DVec3,
        visit: impl FnMut(&Triangle) -> ControlFlow<()>,
    ) {
        self.visit_rounded_box(
            (low + high) / 2.0,
            (high - low) / 2.0,
            0.0,
            &mut until_break(visit),
        );
    }

    /// `visit` returns the radius that it still wants, or a negative one to stop.
    pub(crate) fn visit_rounded_box(
        &self,
        centre: DVec3,
        half: DVec3,
        radius: f64,
        visit: &mut dyn FnMut(&Triangle) -> f64,
    ) {
        if centre.is_finite() && half.cmpge(DVec3::ZERO).all() && radius >= 0.0 {
            self.simd.run(Overlap {
                tree: self,
                centre,
                half,
                radius,
                visit,
            });
        }
    }
}

fn until_break(
    mut visit: impl FnMut(&Triangle) -> ControlFlow<()>,
) -> impl FnMut(&Triangle) -> f64 {
    move |triangle| {
        if visit(triangle).is_break() {
            -1.0
        } else {
            f64::INFINITY
        }
    }
}

struct Overlap<'a> {
    tree: &'a Tree<'a>,
    centre: DVec3,
    half: DVec3,
    radius: f64,
    visit: &'a mut dyn FnMut(&Triangle) -> f64,
}

impl Kernel for Overlap<'_> {
    type Output = ();

    #[inline(always)]
    fn run<F: Lanes>(self) {
        let Self {
            tree,
            centre,
            half,
            radius,
            visit,
        } = self;
        let centre = tree.localize(centre).as_vec3();
        let half = (tree.pose.to_local.abs() * half).as_vec3() * (1.0 + 1e-6) + tree.slack(centre);
        let mut search = Search::<F> {
            tree,
            centre: Wide3::splat(centre),
            half: Wide3::splat(half.min(glam::Vec3::splat(1e18))),
            weights: Wide3::splat(tree.pose.stretch.as_vec3()),
            visit,
        };
        descend(
            tree.nodes,
            tree.leaves,
            (radius * radius) as f32 * (1.0 + 1e-6),
            &mut search,
        );
    }
}

struct Search<'a, F> {
    tree: &'a Tree<'a>,
    centre: Wide3<F>,
    half: Wide3<F>,
    weights: Wide3<F>,
    visit: &'a mut dyn FnMut(&Triangle) -> f64,
}

impl<F: Lanes> Search<'_, F> {
    #[inline(always)]
    fn squared_gaps(&self, [low, high]: [Wide3<F>; 2]) -> F {
        squared_to_boxes(
            self.centre,
            self.weights,
            [low - self.half, high + self.half],
        )
    }
}

impl<F: Lanes> Visitor<F> for Search<'_, F> {
    #[inline(always)]
    fn rank(&self, node: &Node) -> (F, F::Mask) {
        let squared = self.squared_gaps(node.boxes());
        (squared, squared.le(F::splat(NO_LIMIT)))
    }

    #[inline(always)]
    fn leaf(&mut self, leaf: usize, limit: &mut f32) {
        let leaf = &self.tree.leaves[leaf];
        let near = self.squared_gaps(leaf.boxes()).le(F::splat(*limit));
        for lane in each_lane(leaf.used & F::bits(near)) {
            let radius = (self.visit)(&self.tree.triangle(leaf, lane));
            if radius < 0.0 {
                *limit = STOP;
                return;
            }
            *limit = limit.min((radius * radius) as f32 * (1.0 + 1e-6));
        }
    }
}
