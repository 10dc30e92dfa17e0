//! The two searches of the top-level tree: along a path, and around a box. Each calls back with
//! slots, nearest first, and is told the distance beyond which no more are wanted.

use glam::{DVec3, Vec3};

use super::top::{Bounds, Top};
use crate::query::closest::squared_to_boxes;
use crate::query::slabs::Slabs;
use crate::simd::{Kernel, Lanes, Simd, Wide3};
use crate::tree::descend::{NO_LIMIT, STOP, Visitor, descend};
use crate::tree::layout::Node;

type Found<'a> = &'a mut dyn FnMut(usize) -> f64;

impl Top {
    /// The boxes that `bounds` meets as it goes `length` along the unit `direction`.
    pub fn along(&self, bounds: Bounds, direction: DVec3, length: f64, found: Found) {
        self.search(bounds, Some(direction.as_vec3()), length, found);
    }

    /// The boxes `within` that distance of `bounds`.
    pub fn around(&self, bounds: Bounds, within: f64, found: Found) {
        self.search(bounds, None, within, found);
    }

    fn search(&self, [low, high]: Bounds, direction: Option<Vec3>, limit: f64, found: Found) {
        let (centre, half) = (
            (low.midpoint(high) - self.origin).as_vec3(),
            ((high - low) / 2.0).as_vec3(),
        );
        let half = half + (centre.abs() + half).max_element() * (8.0 * f32::EPSILON);
        if half.is_finite() && centre.is_finite() && limit >= 0.0 {
            Simd::best().run(Search {
                nodes: &self.nodes,
                centre,
                half,
                direction,
                limit,
                found,
            });
        }
    }
}

struct Search<'a> {
    nodes: &'a [Node],
    centre: Vec3,
    half: Vec3,
    direction: Option<Vec3>,
    limit: f64,
    found: Found<'a>,
}

impl Kernel for Search<'_> {
    type Output = ();

    #[inline(always)]
    fn run<F: Lanes>(self) {
        let Self {
            nodes,
            centre,
            half,
            direction,
            limit,
            found,
        } = self;
        if let Some(direction) = direction {
            descend(
                nodes,
                &[],
                limit as f32,
                &mut Along(Slabs::<F>::new(centre, direction, half), found),
            );
        } else {
            let (centre, half) = (Wide3::<F>::splat(centre), Wide3::splat(half));
            descend(
                nodes,
                &[],
                (limit * limit) as f32,
                &mut Around {
                    centre,
                    half,
                    found,
                },
            );
        }
    }
}

struct Along<'a, F>(Slabs<F>, Found<'a>);

impl<F: Lanes> Visitor<F> for Along<'_, F> {
    #[inline(always)]
    fn rank(&self, node: &Node) -> (F, F::Mask) {
        self.0.node(node)
    }

    #[inline(always)]
    fn leaf(&mut self, slot: usize, limit: &mut f32) {
        let wanted = (self.1)(slot);
        *limit = if wanted < 0.0 {
            STOP
        } else {
            limit.min(wanted as f32)
        };
    }
}

struct Around<'a, F> {
    centre: Wide3<F>,
    half: Wide3<F>,
    found: Found<'a>,
}

impl<F: Lanes> Visitor<F> for Around<'_, F> {
    #[inline(always)]
    fn rank(&self, node: &Node) -> (F, F::Mask) {
        let [low, high] = node.boxes();
        let squared = squared_to_boxes(
            self.centre,
            Wide3::splat(Vec3::ONE),
            [low - self.half, high + self.half],
        );
        (squared, squared.le(F::splat(NO_LIMIT)))
    }

    #[inline(always)]
    fn leaf(&mut self, slot: usize, limit: &mut f32) {
        let wanted = (self.found)(slot);
        *limit = if wanted < 0.0 {
            STOP
        } else {
            limit.min((wanted * wanted) as f32)
        };
    }
}
