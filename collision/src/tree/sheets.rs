//! For each child of a node, the two planes that its surface lies between. A tilted patch fills
//! little of its box, so these bound the distance between two meshes far more tightly.

use glam::Vec3;

use super::layout::{LEAF, Leaf, Node, Sheets};
use crate::simd::{Kernel, Lanes, WIDTH, Wide3};

pub(super) struct FitSheets<'a> {
    pub nodes: &'a [Node],
    pub leaves: &'a [Leaf],
}

impl Kernel for FitSheets<'_> {
    type Output = Vec<Sheets>;

    #[inline(always)]
    fn run<F: Lanes>(self) -> Vec<Sheets> {
        let Self { nodes, leaves } = self;
        let mut sheets = vec![bytemuck::Zeroable::zeroed(); nodes.len()];
        // For each node: the leaves below it, which lie in a row, and the sum of their normals.
        let mut below = vec![(usize::MAX, 0, Vec3::ZERO); nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            for lane in (0..WIDTH).filter(|&lane| node.links[lane] != 0) {
                let child = (node.links[lane] & !LEAF) as usize;
                let (start, end, sum) = if node.links[lane] & LEAF == 0 {
                    below[child]
                } else {
                    (child, child + 1, leaves[child].normal)
                };
                below[index] = (
                    below[index].0.min(start),
                    below[index].1.max(end),
                    below[index].2 + sum,
                );
                let ([low, high], normal) = (node.child_box(lane), sum.normalize_or_zero());
                let (centre, axis) = (Wide3::<F>::splat((low + high) * 0.5), Wide3::splat(normal));
                let (mut least, mut most) = (F::splat(f32::INFINITY), F::splat(f32::NEG_INFINITY));
                for leaf in leaves.get(start..end).unwrap_or_default() {
                    let heights = (Wide3::load(&leaf.vertices) - centre).dot(axis);
                    (least, most) = (least.min(heights), most.max(heights));
                }
                let Sheets { normals, heights } = &mut sheets[index];
                (normals[0][lane], normals[1][lane], normals[2][lane]) = normal.into();
                (heights[0][lane], heights[1][lane]) = (least.least(), most.greatest());
            }
        }
        sheets
    }
}
