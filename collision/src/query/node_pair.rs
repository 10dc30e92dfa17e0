//! Walks two trees together, nearest boxes first. Each step opens the larger of two boxes, and
//! tests its sixteen children against the other one.

use glam::Vec3A;

use super::leaf_pair::LeafPairs;
use super::node_gaps::{Frame, Gaps, Part};
use crate::simd::{Kernel, Lanes, Stack};
use crate::tree::descend::{NO_LIMIT, Queue, fetch};
use crate::tree::layout::{LEAF, MAX_DEPTH};
use crate::{Contact, Tree};

pub(super) struct Pairs<'a> {
    pub trees: [&'a Tree<'a>; 2],
    pub within: f64,
    pub found: &'a mut dyn FnMut(&Contact) -> f64,
}

/// A node of tree `side` that is being tested against a part of the other tree.
#[derive(Clone, Copy)]
struct Step<F> {
    queue: Queue<F>,
    node: usize,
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
        let mut leaves = LeafPairs::new(trees, &frames, within, found);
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
                let (node, other) = (parts[side].link as usize, parts[side ^ 1]);
                let gaps = Gaps::<F>::new(
                    &trees[side].nodes[node],
                    &frames[side],
                    &other,
                    &frames[side ^ 1],
                );
                let mut squared = gaps.between_boxes();
                if leaves.within > 0.0 {
                    let sheets = &trees[side].sheets[node];
                    let mut gap = if similar {
                        gaps.along_centres(sheets)
                    } else {
                        F::splat(0.0)
                    };
                    if let Some(across) = leaves.across {
                        gap = gap.max(gaps.along(sheets, if side == 0 { -across } else { across }));
                    }
                    gap = (gap - F::splat(leaves.slack)).max(F::splat(0.0));
                    squared = (gap * gap).max(squared);
                }
                // Of boxes that overlap, the most nearly concentric are likeliest to hold a contact.
                let remoteness =
                    gaps.between_centres() * F::splat(0.1 / trees[side].header.reach.powi(2));
                squared = (remoteness.min(F::splat(1.0)) * F::splat((leaves.touch as f32).powi(2)))
                    .max(squared);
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
                    let (side, tree) = (step.side & 1, trees[step.side & 1]);
                    let node = &tree.nodes[step.node];
                    (parts[side], parts[side ^ 1]) = (
                        Part::new(node.links[lane], node.child_box(lane)),
                        step.other,
                    );
                    fetch(tree.nodes, tree.leaves, node.links[lane]);
                    fetch(tree.nodes, tree.leaves, node.links[step.queue.peek()]);
                    if leaves.within > 0.0 {
                        parts[side] = parts[side].with_sheet(&tree.sheets[step.node], lane);
                    }
                    break;
                }
                above.pop();
            }
        }
    }
}
