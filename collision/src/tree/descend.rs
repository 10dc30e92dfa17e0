//! The one walk behind every query of a single tree: nearest child first, dropping all that lie
//! beyond the best answer so far.

use super::layout::{LEAF, Leaf, MAX_DEPTH, Node};
use crate::simd::{Lanes, Stack, WIDTH, prefetch};

/// A limit that drops nothing but unused children.
pub(crate) const NO_LIMIT: f32 = 1e37;
/// A limit that ends the walk.
pub(crate) const STOP: f32 = -1.0;

pub(crate) trait Visitor<F: Lanes> {
    /// For each child, a lower bound on the cost of its answers, and whether it can have any.
    fn rank(&self, node: &Node) -> (F, F::Mask);
    /// Searches a leaf, and lowers `limit` to the cost of the best answer.
    fn leaf(&mut self, leaf: usize, limit: &mut f32);
}

/// The children of one node that are still to be visited. Each cost carries its lane in its
/// lowest bits, so one minimum finds the next child, with no sorting and no branches.
#[derive(Clone, Copy)]
pub(crate) struct Queue<F> {
    costs: F,
    /// Worked out ahead, so that no branch waits for it.
    least: f32,
}

impl<F: Lanes> Queue<F> {
    #[inline(always)]
    pub fn new((costs, wanted): (F, F::Mask)) -> Self {
        // The floor keeps tags out of subnormal floats, which a host program may flush to zero.
        // An infinite cost would become NaN, which has no order.
        let wanted = wanted & costs.le(F::splat(NO_LIMIT));
        let tagged = costs.max(F::splat(f32::MIN_POSITIVE)).tagged();
        let costs = F::select(wanted, tagged, F::splat(f32::INFINITY));
        Self {
            costs,
            least: costs.least_positive(),
        }
    }

    /// Takes the cheapest lane, unless it costs more than `limit`.
    #[inline(always)]
    pub fn pop(&mut self, limit: f32) -> Option<usize> {
        if !self.has_any(limit) {
            return None;
        }
        let lane = self.peek();
        self.costs = F::select(
            self.costs.eq(F::splat(self.least)),
            F::splat(f32::INFINITY),
            self.costs,
        );
        self.least = self.costs.least_positive();
        Some(lane)
    }

    #[inline(always)]
    fn has_any(&self, limit: f32) -> bool {
        self.least <= limit * (1.0 + 32.0 * f32::EPSILON) + 2.0 * f32::MIN_POSITIVE
    }

    /// The lane that `pop` would take next, or any lane if none is left.
    #[inline(always)]
    pub fn peek(&self) -> usize {
        self.least.to_bits() as usize % WIDTH
    }
}

/// Starts to load the node or leaf at the end of a link, without a branch.
#[inline(always)]
pub(crate) fn fetch(nodes: &[Node], leaves: &[Leaf], link: u32) {
    let index = (link & !LEAF) as usize;
    let (node, leaf) = (
        nodes.as_ptr().wrapping_add(index),
        leaves.as_ptr().wrapping_add(index),
    );
    prefetch(
        std::hint::select_unpredictable(link & LEAF == 0, node.cast(), leaf.cast()),
        5,
    );
}

/// `leaves` serves only to load them early, and may be empty.
#[inline(always)]
pub(crate) fn descend<F: Lanes>(
    nodes: &[Node],
    leaves: &[Leaf],
    limit: f32,
    visitor: &mut impl Visitor<F>,
) {
    let mut limit = limit.min(NO_LIMIT);
    let mut above = Stack::<(Queue<F>, &Node), MAX_DEPTH>::new();
    let mut node = &nodes[0];
    let mut queue = Queue::new(visitor.rank(node));
    loop {
        let Some(lane) = queue.pop(limit) else {
            let Some(parent) = above.pop() else { return };
            (queue, node) = parent;
            continue;
        };
        let link = node.links[lane];
        fetch(nodes, leaves, node.links[queue.peek()]);
        if link & LEAF != 0 {
            visitor.leaf((link & !LEAF) as usize, &mut limit);
        } else {
            above.push_if(queue.has_any(limit), (queue, node));
            node = &nodes[link as usize];
            prefetch(node.links.as_ptr().cast(), 1);
            let (costs, wanted) = visitor.rank(node);
            // Mostly one or two children are wanted. They load while their order is worked out.
            let lanes = F::bits(wanted);
            fetch(
                nodes,
                leaves,
                node.links[lanes.trailing_zeros() as usize % WIDTH],
            );
            fetch(
                nodes,
                leaves,
                node.links[(lanes | 1).ilog2() as usize % WIDTH],
            );
            queue = Queue::new((costs, wanted));
        }
    }
}
