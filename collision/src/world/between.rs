//! One set of instances against another: two objects, or two subtrees of a scene.

use std::ops::Deref;

use super::top::Top;
use super::{Key, World};
use crate::Contact;

/// A [`Contact`], and the two instances that it is between.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Meeting<N> {
    /// The instance from the first set, then the one from the second.
    pub nodes: [N; 2],
    /// Where they meet or come nearest.
    pub contact: Contact,
}

impl<N> Deref for Meeting<N> {
    type Target = Contact;
    fn deref(&self) -> &Contact {
        &self.contact
    }
}

/// Names that the world lacks are passed over, and no instance is tested against itself.
impl<N: Key> World<N> {
    /// Whether any surface of `a` touches or crosses one of `b`.
    pub fn collides(&self, a: &[N], b: &[N]) -> bool {
        self.nearest(a, b, 0.0).is_some()
    }

    /// The nearest points of the two sets, if they are `within` that many metres (which may be
    /// infinite). For sets that meet, it is one of their contacts.
    pub fn nearest(&self, a: &[N], b: &[N], within: f64) -> Option<Meeting<N>> {
        let mut nearest = None;
        self.visit_meetings(a, b, within, |meeting| nearest.insert(meeting).nearer());
        nearest
    }

    /// A contact for each pair of triangles or shapes that meet or are `within` that many metres,
    /// deepest first. The search ends when it has `most` of them.
    pub fn contacts(&self, a: &[N], b: &[N], within: f64, most: usize) -> Vec<Meeting<N>> {
        let mut all = Vec::new();
        let wanted = |count: usize| if count < most { within } else { -1.0 };
        self.visit_meetings(a, b, wanted(0), |meeting| {
            all.push(meeting);
            wanted(all.len())
        });
        all.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        all
    }

    fn visit_meetings(
        &self,
        a: &[N],
        b: &[N],
        mut within: f64,
        mut found: impl FnMut(Meeting<N>) -> f64,
    ) {
        let mut test = |nodes: [N; 2], mut within: f64| {
            if let [Some(first), Some(second)] = nodes.map(|node| self.get(node))
                && nodes[0] != nodes[1]
            {
                first.visit_contacts(second, within, &mut |&contact| {
                    within = within.min(found(Meeting { nodes, contact }));
                    within
                });
            }
            within
        };
        if let (&[a], &[b]) = (a, b) {
            test([a, b], within);
            return;
        }
        let swap = a.len() < b.len();
        let (many, few) = if swap { (b, a) } else { (a, b) };
        let mut top = Top::default();
        for (slot, &node) in few.iter().enumerate() {
            top.set(slot, self.get(node).map(|instance| instance.bounds()));
        }
        top.settle();
        // Taking the nearest boxes first gives a tight limit for all the rest.
        let [low, high] = top.bounds();
        let mut order: Vec<_> = many
            .iter()
            .filter_map(|&node| Some((node, self.get(node)?.bounds())))
            .map(|(node, bounds)| {
                (
                    (low - bounds[1])
                        .max(bounds[0] - high)
                        .max(glam::DVec3::ZERO)
                        .length(),
                    node,
                    bounds,
                )
            })
            .collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (gap, node, bounds) in order {
            if gap > within {
                break;
            }
            top.around(bounds, within, &mut |slot| {
                within = test(
                    if swap {
                        [few[slot], node]
                    } else {
                        [node, few[slot]]
                    },
                    within,
                );
                within
            });
        }
    }
}
