//! Body against body. Only instances that changed are looked up, in a tree of the boxes that all
//! have swept through; the other pairs stay as they were.

use foldhash::HashMap;
use glam::{DAffine3, DVec3};
use orrery_scene::{Id, Scene};

use super::membership::{Membership, Memberships};
use super::passage::{Passage, first_touch};
use crate::world::top::{Bounds, Top};
use crate::{Contact, Instance, SceneWorld, World};

/// The deepest of this many pairs of triangles stands for two instances.
const SAMPLES: usize = 8;

#[derive(Default)]
pub(super) struct Bodies {
    /// By the placement's slot.
    tracks: Vec<Option<Track>>,
    /// The same, for what the broad phase reads of each neighbour.
    marks: Vec<Option<Mark>>,
    slot_of: HashMap<Id, usize>,
    swept: Top,
    /// The slots that changed at the last update, whose boxes are still swept ones.
    changed: Vec<usize>,
    /// By the two nodes, the one in the higher body first.
    touches: HashMap<[Id; 2], Touch>,
}

struct Track {
    node: Id,
    pose: DAffine3,
    bounds: Bounds,
    passage: Passage,
}

#[derive(Clone, Copy)]
struct Mark {
    membership: Membership,
    changed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub nodes: [Id; 2],
    pub bodies: [Id; 2],
    pub contact: Contact,
    /// Whether the last update measured it.
    pub fresh: bool,
    slots: [usize; 2],
    /// It happened between ticks, so it is over by the next one.
    passed: bool,
}

impl Bodies {
    pub fn touches(&self) -> impl Iterator<Item = &Touch> {
        self.touches.values()
    }

    pub fn body_of(&self, node: Id) -> Option<Id> {
        self.marks[*self.slot_of.get(&node)?].map(|mark| mark.membership.body)
    }

    pub fn has_changed(&self, node: Id) -> bool {
        self.slot_of
            .get(&node)
            .is_some_and(|&slot| self.marks[slot].is_some_and(|mark| mark.changed))
    }

    /// For each instance whose swept box is `within` that distance of a point: its body, and
    /// where the instance's last motion has carried `passenger`.
    pub fn swept_near(&self, point: DVec3, within: f64, passenger: DVec3) -> Vec<(Id, DVec3)> {
        let mut near = Vec::new();
        self.swept.around([point; 2], within, &mut |slot| {
            if let (Some(track), Some(mark)) = (&self.tracks[slot], self.marks[slot]) {
                let motion = (track.passage.from != track.pose)
                    .then(|| track.pose * track.passage.from.inverse());
                near.push((
                    mark.membership.body,
                    motion.map_or(passenger, |motion| motion.transform_point3(passenger)),
                ));
            }
            within
        });
        near
    }

    /// Says whether any touch may be different.
    pub fn update(
        &mut self,
        scene: &Scene,
        world: &SceneWorld,
        memberships: &mut Memberships,
        continuous: bool,
    ) -> bool {
        let earlier = std::mem::take(&mut self.changed);
        earlier.iter().for_each(|&slot| {
            self.marks[slot]
                .iter_mut()
                .for_each(|mark| mark.changed = false)
        });
        self.tracks.resize_with(world.nodes.len(), || None);
        self.marks.resize(world.nodes.len(), None);
        for &slot in &world.changed {
            self.follow(slot, world, continuous, |node| memberships.of(scene, node));
        }
        for node in memberships.in_doubt(scene) {
            let Some(&slot) = self.slot_of.get(&node) else {
                continue;
            };
            let membership = memberships.of(scene, node);
            if self.marks[slot].is_some_and(|mark| mark.membership != membership) {
                self.follow(slot, world, continuous, |_| membership);
                self.marks[slot] = Some(Mark {
                    membership,
                    changed: true,
                });
            }
        }
        if earlier.is_empty() && self.changed.is_empty() {
            return false;
        }
        for slot in earlier
            .into_iter()
            .filter(|&slot| self.marks[slot].is_some_and(|mark| !mark.changed))
        {
            let Some(track) = &mut self.tracks[slot] else {
                continue;
            };
            track.passage = Passage::still(track.pose, track.bounds);
            self.swept.set(slot, Some(track.bounds));
        }
        self.swept.settle();
        self.find_touches(&world.world);
        true
    }

    fn follow(
        &mut self,
        slot: usize,
        world: &SceneWorld,
        continuous: bool,
        membership: impl FnOnce(Id) -> Membership,
    ) {
        let now = world.nodes[slot].and_then(|node| Some((node, world.world.get(node)?)));
        if let Some(old) =
            self.tracks[slot].take_if(|old| now.is_none_or(|(node, _)| node != old.node))
        {
            // The node may be back already, in another slot.
            if self.slot_of.get(&old.node) == Some(&slot) {
                self.slot_of.remove(&old.node);
            }
            self.marks[slot] = None;
        }
        if self.marks[slot].is_some_and(|mark| mark.changed) {
            return;
        }
        self.changed.push(slot);
        let Some((node, instance)) = now else {
            return self.swept.set(slot, None);
        };
        let (pose, bounds) = (instance.pose(), instance.bounds());
        let passage = match &self.tracks[slot] {
            Some(old) if continuous => Passage::new(old.pose, old.bounds, pose, bounds),
            _ => Passage::still(pose.to_world(), bounds),
        };
        self.swept.set(slot, Some(passage.bounds));
        self.tracks[slot] = Some(Track {
            node,
            pose: pose.to_world(),
            bounds,
            passage,
        });
        let membership = self.marks[slot]
            .map(|mark| mark.membership)
            .unwrap_or_else(|| {
                self.slot_of.insert(node, slot);
                membership(node)
            });
        self.marks[slot] = Some(Mark {
            membership,
            changed: true,
        });
    }

    fn find_touches(&mut self, world: &World<Id>) {
        let Self {
            tracks,
            marks,
            swept,
            changed,
            touches,
            ..
        } = self;
        let mut found = Vec::new();
        for &slot in changed.iter() {
            let (Some(track), Some(mark)) = (&tracks[slot], marks[slot]) else {
                continue;
            };
            swept.around(track.passage.bounds, 0.0, &mut |other| {
                // Where both have changed, the one in the lower slot does the work.
                if let Some(neighbour) =
                    marks[other].filter(|neighbour| !(neighbour.changed && other <= slot))
                    && mark.membership.may_meet(&neighbour.membership)
                {
                    let (mut slots, mut bodies) = (
                        [slot, other],
                        [mark.membership.body, neighbour.membership.body],
                    );
                    if bodies[0] < bodies[1] {
                        (slots, bodies) = ([other, slot], [bodies[1], bodies[0]]);
                    }
                    let [Some(a), Some(b)] = slots.map(|slot| tracks[slot].as_ref()) else {
                        return 0.0;
                    };
                    let nodes = [a.node, b.node];
                    let were_apart = || touches.get(&nodes).is_none_or(|touch| touch.passed);
                    let touch = measure(world, [a, b], were_apart);
                    found.extend(touch.map(|(contact, passed)| Touch {
                        nodes,
                        bodies,
                        contact,
                        fresh: true,
                        slots,
                        passed,
                    }));
                }
                0.0
            });
        }
        touches.retain(|_, touch| {
            touch.fresh = false;
            !touch.passed
                && touch
                    .slots
                    .iter()
                    .all(|&slot| marks[slot].is_some_and(|mark| !mark.changed))
        });
        touches.extend(found.into_iter().map(|touch| (touch.nodes, touch)));
    }
}

/// The contact, and whether it is one from between the ticks.
fn measure(
    world: &World<Id>,
    [a, b]: [&Track; 2],
    were_apart: impl Fn() -> bool,
) -> Option<(Contact, bool)> {
    let (first, second) = (world.get(a.node)?, world.get(b.node)?);
    let travel = a.passage.travel(&b.passage);
    let passage =
        || first_touch([(first, &a.passage), (second, &b.passage)]).map(|contact| (contact, true));
    let (mut deepest, mut samples, mut near) = (None::<Contact>, 0, false);
    // One search answers both questions: do they touch now, and could they have since the last tick?
    Instance::visit_contacts(first, second, travel, &mut |contact| {
        near = true;
        if contact.depth >= 0.0 {
            samples += 1;
            deepest = deepest
                .filter(|deepest| deepest.depth >= contact.depth)
                .or(Some(*contact));
        }
        if samples < SAMPLES { 0.0 } else { -1.0 }
    });
    deepest
        .map(|contact| (contact, false))
        .or_else(|| (near && were_apart()).then(passage)?)
}
