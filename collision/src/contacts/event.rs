//! The event that tells of a contact.

use glam::Vec3;
use orrery_scene::Id;
use serde::{Deserialize, Serialize};

/// Something touches a body. Each pair of `by` and `body` has one `Begin` and, later, one `End`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContactEvent {
    /// What happened to the contact. An `End` repeats the place that was last reported.
    pub phase: Phase,
    /// What touches.
    pub by: Party,
    /// What is touched: a child of the root, or a node that was made a body of its own.
    pub body: Id,
    /// The geometry's node in it.
    pub node: Id,
    /// The triangle's number in that geometry.
    pub triangle: u32,
    /// The weights of that triangle's corners that give `point`.
    pub barycentric: Vec3,
    /// On the surface of `body`, in world space.
    pub point: Vec3,
    /// Of unit length: the way to move `by` to part it from `body`.
    pub normal: Vec3,
    /// How far it must move that way, in metres: see [`Contact::depth`](crate::Contact::depth).
    /// It is 0 for a touch between two ticks.
    pub depth: f32,
}

/// The life of a contact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Phase {
    /// They touch, and did not at the last tick.
    Begin,
    /// They still touch, and one has moved. Contacts at rest send nothing.
    Stay,
    /// They have parted, or one is gone.
    End,
}

/// What can touch a body.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Party {
    /// The ball at the device of this name.
    Device(String),
    /// Another body. Of the two, it is the one with the higher id.
    #[non_exhaustive]
    Body {
        /// The body's node.
        body: Id,
        /// The geometry's node in it.
        node: Id,
        /// The triangle's number in that geometry.
        triangle: u32,
    },
}

impl Party {
    /// A body whose own node is the geometry that touches.
    pub fn body(body: Id) -> Self {
        Self::Body {
            body,
            node: body,
            triangle: 0,
        }
    }
}

impl ContactEvent {
    /// A touch from above at the origin, for a test to adjust and send through a `Harness`.
    pub fn new(phase: Phase, by: Party, body: Id) -> Self {
        Self {
            phase,
            by,
            body,
            node: body,
            triangle: 0,
            barycentric: Vec3::X,
            point: Vec3::ZERO,
            normal: Vec3::Y,
            depth: 0.0,
        }
    }

    /// If `body` is one of the two, the other one's body. A device has none.
    ///
    /// ```
    /// # mod orrery { pub use {orrery_collision as collision, orrery_scene as scene}; }
    /// use orrery::collision::{ContactEvent, Party, Phase};
    /// use orrery::scene::{Group, Scene};
    ///
    /// let mut scene = Scene::new()?;
    /// let floor = scene.add_node(scene.root(), "floor", Group::default())?;
    /// let ball = scene.add_node(scene.root(), "ball", Group::default())?;
    /// let landing = ContactEvent::new(Phase::Begin, Party::body(ball), floor);
    /// assert_eq!(landing.other_than(ball), Some(floor));
    /// assert_eq!(landing.other_than(scene.root()), None);
    /// # Ok::<(), orrery::scene::Error>(())
    /// ```
    pub fn other_than(&self, body: Id) -> Option<Id> {
        let Party::Body { body: by, .. } = self.by else {
            return None;
        };
        (by == body)
            .then_some(self.body)
            .or((self.body == body).then_some(by))
    }
}
