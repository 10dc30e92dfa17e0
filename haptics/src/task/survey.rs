//! Follows a scene, and makes a new world for the servo whenever what can be felt has changed.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Context, Result};
use glam::{DAffine3, DVec3};
use orrery_config::HapticsKeys;
use orrery_scene::{
    Geometry, Id, Mask, Material, Node, Placement, Placements, Scene, Seen, Texture,
};

use super::cores::{HapticEffect, Hold};
use super::surfaces::{FELT, Surfaces};
use crate::effect::Described;
use crate::roster::Roster;
use crate::world::World;

/// An effect of the topology's.
struct Configured {
    effect: Described,
    node: Option<String>,
    /// Its node and that node's pose, while the scene has it.
    place: Option<(Id, DAffine3)>,
}

pub(super) struct Survey {
    devices: Vec<String>,
    geometries: Placements,
    effect_nodes: Placements,
    holds: Placements,
    seen: Seen,
    surfaces: Surfaces,
    roster: Roster,
    /// By slot of `geometries`: the node that it had.
    nodes: Vec<Id>,
    configured: Vec<Configured>,
    /// By slot of `effect_nodes`.
    effects: BTreeMap<usize, Described>,
    /// What has been warned of, so that it is said once.
    warned: HashSet<String>,
    /// Whether the servo has had no world yet.
    fresh: bool,
}

/// A node as the id of a body or effect.
pub(super) fn key(node: Id) -> u64 {
    bytemuck::cast(node)
}

pub(super) fn node(key: u64) -> Id {
    bytemuck::cast(key)
}

fn is_felt(placement: &Placement) -> bool {
    placement.mask & Mask::HAPTICS != 0
}

impl Survey {
    pub fn new(keys: &HapticsKeys) -> Result<Self> {
        let configure = |(name, keys): (&String, &orrery_config::EffectKeys)| {
            let effect = Described::new(name, keys).with_context(|| format!("effect `{name}`"))?;
            anyhow::Ok(Configured {
                effect,
                node: keys.node.clone(),
                place: None,
            })
        };
        Ok(Self {
            devices: keys.devices.clone(),
            geometries: Placements::of::<Geometry>(),
            effect_nodes: Placements::of::<HapticEffect>(),
            holds: Placements::of::<Hold>(),
            seen: Seen::default(),
            surfaces: Surfaces::default(),
            roster: Roster::default(),
            nodes: Vec::new(),
            configured: keys.effect.iter().map(configure).collect::<Result<_>>()?,
            effects: BTreeMap::new(),
            warned: HashSet::new(),
            fresh: true,
        })
    }

    /// Catches up with the scene and with where the proxies are. Call it in every tick.
    pub fn update(&mut self, scene: &Scene, proxies: &[DVec3]) -> Option<World> {
        let changes = scene.changes_since(&mut self.seen);
        let mut changed = std::mem::take(&mut self.fresh);
        if changes.is_none_or(|changes| !changes.is_empty()) {
            let felt = |change: orrery_scene::Change| match change.record.type_info() {
                _ if change.created => false,
                info if info.is::<Material>() => FELT.iter().any(|field| change.touches(field)),
                info => info.is::<Texture>() && self.surfaces.has_relief(),
            };
            let restyled = changes.is_none_or(|changes| changes.iter().any(felt));
            self.follow_bodies(scene, restyled);
            changed |= self.follow_effects(scene)
                | self.follow_configured(scene)
                | self.holds.update(scene);
        }
        (self.roster.follow(proxies) || changed).then(|| self.world(scene))
    }

    fn follow_bodies(&mut self, scene: &Scene, restyled: bool) {
        let placements = &mut self.geometries;
        placements.update(scene);
        self.surfaces.refresh(scene);
        self.nodes.resize(placements.slots(), Id::NONE);
        placements
            .removed()
            .iter()
            .for_each(|&slot| self.roster.remove(key(self.nodes[slot])));
        let slots = match restyled {
            true => (0..placements.slots()).collect(),
            false => [placements.added(), placements.moved(), placements.altered()].concat(),
        };
        for (slot, placement) in slots
            .into_iter()
            .filter_map(|slot| Some((slot, placements.get(slot)?)))
        {
            self.nodes[slot] = placement.node;
            let id = key(placement.node);
            match is_felt(&placement)
                .then(|| self.surfaces.of(scene, placement.core))
                .flatten()
            {
                Some((mesh, feel)) => {
                    self.roster
                        .set(id, mesh, feel, placement.world.as_daffine3())
                }
                None => self.roster.remove(id),
            }
        }
    }

    fn follow_effects(&mut self, scene: &Scene) -> bool {
        let placements = &mut self.effect_nodes;
        let changed = placements.update(scene);
        for slot in [
            placements.removed(),
            placements.added(),
            placements.altered(),
        ]
        .concat()
        {
            self.effects.remove(&slot);
            let Some(Placement { node, .. }) = placements.get(slot) else {
                continue;
            };
            let describe = || {
                Described::new(
                    scene.get::<Node>(node)?.name(),
                    &scene.get::<HapticEffect>(node)?.keys()?,
                )
            };
            match describe() {
                Ok(effect) => drop(self.effects.insert(slot, effect)),
                Err(error) => warn(
                    &mut self.warned,
                    format!("{} has no effect: {error:#}", scene.describe(node)),
                ),
            }
        }
        changed
    }

    fn follow_configured(&mut self, scene: &Scene) -> bool {
        let mut changed = false;
        for effect in &mut self.configured {
            let node = effect
                .node
                .as_ref()
                .map_or(Ok(scene.root()), |name| scene.find(name));
            let place = match node.and_then(|node| Ok((node, scene.world(node)?.as_daffine3()))) {
                Ok(place) => Some(place),
                Err(error) => {
                    warn(
                        &mut self.warned,
                        format!("an effect waits for its node: {error}"),
                    );
                    None
                }
            };
            changed |= std::mem::replace(&mut effect.place, place) != place;
        }
        changed
    }

    fn world(&self, scene: &Scene) -> World {
        let below = |top: Id| {
            self.roster
                .near()
                .filter(|&body| scene.ancestors(node(body)).any(|above| above == top))
                .collect::<Vec<_>>()
        };
        let beside = |node: Id| below(scene.parent(node).unwrap_or(node));
        // No node has an id whose low half is zero.
        let configured = self
            .configured
            .iter()
            .zip(1u64..)
            .filter_map(|(configured, number)| {
                let (node, pose) = configured.place?;
                Some(configured.effect.at(number << 32, pose, || below(node)))
            });
        let in_scene = self.effects.iter().filter_map(|(&slot, effect)| {
            let placement = self.effect_nodes.get(slot).filter(is_felt)?;
            Some(
                effect.at(key(placement.node), placement.world.as_daffine3(), || {
                    beside(placement.node)
                }),
            )
        });
        let mut world = World::new(self.roster.bodies(), configured.chain(in_scene));
        for placement in self
            .holds
            .iter()
            .map(|(_, placement)| placement)
            .filter(is_felt)
        {
            if let Some(hold) = scene.try_get::<Hold>(placement.core)
                && let Some(device) = self.devices.iter().position(|name| name == hold.device())
            {
                world.hold(device, &beside(placement.node), hold.coupling());
            }
        }
        world
    }
}

fn warn(warned: &mut HashSet<String>, warning: String) {
    if warned.len() < 1000 && warned.insert(warning.clone()) {
        tracing::warn!("{warning}");
    }
}
