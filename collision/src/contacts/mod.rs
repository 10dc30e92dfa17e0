//! Contacts over time: which bodies and devices touch at each tick, as events that begin, stay
//! and end.

mod bodies;
mod event;
mod membership;
mod passage;
mod probe;

use std::collections::BTreeMap;

use glam::Vec3;
use orrery_config::CollisionKeys;
use orrery_scene::{Id, Scene};

use bodies::Bodies;
pub use event::{ContactEvent, Party, Phase};
use membership::Memberships;
use probe::Probe;

use crate::SceneWorld;

/// What touches, and the body that it touches.
pub(crate) type Pair = (Toucher, Id);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Toucher {
    /// Its place in the keys' `devices`.
    Device(usize),
    Body(Id),
}

/// The work of a collision task, for a program that steps a scene itself.
pub struct ContactWatch {
    pub(crate) world: SceneWorld,
    memberships: Memberships,
    bodies: Bodies,
    probes: Vec<(String, Probe)>,
    radius: f64,
    continuous: bool,
    /// The last event of each contact that has begun and not ended, in order.
    open: Vec<(Pair, ContactEvent)>,
    resuming: bool,
}

impl ContactWatch {
    /// Takes `devices`, `radius`, `continuous` and `body` from the keys.
    pub fn new(keys: &CollisionKeys) -> Self {
        Self {
            world: SceneWorld::default(),
            memberships: Memberships::new(&keys.body),
            bodies: Bodies::default(),
            probes: keys
                .devices
                .iter()
                .flatten()
                .map(|name| (name.clone(), Probe::default()))
                .collect(),
            radius: keys.radius,
            continuous: keys.continuous,
            open: Vec::new(),
            resuming: false,
        }
    }

    /// Takes these contacts as begun, so that they do not begin again, and end if they are over.
    pub(crate) fn resume(&mut self, pairs: impl IntoIterator<Item = Pair>) {
        let unplaced = |(toucher, body): Pair| {
            let by = match toucher {
                Toucher::Device(device) => Party::Device(self.probes.get(device)?.0.clone()),
                Toucher::Body(body) => Party::Body {
                    body,
                    node: body,
                    triangle: 0,
                },
            };
            let (barycentric, point, normal) = (Vec3::X, Vec3::ZERO, Vec3::Y);
            Some((
                (toucher, body),
                ContactEvent {
                    phase: Phase::Begin,
                    by,
                    body,
                    node: body,
                    triangle: 0,
                    barycentric,
                    point,
                    normal,
                    depth: 0.0,
                },
            ))
        };
        self.open = pairs
            .into_iter()
            .filter_map(unplaced)
            .collect::<BTreeMap<_, _>>()
            .into_iter()
            .collect();
        self.resuming = true;
    }

    /// Call it in every tick, with each device's position, or `None` for one that is not tracked.
    /// The same scenes and positions give the same events in the same order.
    pub fn update(&mut self, scene: &Scene, devices: &[Option<Vec3>]) -> Vec<ContactEvent> {
        self.world.update(scene);
        self.events(scene, devices)
            .into_iter()
            .map(|(_, event)| event)
            .collect()
    }

    /// Takes in what the world's last update changed, without reporting it yet.
    pub(crate) fn follow_world(&mut self, scene: &Scene) -> bool {
        self.bodies
            .update(scene, &self.world, &mut self.memberships, self.continuous)
    }

    /// The second half of `update`, once the world has caught up.
    pub(crate) fn events(
        &mut self,
        scene: &Scene,
        devices: &[Option<Vec3>],
    ) -> Vec<(Pair, ContactEvent)> {
        let resuming = std::mem::take(&mut self.resuming);
        let scene_changed = self.follow_world(scene) || resuming;
        let mut changed = scene_changed;
        for (device, (_, probe)) in self.probes.iter_mut().enumerate() {
            let own = self
                .open
                .iter()
                .take_while(|_| resuming)
                .filter(|((toucher, _), _)| *toucher == Toucher::Device(device));
            let resumed: Vec<Id> = own.map(|&((_, body), _)| body).collect();
            let position = devices
                .get(device)
                .copied()
                .flatten()
                .filter(|position| position.is_finite());
            changed |= probe.update(
                position.map(Into::into),
                self.radius,
                &self.world.world,
                &self.bodies,
                scene_changed,
                &resumed,
            );
        }
        if !changed {
            return Vec::new();
        }
        let (mut before, mut events) = (
            std::mem::take(&mut self.open).into_iter().peekable(),
            Vec::new(),
        );
        let ended = |(pair, event): (Pair, ContactEvent)| {
            (
                pair,
                ContactEvent {
                    phase: Phase::End,
                    ..event
                },
            )
        };
        for (pair, mut event, fresh) in self.present() {
            events.extend(std::iter::from_fn(|| before.next_if(|(old, _)| *old < pair)).map(ended));
            event.phase = before
                .next_if(|(old, _)| *old == pair)
                .map_or(Phase::Begin, |_| Phase::Stay);
            if fresh || event.phase == Phase::Begin {
                events.push((pair, event.clone()));
            }
            self.open.push((pair, event));
        }
        events.extend(before.map(ended));
        events
    }

    /// The deepest touch of each pair, in order, and whether any of its touches was just measured.
    fn present(&self) -> Vec<(Pair, ContactEvent, bool)> {
        let mut all = Vec::new();
        for (device, (name, probe)) in self.probes.iter().enumerate() {
            all.extend(probe.touches.iter().map(|(&body, touch)| {
                let (found, by) = (touch.found, Party::Device(name.clone()));
                let [barycentric, point, normal] =
                    [found.barycentric, found.point, found.normal].map(|v| v.as_vec3());
                let event = ContactEvent {
                    phase: Phase::Stay,
                    by,
                    body,
                    node: found.node,
                    triangle: found.triangle,
                    barycentric,
                    point,
                    normal,
                    depth: touch.depth as f32,
                };
                ((Toucher::Device(device), body), event, touch.fresh)
            }));
        }
        let mut touches: Vec<_> = self.bodies.touches().collect();
        touches.sort_unstable_by(|a, b| {
            a.bodies
                .cmp(&b.bodies)
                .then(b.contact.depth.total_cmp(&a.contact.depth))
                .then(a.nodes.cmp(&b.nodes))
        });
        all.extend(
            touches
                .chunk_by(|a, b| a.bodies == b.bodies)
                .map(|touches| {
                    let bodies::Touch {
                        nodes,
                        bodies: [other, body],
                        contact,
                        ..
                    } = *touches[0];
                    let by = Party::Body {
                        body: other,
                        node: nodes[0],
                        triangle: contact.a.triangle,
                    };
                    let [barycentric, point, normal] =
                        [contact.b.barycentric, contact.b.point, contact.normal]
                            .map(|v| v.as_vec3());
                    let event = ContactEvent {
                        phase: Phase::Stay,
                        by,
                        body,
                        node: nodes[1],
                        triangle: contact.b.triangle,
                        barycentric,
                        point,
                        normal,
                        depth: contact.depth as f32,
                    };
                    (
                        (Toucher::Body(other), body),
                        event,
                        touches.iter().any(|touch| touch.fresh),
                    )
                }),
        );
        all
    }
}
