//! Mesh against mesh: whether they meet, where, and how far apart they are.

use super::node_pair::Pairs;
use crate::{Contact, Tree};

impl Tree<'_> {
    /// Whether the surfaces touch or cross. A mesh wholly inside another does not.
    pub fn collides(&self, other: &Tree) -> bool {
        self.nearest(other, 0.0).is_some()
    }

    /// The nearest points of the two surfaces, if they are `within` that many metres (which may
    /// be infinite). For surfaces that meet, it is one of their contacts.
    ///
    /// ```
    /// # use glam::{DQuat, DVec3, Vec3};
    /// # use orrery_collision::{OwnedTree, Pose};
    /// let floor = OwnedTree::build(&[Vec3::ZERO, Vec3::Z, Vec3::X], &[[0, 1, 2]])?;
    /// let above = Pose::rigid(DVec3::new(0.0, 2.0, 0.0), DQuat::IDENTITY).unwrap();
    /// let gap = floor.tree().at(&above).nearest(&floor.tree(), f64::INFINITY).unwrap();
    /// assert_eq!((gap.distance(), gap.depth, gap.normal), (2.0, -2.0, DVec3::Y));
    /// assert_eq!((gap.a.point.y, gap.b.point.y), (2.0, 0.0));
    /// # Ok::<(), orrery_collision::TreeError>(())
    /// ```
    pub fn nearest(&self, other: &Tree, within: f64) -> Option<Contact> {
        let mut nearest = None;
        self.visit_contacts(other, within, &mut |contact| {
            nearest = Some(*contact);
            contact.nearer()
        });
        nearest
    }

    /// Calls `found` for each pair of triangles that meet or are `within` that many metres. It
    /// returns the widest gap that it still wants, or a negative number to stop.
    #[doc(hidden)]
    pub fn visit_contacts(
        &self,
        other: &Tree,
        within: f64,
        found: &mut dyn FnMut(&Contact) -> f64,
    ) {
        if within >= 0.0 && !self.leaves.is_empty() && !other.leaves.is_empty() {
            self.simd.run(Pairs {
                trees: [self, other],
                within,
                found,
            });
        }
    }
}
