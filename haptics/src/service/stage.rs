//! The service's objects and effects. Clients' threads change them, and the main thread makes worlds of them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use orrery_collision::lines::{Stance, limits, missing};

use super::object::Object;
use crate::coupling::Coupling;
use crate::effect::{Described, PlacedEffect};
use crate::reaction::Impulse;
use crate::roster::Roster;
use crate::world::World;

/// Every effect costs time in every tick.
const MAX_EFFECTS: usize = 256;

/// An object, its bodies' first id, and what the stylus has given it so far.
pub(super) struct Placed {
    pub object: Object,
    pub stance: Stance,
    pub impulse: Impulse,
    first: u64,
}

impl Placed {
    fn bodies(&self) -> std::ops::Range<u64> {
        self.first..self.first + self.object.instance_count() as u64
    }
}

#[derive(Default)]
pub(super) struct Stage {
    objects: HashMap<String, Placed>,
    /// The objects' names, by their bodies' first ids.
    names: BTreeMap<u64, String>,
    /// Over all objects.
    triangles: usize,
    instances: usize,
    roster: Roster,
    /// By name: the id, and the object that it moves with.
    effects: HashMap<String, (u64, Described, Option<String>)>,
    /// The effects of VRPN clients, by id.
    placed: HashMap<u64, PlacedEffect>,
    hold: Option<(String, Coupling)>,
    last_id: u64,
    changed: bool,
}

impl Stage {
    pub fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Adds an object, in place of any that has its name.
    pub fn put(&mut self, name: &str, object: Object, stance: Stance) -> Result<(), String> {
        let old = self.objects.get(name).map(|old| &old.object);
        let totals = [
            (
                "objects",
                self.objects.len() + 1,
                old.map(|_| 1),
                limits::OBJECTS,
            ),
            (
                "triangles",
                self.triangles + object.triangles,
                old.map(|old| old.triangles),
                limits::TRIANGLES,
            ),
            (
                "placed meshes",
                self.instances + object.instance_count(),
                old.map(Object::instance_count),
                limits::INSTANCES,
            ),
        ];
        if let Some((what, .., limit)) = totals
            .into_iter()
            .find(|(_, count, freed, limit)| count - freed.unwrap_or(0) > *limit)
        {
            return Err(format!(
                "the service would pass its limit of {limit} {what}"
            ));
        }
        self.take(name);
        let first = self.last_id + 1;
        self.last_id += object.instance_count() as u64;
        self.triangles += object.triangles;
        self.instances += object.instance_count();
        self.names.insert(first, name.into());
        self.objects.insert(
            name.into(),
            Placed {
                object,
                stance,
                impulse: Impulse::default(),
                first,
            },
        );
        self.edit(name, |_| Ok(()))
    }

    /// Changes an object's stance or feel.
    pub fn edit(
        &mut self,
        name: &str,
        change: impl FnOnce(&mut Placed) -> Result<(), String>,
    ) -> Result<(), String> {
        let Some(placed) = self.objects.get_mut(name) else {
            return Err(self.no_object(name));
        };
        change(placed)?;
        for (id, (mesh, feel, local)) in placed.bodies().zip(placed.object.instances()) {
            self.roster.set(
                id,
                Arc::clone(mesh),
                Arc::clone(feel),
                placed.stance.matrix() * *local,
            );
        }
        self.changed = true;
        Ok(())
    }

    /// Removes an object, with the effects and the hold that are on it.
    pub fn remove(&mut self, name: &str) -> Result<(), String> {
        self.take(name).ok_or_else(|| self.no_object(name))?;
        self.effects
            .retain(|_, (.., object)| object.as_deref() != Some(name));
        Ok(())
    }

    fn take(&mut self, name: &str) -> Option<()> {
        let placed = self.objects.remove(name)?;
        placed.bodies().for_each(|id| self.roster.remove(id));
        self.names.remove(&placed.first);
        self.triangles -= placed.object.triangles;
        self.instances -= placed.object.instance_count();
        self.hold.take_if(|(held, _)| held == name);
        self.changed = true;
        Some(())
    }

    /// In the order in which they came.
    pub fn objects(&self) -> impl Iterator<Item = (&str, &Placed)> {
        self.names
            .values()
            .map(|name| (name.as_str(), &self.objects[name]))
    }

    pub fn find(&self, name: &str) -> Result<&Placed, String> {
        self.objects.get(name).ok_or_else(|| self.no_object(name))
    }

    /// The name of the object that has this body.
    pub fn owner(&self, body: u64) -> Option<&str> {
        let (_, name) = self.names.range(..=body).next_back()?;
        self.objects[name].bodies().contains(&body).then_some(name)
    }

    pub fn add_impulse(&mut self, impulse: Impulse) {
        if let Some(placed) = self
            .owner(impulse.body)
            .map(str::to_owned)
            .and_then(|name| self.objects.get_mut(&name))
        {
            placed.impulse.linear += impulse.linear;
            placed.impulse.angular += impulse.angular;
        }
    }

    /// Starts or changes an effect. One that is changed does not fade in again.
    pub fn set_effect(
        &mut self,
        name: &str,
        effect: Described,
        object: Option<String>,
    ) -> Result<(), String> {
        object
            .as_ref()
            .map(|object| self.find(object))
            .transpose()?;
        let id = match self.effects.get(name) {
            Some(&(id, ..)) => id,
            None if self.effects.len() < MAX_EFFECTS => self.new_id(),
            None => {
                return Err(format!(
                    "the service would pass its limit of {MAX_EFFECTS} effects"
                ));
            }
        };
        self.effects.insert(name.into(), (id, effect, object));
        self.changed = true;
        Ok(())
    }

    pub fn end_effect(&mut self, name: &str) -> Result<(), String> {
        self.effects
            .remove(name)
            .ok_or_else(|| missing("there is no effect", name, self.effects.keys()))?;
        self.changed = true;
        Ok(())
    }

    pub fn set_placed(&mut self, id: u64, effect: Option<PlacedEffect>) {
        self.placed.remove(&id);
        self.placed.extend(effect.map(|effect| (id, effect)));
        self.changed = true;
    }

    pub fn set_hold(&mut self, hold: Option<(String, Coupling)>) -> Result<(), String> {
        hold.as_ref()
            .map(|(object, _)| self.find(object))
            .transpose()?;
        (self.hold, self.changed) = (hold, true);
        Ok(())
    }

    /// The world around the proxy, if it is not the one that was last given.
    pub fn world(&mut self, proxy: DVec3) -> Option<World> {
        if !(self.roster.follow(&[proxy]) | std::mem::take(&mut self.changed)) {
            return None;
        }
        let near = |placed: Option<&Placed>| {
            self.roster
                .near()
                .filter(|id| placed.is_none_or(|placed| placed.bodies().contains(id)))
                .collect::<Vec<_>>()
        };
        let effects = self.effects.values().map(|(id, effect, object)| {
            let placed = object.as_ref().map(|name| &self.objects[name]);
            effect.at(
                *id,
                placed.map_or(DAffine3::IDENTITY, |placed| placed.stance.matrix()),
                || near(placed),
            )
        });
        let mut world = World::new(
            self.roster.bodies(),
            effects.chain(self.placed.values().cloned()),
        );
        if let Some((name, coupling)) = &self.hold {
            world.hold(0, &near(Some(&self.objects[name])), *coupling);
        }
        Some(world)
    }

    fn no_object(&self, name: &str) -> String {
        missing("there is no object", name, self.names.values())
    }
}
