//! Many placed surfaces under one top-level tree, each known by a name of the caller's choosing:
//! a node of the scene, or a number.

mod between;
mod instance;
mod query;
mod search;
pub(crate) mod top;

use std::hash::Hash;

use foldhash::HashMap;

pub use between::Meeting;
pub use instance::{Instance, Surface};
pub use query::{Found, Query};
use top::Top;

use crate::Pose;

/// What can name an instance in a [`World`].
pub trait Key: Copy + Eq + Hash {}
impl<N: Copy + Eq + Hash> Key for N {}

/// Instances of meshes and shapes that can be asked about together.
///
/// ```
/// # mod orrery { pub use orrery_collision as collision; }
/// use orrery::collision::{Instance, Pose, Ray, Shape, Surface, World};
/// # use glam::{DQuat, DVec3};
/// let ball = Surface::shape(&Shape::sphere(0.5))?;
/// let mut world = World::default();
/// world.change(|edit| edit.insert("ball", Instance::new(ball, Pose::IDENTITY)));
/// world.change(|edit| edit.set_pose("ball", Pose::rigid(DVec3::Z, DQuat::IDENTITY).unwrap()));
/// let hit = world.query().first_hit(&Ray::new([0.0, 0.0, 3.0], [0.0, 0.0, -1.0])).unwrap();
/// assert_eq!(hit.node, "ball");
/// assert!((hit.distance - 1.5).abs() < 1e-6);
/// # Ok::<(), orrery_collision::ShapeError>(())
/// ```
#[derive(Clone)]
pub struct World<N> {
    slots: Vec<Option<(N, Instance)>>,
    free: Vec<usize>,
    slot_of: HashMap<N, usize>,
    top: Top,
}

impl<N> Default for World<N> {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            free: Vec::new(),
            slot_of: HashMap::default(),
            top: Top::default(),
        }
    }
}

impl<N: Key> World<N> {
    /// Makes any number of changes, then brings the top-level tree up to date once. On average
    /// that costs in proportion to the changes, not to the world.
    pub fn change<T>(&mut self, change: impl FnOnce(&mut Edit<N>) -> T) -> T {
        let result = change(&mut Edit(self));
        self.top.settle();
        result
    }

    /// Starts a query of all instances.
    pub fn query(&self) -> Query<'_, N> {
        Query::new(self)
    }

    /// One instance.
    pub fn get(&self, node: N) -> Option<&Instance> {
        self.slots[*self.slot_of.get(&node)?]
            .as_ref()
            .map(|(_, instance)| instance)
    }

    /// Every instance.
    pub fn iter(&self) -> impl Iterator<Item = (N, &Instance)> {
        self.slots
            .iter()
            .flatten()
            .map(|(node, instance)| (*node, instance))
    }

    /// How many instances there are.
    pub fn len(&self) -> usize {
        self.slot_of.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.slot_of.is_empty()
    }
}

/// A world in the middle of [`World::change`].
pub struct Edit<'a, N>(&'a mut World<N>);

impl<N: Key> Edit<'_, N> {
    /// Adds an instance, or replaces the one of that name.
    pub fn insert(&mut self, node: N, instance: Instance) {
        let World {
            slots,
            free,
            slot_of,
            top,
        } = &mut *self.0;
        let slot = *slot_of.entry(node).or_insert_with(|| {
            free.pop().unwrap_or_else(|| {
                slots.push(None);
                slots.len() - 1
            })
        });
        top.set(slot, Some(instance.bounds()));
        slots[slot] = Some((node, instance));
    }

    /// Moves an instance, and says whether there is one of that name.
    pub fn set_pose(&mut self, node: N, pose: Pose) -> bool {
        let Some(&slot) = self.0.slot_of.get(&node) else {
            return false;
        };
        if let Some((_, instance)) = &mut self.0.slots[slot] {
            instance.set_pose(pose);
            self.0.top.set(slot, Some(instance.bounds()));
        }
        true
    }

    /// Takes an instance out.
    pub fn remove(&mut self, node: N) -> Option<Instance> {
        let slot = self.0.slot_of.remove(&node)?;
        self.0.free.push(slot);
        self.0.top.set(slot, None);
        self.0.slots[slot].take().map(|(_, instance)| instance)
    }

    /// One instance, as it stands.
    pub fn get(&self, node: N) -> Option<&Instance> {
        self.0.get(node)
    }
}
