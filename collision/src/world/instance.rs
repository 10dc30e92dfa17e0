//! A surface at a pose. Each query here only chooses between a mesh's tree and a convex shape.

use std::ops::Deref;
use std::sync::Arc;

use glam::DVec3;

use super::top::Bounds;
use crate::shape::{Convex, Solid};
use crate::{Contact, Hit, OwnedTree, Pose, Ray, Shape, ShapeError, Tree, TreeError};

/// A mesh's tree or a convex shape. Clones share it.
#[derive(Clone)]
pub struct Surface(Kind);

#[derive(Clone)]
enum Kind {
    Mesh(Arc<dyn Deref<Target = [u8]> + Send + Sync>),
    Shape(Box<Convex>),
}

struct Owned(OwnedTree);

impl Deref for Owned {
    type Target = [u8];
    fn deref(&self) -> &[u8] {
        self.0.bytes()
    }
}

impl From<OwnedTree> for Surface {
    fn from(tree: OwnedTree) -> Self {
        Self(Kind::Mesh(Arc::new(Owned(tree))))
    }
}

impl Surface {
    /// A tree whose bytes are kept elsewhere, such as in a buffer of the arena.
    pub fn shared(
        bytes: impl Deref<Target = [u8]> + Send + Sync + 'static,
    ) -> Result<Self, TreeError> {
        let bytes = Arc::new(bytes);
        Tree::new(&bytes)?;
        Ok(Self(Kind::Mesh(bytes)))
    }

    /// A primitive or a convex hull.
    pub fn shape(shape: &Shape) -> Result<Self, ShapeError> {
        Ok(Self(Kind::Shape(Box::new(Convex::new(shape)?))))
    }

    /// The tree, in the mesh's own frame; `None` for a shape.
    pub fn tree(&self) -> Option<Tree<'_>> {
        match &self.0 {
            Kind::Mesh(bytes) => Tree::new(bytes).ok(),
            Kind::Shape(_) => None,
        }
    }
}

/// A surface at a pose, with a mask by which queries can pass it over.
#[derive(Clone)]
pub struct Instance {
    surface: Surface,
    pose: Pose,
    mask: u32,
}

enum View<'a> {
    Mesh(Tree<'a>),
    Shape(Solid<'a>),
}

impl Instance {
    /// Every bit of its mask is set.
    pub fn new(surface: Surface, pose: Pose) -> Self {
        let mut instance = Self {
            surface,
            pose,
            mask: u32::MAX,
        };
        instance.set_pose(pose);
        instance
    }

    /// The same instance, seen only by queries whose mask shares a bit with this one.
    pub fn with_mask(self, mask: u32) -> Self {
        Self { mask, ..self }
    }

    /// Its mask.
    pub fn mask(&self) -> u32 {
        self.mask
    }

    /// Its pose.
    pub fn pose(&self) -> &Pose {
        &self.pose
    }

    /// Its tree, at its pose; `None` for a shape.
    pub fn tree(&self) -> Option<Tree<'_>> {
        self.surface.tree().map(|tree| tree.at(&self.pose))
    }

    /// The lowest and highest corner of a box around it.
    pub fn bounds(&self) -> Bounds {
        match self.view() {
            View::Mesh(tree) => tree.bounds(),
            View::Shape(solid) => solid.bounds(),
        }
    }

    pub(crate) fn has_surface(&self, surface: &Surface) -> bool {
        matches!((&self.surface.0, &surface.0), (Kind::Mesh(a), Kind::Mesh(b)) if Arc::ptr_eq(a, b))
    }

    pub(crate) fn nearest(&self, other: &Self, within: f64) -> Option<Contact> {
        let mut nearest = None;
        self.visit_contacts(other, within, &mut |contact| {
            nearest.insert(*contact).nearer()
        });
        nearest
    }

    pub(crate) fn set_pose(&mut self, pose: Pose) {
        self.pose = pose;
        if let Kind::Shape(convex) = &mut self.surface.0 {
            convex.set_pose(&pose);
        }
    }

    #[inline]
    fn view(&self) -> View<'_> {
        match &self.surface.0 {
            Kind::Mesh(bytes) => {
                View::Mesh(Tree::new(bytes).expect("checked by Surface").at(&self.pose))
            }
            Kind::Shape(convex) => View::Shape(convex.solid()),
        }
    }

    pub(crate) fn shape_contains(&self, point: DVec3) -> Option<bool> {
        match self.view() {
            View::Mesh(_) => None,
            View::Shape(solid) => Some(solid.contains(point)),
        }
    }

    #[inline]
    pub(crate) fn first_hit(&self, ray: &Ray) -> Option<Hit> {
        match self.view() {
            View::Mesh(tree) => tree.first_hit(ray),
            View::Shape(solid) => {
                let mut first = None;
                solid.visit_hits(ray, &mut |&hit| first.insert(hit).distance);
                first
            }
        }
    }

    pub(crate) fn visit_hits(&self, ray: &Ray, found: &mut dyn FnMut(&Hit) -> f64) {
        match self.view() {
            View::Mesh(tree) => tree.visit_hits(ray, found),
            View::Shape(solid) => solid.visit_hits(ray, found),
        }
    }

    pub(crate) fn closest(&self, point: DVec3, within: f64) -> Option<Hit> {
        match self.view() {
            View::Mesh(tree) => tree.closest(point, within),
            View::Shape(solid) => Some(solid.closest(point)).filter(|hit| hit.distance <= within),
        }
    }

    pub(crate) fn sweep(&self, ends: [DVec3; 2], radius: f64, motion: DVec3) -> Option<Hit> {
        match self.view() {
            View::Mesh(tree) => tree.sweep_capsule(ends, radius, motion),
            View::Shape(solid) => solid.sweep(ends, radius, motion),
        }
    }

    pub(crate) fn visit_contacts(
        &self,
        other: &Self,
        within: f64,
        found: &mut dyn FnMut(&Contact) -> f64,
    ) {
        match (self.view(), other.view()) {
            (View::Mesh(a), View::Mesh(b)) => a.visit_contacts(&b, within, found),
            (View::Shape(a), View::Mesh(b)) => a.visit_contacts(&b, within, found),
            (View::Mesh(a), View::Shape(b)) => {
                b.visit_contacts(&a, within, &mut |contact| found(&contact.swapped()))
            }
            (View::Shape(a), View::Shape(b)) => drop(a.contact(&b, within).as_ref().map(found)),
        }
    }
}
