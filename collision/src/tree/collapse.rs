//! The second half of a build: merges the binary tree into nodes of sixteen children, with the
//! least summed area, by the dynamic programme of Ylitie, Karras and Laine (2017).

use super::layout::{LEAF, Node};
use super::split::{Below, Branch};
use crate::simd::WIDTH;

/// Entry `i` is the least area of the nodes below a branch that may take `i + 1` lanes.
type Costs = [f32; WIDTH];

/// The root is first, and parents come before their children.
pub(crate) fn wide_nodes(branches: &[Branch]) -> Vec<Node> {
    let mut costs: Vec<Costs> = Vec::with_capacity(branches.len());
    for branch in branches {
        let mut cost = [0.0; WIDTH];
        if let Below::Pair(left, right) = branch.below {
            let (left, right) = (&costs[left as usize], &costs[right as usize]);
            let mut shared = [f32::INFINITY; 2 * WIDTH];
            for (taken, left) in left.iter().enumerate() {
                for (sum, right) in shared[taken + 1..][..WIDTH].iter_mut().zip(right) {
                    *sum = if left + right < *sum {
                        left + right
                    } else {
                        *sum
                    };
                }
            }
            let own_node = branch.bounds.area().max(f32::MIN_POSITIVE) + shared[WIDTH - 1];
            cost = std::array::from_fn(|i| shared[i].min(own_node));
        }
        costs.push(cost);
    }
    let mut collapse = Collapse {
        branches,
        costs,
        nodes: vec![Node::EMPTY],
    };
    if let Some(root) = branches.len().checked_sub(1) {
        collapse.place(root, 0, 0..WIDTH);
    }
    collapse.nodes
}

struct Collapse<'a> {
    branches: &'a [Branch],
    costs: Vec<Costs>,
    nodes: Vec<Node>,
}

impl Collapse<'_> {
    /// Puts a branch into some lanes of a node.
    fn place(&mut self, branch: usize, node: usize, lanes: std::ops::Range<usize>) {
        let link = match self.branches[branch].below {
            Below::Leaf(leaf) => leaf | LEAF,
            Below::Pair(left, right) if lanes.len() > 1 => {
                let (left, right) = (left as usize, right as usize);
                let cost = |taken: usize| {
                    self.costs[left][taken - 1] + self.costs[right][lanes.len() - taken - 1]
                };
                let taken = (1..lanes.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
                let middle = lanes.start + taken.unwrap_or(1);
                self.place(left, node, lanes.start..middle);
                return self.place(right, node, middle..lanes.end);
            }
            Below::Pair(..) => {
                let child = self.nodes.len();
                self.nodes.push(Node::EMPTY);
                self.place(branch, child, 0..WIDTH);
                child as u32
            }
        };
        self.nodes[node].links[lanes.start] = link;
        self.nodes[node].set_child_box(lanes.start, self.branches[branch].bounds.corners());
    }
}
