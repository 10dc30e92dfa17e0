//! Follows a mesh whose vertices have moved, by keeping the tree's shape and redoing its boxes.

use glam::Vec3;

use super::build::{Mesh, Pack};
use super::layout::{Header, LEAF};
use super::split::Item;
use super::{OwnedTree, Tree, TreeError};

/// A refitted tree whose leaves have grown by more than this factor is built afresh.
const MAX_GROWTH: f32 = 2.0;

impl Tree<'_> {
    /// The tree of the same mesh with moved vertices, several times faster than
    /// [`OwnedTree::build`]. Falls back to that when the old shape no longer suits the mesh.
    pub fn refit(
        &self,
        positions: &[Vec3],
        triangles: &[[u32; 3]],
    ) -> Result<OwnedTree, TreeError> {
        let refitted = self.with_mesh(&Mesh::checked(positions, triangles)?);
        refitted.map_or_else(|| OwnedTree::build(positions, triangles), Ok)
    }

    fn with_mesh(&self, mesh: &Mesh) -> Option<OwnedTree> {
        let Header {
            nodes,
            leaves,
            built_area,
            triangles,
            ..
        } = *self.header;
        let header = Header {
            nodes,
            leaves,
            built_area,
            ..mesh.header()
        };
        if header.triangles != triangles {
            return None;
        }
        let (mut leaves, mut leaf_boxes) = (Vec::with_capacity(self.leaves.len()), Vec::new());
        for old in self.leaves {
            let numbers = &old.numbers[..old.used.count_ones() as usize];
            let leaf = self.simd.run(Pack { mesh, numbers })?;
            leaf_boxes.push(Item::new(0, leaf.bounds()));
            leaves.push(leaf);
        }
        let (mut nodes, mut node_boxes) =
            (self.nodes.to_vec(), vec![Item::EMPTY; self.nodes.len()]);
        for (index, node) in nodes.iter_mut().enumerate().rev() {
            for (lane, link) in node
                .links
                .into_iter()
                .enumerate()
                .filter(|&(_, link)| link != 0)
            {
                let child = if link & LEAF == 0 {
                    node_boxes[link as usize]
                } else {
                    leaf_boxes[(link & !LEAF) as usize]
                };
                node.set_child_box(lane, child.corners());
                node_boxes[index] = node_boxes[index].join(child);
            }
        }
        let area = leaf_boxes.iter().map(Item::area).sum::<f32>() / node_boxes[0].area();
        (area <= built_area * MAX_GROWTH).then(|| OwnedTree::assemble(&header, &nodes, &leaves))
    }
}
