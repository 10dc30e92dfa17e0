//! The room and the heads as nodes of the scene, for topologies that have several cull tasks.
//!
//! Each cull would read the head's cell at a moment of its own, and their screens would part at the
//! edges while the viewer moves. The scene is the same for all of them in each frame, on every host.

use glam::{Quat, Vec3};
use orrery_config::{Topology, kind};
use orrery_scene::{Access, Error, Group, Id, Scene, Transform};

use crate::{Head, Home, Pose};

/// No name in a topology starts with a dot.
const NAME: &str = ".viewer";
/// The places of its children.
const ROOM: usize = 0;
const HEAD: usize = 1;
const OTHERS: usize = 2;

/// A node that the input task gives a transform for the room and one for each head. Until it knows
/// a pose, that transform has a scale of zero.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Stance(Id);

impl Stance {
    fn is_needed(topology: &Topology) -> bool {
        topology.tasks_of(kind::CULL).count() > 1 && topology.tasks_of(kind::INPUT).count() > 0
    }

    /// Adds the node before any process starts, if the topology needs it.
    pub fn add(scene: &mut Scene, topology: &Topology) -> Result<(), Error> {
        if Self::is_needed(topology) {
            scene.add_node(scene.root(), NAME, Group::default())?;
        }
        Ok(())
    }

    /// The node, if the scene has it.
    pub fn find(scene: &Scene) -> Option<Self> {
        scene.find(NAME).ok().map(Self)
    }

    /// Whether an input task keeps it. One that plays a recording does not.
    pub fn is_kept(self, scene: &Scene) -> bool {
        scene.children(self.0).next().is_some()
    }

    /// The main viewer.
    pub fn head(self, scene: &Scene, home: &Home, stamp_ns: u64) -> Head {
        let poses = self.get(scene, HEAD).zip(self.get(scene, ROOM));
        poses.map_or(Head::at(home), |(head, room)| {
            Head::new(head, room, stamp_ns)
        })
    }

    /// The head of a `[viewer.NAME]` in the room, once its tracker has seen it.
    pub fn other(self, scene: &Scene, number: usize) -> Option<Pose> {
        self.get(scene, OTHERS + number)
    }

    /// What the input task of this name needs of the scene.
    pub(crate) fn access(topology: &Topology, task: &str) -> Access {
        let first = topology.tasks_of(kind::INPUT).next();
        match Self::is_needed(topology) && first.is_some_and(|first| first.name == task) {
            true => Access::none().writes([NAME]),
            false => Access::none(),
        }
    }

    /// Begins to keep the node, or after a restart goes on.
    pub(crate) fn keep(scene: &mut Scene, others: usize) -> Result<Option<Self>, Error> {
        let Some(stance) = Self::find(scene) else {
            return Ok(None);
        };
        for _ in scene.children(stance.0).count()..OTHERS + others {
            let unknown = Transform::new(Vec3::ZERO, Quat::IDENTITY, Vec3::ZERO);
            scene.add_node(stance.0, "", unknown)?;
        }
        Ok(Some(stance))
    }

    pub(crate) fn set_head(self, scene: &mut Scene, head: &Head) -> Result<(), Error> {
        self.set(scene, ROOM, head.room())?;
        self.set(scene, HEAD, Pose::new(head.position, head.rotation))
    }

    pub(crate) fn set_other(
        self,
        scene: &mut Scene,
        number: usize,
        head: Pose,
    ) -> Result<(), Error> {
        self.set(scene, OTHERS + number, head)
    }

    fn get(self, scene: &Scene, place: usize) -> Option<Pose> {
        let transform = scene.try_get::<Transform>(scene.children(self.0).nth(place)?)?;
        (transform.scale() != Vec3::ZERO)
            .then(|| Pose::new(transform.position(), transform.rotation()))
    }

    fn set(self, scene: &mut Scene, place: usize, pose: Pose) -> Result<(), Error> {
        let node = scene.children(self.0).nth(place);
        if let Some(node) = node.filter(|_| self.get(scene, place) != Some(pose)) {
            (scene.edit::<Transform>(node)?)
                .set_position(pose.position)
                .set_rotation(pose.rotation)
                .set_scale(Vec3::ONE);
        }
        Ok(())
    }
}
