//! Shows contacts: a ring lies on each, and whatever is touched glows.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use glam::{Vec3, vec3};
use orrery_collision::{ContactEvent, Party, Phase};
use orrery_scene::{Drawable, Id, Material, Scene, Shape};

use super::marker::{Marker, along, signal};

const GLOW: Vec3 = vec3(0.06, 0.022, 0.0);
/// The field, added to a material while it glows, that has its own `emissive`. It is in the scene
/// so that a restarted app can put it back.
const AT_REST: &str = "emissive_at_rest";
const MOST_RINGS: usize = 64;

/// What touches: a device, or a body.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Toucher {
    Device(String),
    Body(Id),
}

pub(super) struct Contacts {
    parent: Id,
    /// A ring's radius, in metres.
    size: f32,
    open: BTreeMap<(Id, Toucher), ContactEvent>,
    rings: Vec<Marker>,
    glowing: BTreeSet<Id>,
}

impl Contacts {
    pub fn new(scene: &Scene, parent: Id, size: f32) -> Self {
        let materials = scene
            .records()
            .filter(|record| record.cast::<Material>().is_some());
        let glowing = materials
            .map(|record| record.id())
            .filter(|&id| scene.field::<Vec3>(id, AT_REST).is_ok());
        Self {
            parent,
            size,
            open: BTreeMap::new(),
            rings: Vec::new(),
            glowing: glowing.collect(),
        }
    }

    pub fn show(&mut self, scene: &mut Scene, events: Vec<ContactEvent>) -> Result<()> {
        for event in events {
            let toucher = match &event.by {
                Party::Device(name) => Toucher::Device(name.clone()),
                Party::Body { body, .. } => Toucher::Body(*body),
                _ => continue,
            };
            match event.phase {
                Phase::End => self.open.remove(&(event.body, toucher)),
                _ => self.open.insert((event.body, toucher), event),
            };
        }
        self.place_rings(scene)?;
        self.light_up(scene)
    }

    fn place_rings(&mut self, scene: &mut Scene) -> Result<()> {
        while self.rings.len() < self.open.len().min(MOST_RINGS) {
            let (shape, amber) = (Shape::torus(1.0, 0.1, 24), signal(vec3(1.0, 0.6, 0.02)));
            self.rings
                .push(Marker::new(scene, self.parent, "contact")?.with(scene, shape, 0.15, amber)?);
        }
        let mut contacts = self.open.values();
        self.rings
            .iter()
            .try_for_each(|ring| match contacts.next() {
                Some(contact) => ring.place(
                    scene,
                    contact.point,
                    along(contact.normal),
                    Vec3::splat(self.size),
                ),
                None => ring.hide(scene),
            })
    }

    /// Only devices make things glow: bodies may rest on each other for ever.
    fn light_up(&mut self, scene: &mut Scene) -> Result<()> {
        let by_devices = self
            .open
            .values()
            .filter(|contact| matches!(contact.by, Party::Device(_)));
        let touched: BTreeSet<Id> = by_devices
            .filter_map(|contact| scene.try_get::<Drawable>(contact.node)?.material())
            .collect();
        for &material in self.glowing.difference(&touched) {
            if let Ok(at_rest) = scene.field::<Vec3>(material, AT_REST) {
                scene.edit::<Material>(material)?.set_emissive(at_rest);
                scene.detach(material, AT_REST)?;
            }
        }
        for &material in touched.difference(&self.glowing) {
            let at_rest = scene.get::<Material>(material)?.emissive();
            scene.add_field(material, AT_REST, at_rest)?;
            scene
                .edit::<Material>(material)?
                .set_emissive(at_rest + GLOW);
        }
        self.glowing = touched;
        Ok(())
    }
}
