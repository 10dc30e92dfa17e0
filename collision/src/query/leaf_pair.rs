//! Two leaves against each other. Projections on a few axes rule out most pairs of triangles,
//! and the rest are measured exactly.

use glam::{Mat3A, Vec3, Vec3A};

use super::node_pair::{Frame, Part};
use crate::simd::{Lanes, WIDTH, Wide3, each_lane, per_axis};
use crate::tree::descend::{NO_LIMIT, STOP};
use crate::tree::layout::{LEAF, Leaf};
use crate::{Contact, Tree};

pub(super) struct LeafPairs<'a> {
    trees: [&'a Tree<'a>; 2],
    frame: &'a Frame,
    to_world: [Mat3A; 2],
    found: &'a mut dyn FnMut(&Contact) -> f64,
    pub within: f64,
    /// A narrower gap is put down to rounding.
    touch: f64,
    /// A bound on the rounding error of a projection, in metres.
    slack: f32,
    /// Across the last gap found, from the first mesh to the second. Near the narrowest gap it
    /// parts almost all leaves.
    across: Option<Vec3A>,
}

impl<'a> LeafPairs<'a> {
    #[inline(always)]
    pub fn new(
        trees: [&'a Tree<'a>; 2],
        frame: &'a Frame,
        within: f64,
        found: &'a mut dyn FnMut(&Contact) -> f64,
    ) -> Self {
        let size = |tree: &Tree| f64::from(tree.header.reach) * tree.pose.gain;
        let remoteness = trees[0].place(glam::DVec3::ZERO).abs().max_element();
        let rounding = (size(trees[0]) + size(trees[1])) * f64::from(f32::EPSILON);
        Self {
            trees,
            frame,
            to_world: trees.map(|tree| tree.pose.to_world.matrix3.as_mat3().into()),
            found,
            within,
            touch: rounding.min(1e-7) + rounding * 1e-8 + remoteness * 4e-15,
            slack: 2.0 * frame.slack * trees[0].pose.gain as f32,
            across: None,
        }
    }

    #[inline(always)]
    fn limit(&self) -> f32 {
        (self.within + self.touch) as f32 * (1.0 + 1e-6)
    }

    #[inline(always)]
    pub fn squared_limit(&self) -> f32 {
        if self.within < 0.0 {
            STOP
        } else {
            self.limit().powi(2).min(NO_LIMIT)
        }
    }

    #[inline(always)]
    pub fn search<F: Lanes>(&mut self, [a, b]: &[Part; 2]) {
        let leaves = [
            &self.trees[0].leaves[(a.link & !LEAF) as usize],
            &self.trees[1].leaves[(b.link & !LEAF) as usize],
        ];
        // Both leaves with the world's axes and units, around the first one's centre.
        let between = self.to_world[0]
            * (self.frame.from_other * b.centre + self.frame.other_origin - a.centre);
        let first = (Wide3::<F>::load(&leaves[0].vertices) - Wide3::splat(a.centre.into()))
            .mapped(&self.to_world[0]);
        let second = (Wide3::<F>::load(&leaves[1].vertices) - Wide3::splat(b.centre.into()))
            .mapped(&self.to_world[1])
            + Wide3::splat(between.into());

        let mut alive = [leaves[0].used, leaves[1].used];
        for axis in self.across.into_iter().chain([between.normalize_or_zero()]) {
            let axis = Wide3::splat(axis.into());
            let (ends, starts) = (first.dot(axis), second.dot(axis));
            let reach = self.limit() + self.slack;
            let (end, start) = (ends.greatest() + reach, starts.least() - reach);
            alive[0] &= any_corner::<F>(leaves[0], ends - F::splat(start));
            alive[1] &= any_corner::<F>(leaves[1], F::splat(end) - starts);
            if alive[0] == 0 {
                return;
            }
        }

        let own = leaves[0].spread(first);
        let normals = (own[1] - own[0]).cross(own[2] - own[0]);
        let (normals, sums) = (unit(normals), own[0] + own[1] + own[2]);
        let own_span = span(&own, normals);
        let rows = [
            second.x.to_array(),
            second.y.to_array(),
            second.z.to_array(),
        ];
        for other_lane in each_lane(alive[1]) {
            let corner = |i: usize| {
                let vertex = usize::from(leaves[1].corners[i][other_lane]) % WIDTH;
                Vec3::new(rows[0][vertex], rows[1][vertex], rows[2][vertex])
            };
            let (p, q, r) = (corner(0), corner(1), corner(2));
            let other = [Wide3::<F>::splat(p), Wide3::splat(q), Wide3::splat(r)];
            let reach = F::splat(self.limit() + self.slack);
            let mut gaps = gap(own_span, span(&other, normals));
            if alive[0] & F::bits(gaps.le(reach)) == 0 {
                continue;
            }
            let normal = Wide3::splat((q - p).cross(r - p).normalize_or_zero());
            let centres = unit(Wide3::splat(p + q + r) - sums);
            gaps = gaps.max(gap(span(&own, normal), span(&other, normal)));
            gaps = gaps.max(gap(span(&own, centres), span(&other, centres)));
            let near = alive[0] & F::bits(gaps.le(reach));
            if near != 0 {
                self.measure(leaves, near, other_lane, &gaps.to_array());
            }
        }
    }

    #[inline(never)]
    fn measure(
        &mut self,
        leaves: [&Leaf; 2],
        mut lanes: u32,
        other_lane: usize,
        gaps: &[f32; WIDTH],
    ) {
        let other = self.trees[1].triangle(leaves[1], other_lane);
        while let Some(lane) = each_lane(lanes).min_by(|&a, &b| gaps[a].total_cmp(&gaps[b])) {
            if self.within < 0.0 || gaps[lane] > self.limit() + self.slack {
                return;
            }
            lanes &= !(1 << lane);
            let contact =
                Contact::of_triangles(&self.trees[0].triangle(leaves[0], lane), &other, self.touch);
            if contact.distance() <= self.within {
                self.within = self.within.min((self.found)(&contact));
                self.across = Some(-contact.normal.as_vec3a());
            }
        }
    }
}

/// The triangles that have a corner whose value is not negative.
#[inline(always)]
fn any_corner<F: Lanes>(leaf: &Leaf, values: F) -> u32 {
    let [a, b, c] = &leaf.corners;
    F::bits(
        F::splat(0.0).le(values
            .permute(a)
            .max(values.permute(b))
            .max(values.permute(c))),
    )
}

/// No longer than 1, which is all that a lower bound needs of its axis.
#[inline(always)]
fn unit<F: Lanes>(v: Wide3<F>) -> Wide3<F> {
    let scale = F::splat(1.0) / v.dot(v).max(F::splat(1e-36)).sqrt();
    per_axis!(|v| v * scale)
}

#[inline(always)]
fn span<F: Lanes>([a, b, c]: &[Wide3<F>; 3], axis: Wide3<F>) -> [F; 2] {
    let (a, b, c) = (a.dot(axis), b.dot(axis), c.dot(axis));
    [a.min(b).min(c), a.max(b).max(c)]
}

/// 0 where the spans overlap, or have overflowed.
#[inline(always)]
fn gap<F: Lanes>(a: [F; 2], b: [F; 2]) -> F {
    (a[0] - b[1]).max(b[0] - a[1]).max(F::splat(0.0))
}
