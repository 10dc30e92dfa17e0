//! Walks two trees together, nearest boxes first. Each step opens the larger of two boxes, and
//! tests its sixteen children against the other one.

use glam::{Mat3A, Vec3, Vec3A};

use super::leaf_pair::LeafPairs;
use crate::simd::{Kernel, Lanes, Stack, Wide3, per_axis};
use crate::tree::descend::{NO_LIMIT, Queue};
use crate::tree::layout::{LEAF, MAX_DEPTH, Node};
use crate::{Contact, Tree};

pub(super) struct Pairs<'a> {
    pub trees: [&'a Tree<'a>; 2],
    pub within: f64,
    pub found: &'a mut dyn FnMut(&Contact) -> f64,
}

/// A node or leaf, with its box in its own tree's coordinates.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub link: u32,
    pub centre: Vec3A,
    pub half: Vec3A,
}

impl Part {
    #[inline(always)]
    fn new(link: u32, [low, high]: [Vec3; 2]) -> Self {
        let (low, high) = (Vec3A::from(low), Vec3A::from(high));
        Self {
            link,
            centre: (low + high) * 0.5,
            half: (high - low) * 0.5,
        }
    }
}

/// One tree's coordinates, and how the other tree lies in them.
pub(super) struct Frame {
    pub from_other: Mat3A,
    pub other_origin: Vec3A,
    pub slack: f32,
    reach_from_other: Mat3A,
    stretch: Vec3,
}

impl Frame {
    #[inline(always)]
    fn new(own: &Tree, other: &Tree) -> Self {
        let from_other = Mat3A::from((own.pose.to_local * other.pose.to_world.matrix3).as_mat3());
        let other_origin = own.localize(other.place(glam::DVec3::ZERO)).as_vec3a();
        let farthest = other_origin.abs() + from_other.abs() * Vec3A::splat(other.header.reach);
        let stretch = own.pose.stretch.as_vec3();
        Self {
            from_other,
            other_origin,
            slack: own.slack(farthest.into()),
            reach_from_other: from_other.abs(),
            stretch,
        }
    }
}

/// A node of tree `side` that is being tested against a part of the other tree.
#[derive(Clone, Copy)]
struct Step<'a, F> {
    queue: Queue<F>,
    node: &'a Node,
    side: usize,
    other: Part,
}

impl Kernel for Pairs<'_> {
    type Output = ();

    #[inline(always)]
    fn run<F: Lanes>(self) {
        let Self {
            trees,
            within,
            found,
        } = self;
        let frames = [
            Frame::new(trees[0], trees[1]),
            Frame::new(trees[1], trees[0]),
        ];
        if !(frames[0].slack + frames[1].slack).is_finite() {
            return;
        }
        let similar = trees[0].pose.similar && trees[1].pose.similar;
        let mut leaves = LeafPairs::new(trees, &frames[0], within, found);
        let mut above = Stack::<Step<F>, { 2 * MAX_DEPTH }>::new();
        let mut parts = trees.map(|tree| Part::new(0, [tree.header.low, tree.header.high]));
        loop {
            if parts[0].link & parts[1].link & LEAF != 0 {
                leaves.search::<F>(&parts);
            } else {
                let size = |side: usize| {
                    let size =
                        (parts[side].half * Vec3A::from(frames[side].stretch)).length_squared();
                    if parts[side].link & LEAF == 0 {
                        size
                    } else {
                        -1.0
                    }
                };
                let side = usize::from(size(1) > size(0));
                let (node, other) = (
                    &trees[side].nodes[parts[side].link as usize],
                    parts[side ^ 1],
                );
                let along_centres = similar && leaves.within > 0.0;
                let squared = squared_gaps::<F>(
                    node,
                    &frames[side],
                    &other,
                    &frames[side ^ 1],
                    along_centres,
                );
                let queue = Queue::new((squared, squared.le(F::splat(NO_LIMIT))));
                above.push(Step {
                    queue,
                    node,
                    side,
                    other,
                });
            }
            let limit = leaves.squared_limit();
            loop {
                let Some(step) = above.last() else { return };
                if let Some(lane) = step.queue.pop(limit) {
                    parts[step.side & 1] =
                        Part::new(step.node.links[lane], step.node.child_box(lane));
                    parts[(step.side ^ 1) & 1] = step.other;
                    break;
                }
                above.pop();
            }
        }
    }
}

/// Lower bounds on the squared world distance from each child to the other box: along the axes
/// of each tree, and along the line between the centres.
#[inline(always)]
fn squared_gaps<F: Lanes>(
    node: &Node,
    own: &Frame,
    other: &Part,
    others: &Frame,
    along_centres: bool,
) -> F {
    let [low, high] = node.boxes::<F>();
    let (zero, one_half, slack) = (F::splat(0.0), F::splat(0.5), F::splat(own.slack));
    let centre = Wide3::<F>::splat((own.from_other * other.centre + own.other_origin).into());
    let apart = per_axis!(|low, high, centre| (low + high).mul_sub(one_half, centre));
    let half = per_axis!(|low, high| (high - low).mul_add(one_half, slack));
    let span = per_axis!(|apart| apart.abs());
    let reach = Wide3::<F>::splat((own.reach_from_other * other.half).into());
    let stretch = Wide3::<F>::splat(own.stretch);
    let gap = per_axis!(|span, half, reach, stretch| (span - half - reach).max(zero) * stretch);

    let (turned, reach) = (
        apart.mapped(&others.from_other),
        half.mapped(&others.reach_from_other),
    );
    let turned = per_axis!(|turned| turned.abs());
    let (other_half, stretch) = (
        Wide3::<F>::splat(other.half.into()),
        Wide3::<F>::splat(others.stretch),
    );
    let other_gap = per_axis!(
        |turned, other_half, reach, stretch| (turned - other_half - reach).max(zero) * stretch
    );
    let squared = other_gap.dot(other_gap).max(gap.dot(gap));
    if !along_centres {
        return squared;
    }
    let (scale, other_scale) = (
        F::splat(own.stretch.x.powi(2)),
        F::splat(others.stretch.x.powi(2)),
    );
    let between = span.dot(span) * scale;
    let clear = (between * F::splat(1.0 - 1e-5)
        - span.dot(half) * scale
        - turned.dot(other_half) * other_scale)
        .max(zero);
    (clear / between * clear).max(squared)
}
