//! Two leaves against each other. Projections on a few axes rule out most pairs of triangles,
//! and the rest are measured exactly.

use glam::{DVec3, Mat3A, Vec3, Vec3A};

use super::node_gaps::{Frame, Part};
use crate::simd::{Lanes, WIDTH, Wide3, each_lane, per_axis};
use crate::tree::descend::{NO_LIMIT, Queue, STOP};
use crate::tree::layout::{LEAF, Leaf};
use crate::{Contact, Tree, Triangle};

pub(super) struct LeafPairs<'a> {
    trees: [&'a Tree<'a>; 2],
    frames: &'a [Frame; 2],
    to_normal: [Mat3A; 2],
    found: &'a mut dyn FnMut(&Contact) -> f64,
    pub within: f64,
    /// A narrower gap is put down to rounding.
    pub touch: f64,
    /// A bound on the rounding error of a projection, in metres.
    pub slack: f32,
    /// Across the last gap found, from the first mesh to the second. Near the narrowest gap it
    /// parts almost all leaves.
    pub across: Option<Vec3A>,
    exactly_across: DVec3,
}

impl<'a> LeafPairs<'a> {
    #[inline(always)]
    pub fn new(
        trees: [&'a Tree<'a>; 2],
        frames: &'a [Frame; 2],
        within: f64,
        found: &'a mut dyn FnMut(&Contact) -> f64,
    ) -> Self {
        let size = |tree: &Tree| f64::from(tree.header.reach) * tree.pose.gain;
        let remoteness = trees[0].place(DVec3::ZERO).abs().max_element();
        let rounding = (size(trees[0]) + size(trees[1])) * f64::from(f32::EPSILON);
        Self {
            trees,
            frames,
            to_normal: trees.map(|tree| tree.pose.to_local.transpose().as_mat3().into()),
            found,
            within,
            touch: rounding.min(1e-7) + rounding * 1e-8 + remoteness * 4e-15,
            slack: 2.0 * frames[0].slack * trees[0].pose.gain as f32,
            across: None,
            exactly_across: DVec3::ZERO,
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
        let between = self.frames[0].to_world
            * (self.frames[0].from_other * b.centre + self.frames[0].other_origin - a.centre);
        let first = (Wide3::<F>::load(&leaves[0].vertices) - Wide3::splat(a.centre.into()))
            .mapped(&self.frames[0].to_world);
        let second = (Wide3::<F>::load(&leaves[1].vertices) - Wide3::splat(b.centre.into()))
            .mapped(&self.frames[1].to_world)
            + Wide3::splat(between.into());

        // Along the last axis: where each triangle of the first ends, and of the second starts.
        let (mut alive, mut reaches) = ([leaves[0].used, leaves[1].used], [F::splat(0.0); 2]);
        let centres = between.normalize_or_zero();
        for axis in [self.across.unwrap_or(centres), centres]
            .into_iter()
            .skip(self.across.is_none().into())
        {
            let axis = Wide3::splat(axis.into());
            let (ends, starts) = (first.dot(axis), second.dot(axis));
            let (end, start, reach) = (ends.greatest(), starts.least(), self.limit() + self.slack);
            if start - end > reach {
                return;
            }
            reaches = [
                highest_corner(leaves[0], ends) - F::splat(start),
                F::splat(end) + highest_corner(leaves[1], F::splat(0.0) - starts),
            ];
            alive[0] &= F::bits(F::splat(-reach).le(reaches[0]));
            alive[1] &= F::bits(F::splat(-reach).le(reaches[1]));
        }
        for side in 0..2 {
            let axis =
                (self.to_normal[side] * Vec3A::from(leaves[side].normal)).normalize_or_zero();
            let heights = [
                first.dot(Wide3::splat(axis.into())),
                second.dot(Wide3::splat(axis.into())),
            ];
            let reach = self.limit() + self.slack;
            let slab = [
                F::splat(heights[side].least() - reach),
                F::splat(heights[side].greatest() + reach),
            ];
            let (heights, [a, b, c]) = (heights[side ^ 1], &leaves[side ^ 1].corners);
            let (a, b, c) = (heights.permute(a), heights.permute(b), heights.permute(c));
            alive[side ^ 1] &= F::bits(slab[0].le(a.max(b).max(c)) & a.min(b).min(c).le(slab[1]));
        }
        if alive[0] == 0 || alive[1] == 0 {
            return;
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
        // Nearest first, so that a narrower gap can rule out the rest.
        let behind = (F::splat(-self.slack) - reaches[1]).max(F::splat(0.0));
        let mut order = Queue::new((behind, F::mask(alive[1])));
        while let Some(other_lane) = order.pop(if self.within < 0.0 {
            STOP
        } else {
            self.limit().min(NO_LIMIT)
        }) {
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
            if let Some(across) = self.across {
                let across = Wide3::splat(across.into());
                gaps = gaps.max(gap(span(&own, across), span(&other, across)));
            }
            // Measuring one pair costs about as much as the nine axes across two edges do for all.
            if (alive[0] & F::bits(gaps.le(reach))).count_ones() > 1 {
                for (i, j) in [(0, 1), (1, 2), (2, 0)] {
                    for (k, l) in [(0, 1), (1, 2), (2, 0)] {
                        let axis = unit((own[j] - own[i]).cross(other[l] - other[k]));
                        gaps = gaps.max(gap(span(&own, axis), span(&other, axis)));
                    }
                }
            }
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
            let own = self.trees[0].triangle(leaves[0], lane);
            // Up to 36 pairs share the nearest vertices, and single precision cannot tell that they tie.
            let heights = |triangle: &Triangle| {
                DVec3::from(
                    triangle
                        .corners
                        .map(|corner| (corner - own.corners[0]).dot(self.exactly_across)),
                )
            };
            if heights(&other).min_element() - heights(&own).max_element()
                > self.within.max(self.touch)
            {
                continue;
            }
            let contact = Contact::of_triangles(&own, &other, self.touch);
            if contact.distance() <= self.within {
                self.within = self.within.min((self.found)(&contact));
                (self.across, self.exactly_across) =
                    (Some(-contact.normal.as_vec3a()), -contact.normal);
            }
        }
    }
}

#[inline(always)]
fn highest_corner<F: Lanes>(leaf: &Leaf, values: F) -> F {
    let [a, b, c] = &leaf.corners;
    values
        .permute(a)
        .max(values.permute(b))
        .max(values.permute(c))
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
