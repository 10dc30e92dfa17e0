//! Nodes' bounds. They are worked out when asked for, and again only where something has changed.
//! If a node's bounds are up to date, so are those of all nodes below it.

use crate::aspect::Row;
use crate::{Aabb, Drawable, Id, Node, Overlay, Result, Scene};

impl Scene {
    /// A box around all that can be drawn at and below a node, whatever the masks and switches, in
    /// the frame of the node's parent. It is the box of its children's boxes, so under rotations
    /// it is not the least.
    pub fn bounds(&self, node: Id) -> Result<Aabb> {
        let top = self.node(node)?;
        let mut known = self.bounds.lock();
        known.resize(self.aspect.places(), None);
        let children = |node| {
            self.aspect
                .children(node)
                .filter(|child| child.id != top.id)
        };
        let mut stack = vec![(top, false)];
        while let Some((node, children_done)) = stack.pop() {
            if children_done {
                let own = self
                    .try_get::<Drawable>(node.id)
                    .map_or(Aabb::EMPTY, |drawable| drawable.padded_bounds());
                let all = children(node)
                    .filter_map(|child| known[child.place as usize])
                    .filter(|_| self.try_get::<Overlay>(node.id).is_none())
                    .fold(own, Aabb::union);
                known[node.place as usize] = Some(
                    self.local(node)
                        .map_or(all, |local| all.transformed(&local)),
                );
            } else if known[node.place as usize].is_none() {
                stack.push((node, true));
                stack.extend(
                    children(node)
                        .filter(|child| known[child.place as usize].is_none())
                        .map(|child| (child, false)),
                );
            }
        }
        Ok(known[top.place as usize].unwrap_or_default())
    }

    /// [`bounds`](Scene::bounds) in the world's frame.
    pub fn world_bounds(&self, node: Id) -> Result<Aabb> {
        let bounds = self.bounds(node)?;
        self.parent(node).map_or(Ok(bounds), |parent| {
            Ok(bounds.transformed(&self.world(parent)?))
        })
    }

    /// Forgets the bounds that depend on a container.
    #[inline]
    pub(crate) fn outdate_bounds(&mut self, row: Row) {
        if !self.bounds.get_mut().is_empty() {
            self.outdate_known_bounds(row);
        }
    }

    fn outdate_known_bounds(&mut self, row: Row) {
        let known = self.bounds.get_mut();
        let mut outdate = |node: Row| {
            for (height, above) in self.aspect.upwards(node).enumerate() {
                let was_known = known
                    .get_mut(above.place as usize)
                    .and_then(Option::take)
                    .is_some();
                // The node itself may be new to a parent whose bounds are known.
                if !was_known && height > 0 {
                    break;
                }
            }
        };
        if self.aspect.info(row).is::<Node>() {
            outdate(row)
        } else {
            self.aspect.users(row).for_each(outdate)
        }
    }
}
