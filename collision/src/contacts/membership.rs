//! Which body each geometry belongs to, and which bodies may meet.

use foldhash::HashMap;
use orrery_config::BodyKeys;
use orrery_scene::{Id, Node, Scene, Seen};

use crate::Body;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Membership {
    pub body: Id,
    layers: u32,
    meets: u32,
}

impl Membership {
    pub fn may_meet(&self, other: &Self) -> bool {
        self.body != other.body && self.meets & other.layers != 0 && other.meets & self.layers != 0
    }
}

pub(super) struct Memberships {
    /// The topology's layers and meets, by a node's name.
    named: HashMap<String, (u32, u32)>,
    seen: Seen,
}

impl Memberships {
    pub fn new<'a>(bodies: impl IntoIterator<Item = (&'a String, &'a BodyKeys)>) -> Self {
        let bits = |layers: &[u8]| {
            layers
                .iter()
                .fold(0, |all, &layer| all | 1u32.unbounded_shl(layer.into()))
        };
        let entry = |(name, keys): (&String, &BodyKeys)| {
            (
                name.clone(),
                (
                    bits(&[keys.layer]),
                    keys.meets.as_deref().map_or(u32::MAX, bits),
                ),
            )
        };
        Self {
            named: bodies.into_iter().map(entry).collect(),
            seen: Seen::default(),
        }
    }

    /// The nearest node, at or above this one, that the topology names or whose core is a
    /// [`Body`]. Failing that, the one below the root.
    pub fn of(&self, scene: &Scene, node: Id) -> Membership {
        let mut top = node;
        for body in scene
            .ancestors(node)
            .take_while(|&above| above != scene.root())
        {
            let named = || self.named.get(scene.try_get::<Node>(body)?.name()).copied();
            let own = || {
                scene
                    .try_get::<Body>(body)
                    .map(|core| (core.layers(), core.meets()))
            };
            if let Some((layers, meets)) = named().or_else(own) {
                return Membership {
                    body,
                    layers,
                    meets,
                };
            }
            top = body;
        }
        Membership {
            body: top,
            layers: 1,
            meets: u32::MAX,
        }
    }

    /// The nodes whose membership may have changed since the last call.
    pub fn in_doubt(&mut self, scene: &Scene) -> Vec<Id> {
        let Some(changes) = scene.changes_since(&mut self.seen) else {
            return scene.descendants(scene.root()).collect();
        };
        let mut nodes = Vec::new();
        for change in changes.iter() {
            let (id, info) = (change.record.id(), change.record.type_info());
            if info.is::<Node>() {
                nodes.extend(scene.descendants(id));
            } else if info.is::<Body>() && (change.touches("layers") || change.touches("meets")) {
                nodes.extend(scene.users(id).flat_map(|node| scene.descendants(node)));
            }
        }
        nodes
    }
}
