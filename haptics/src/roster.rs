//! Every body of a scene, and the choice of those near enough to hand to the servo.
//! The servo's work then does not grow with the scene, nor this one's with changes far away.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use orrery_collision::Pose;

use crate::body::Body;
use crate::material::Feel;
use crate::mesh::Mesh;

/// The most bodies that the servo is given. A new choice takes half as many, to leave room for arrivals.
const MOST: usize = 256;

struct Entry {
    mesh: Arc<Mesh>,
    feel: Arc<Feel>,
    pose: DAffine3,
    bounds: [DVec3; 2],
}

impl Entry {
    /// From the nearest of these points to the body's box.
    fn gap(&self, points: &[DVec3]) -> f64 {
        let gaps = points
            .iter()
            .map(|point| point.distance(point.max(self.bounds[0]).min(self.bounds[1])));
        gaps.fold(f64::INFINITY, f64::min)
    }
}

#[derive(Default)]
pub(crate) struct Roster {
    all: HashMap<u64, Entry>,
    near: BTreeSet<u64>,
    /// Where the styli were at the last choice, and within how far of there no body was left out.
    horizon: Option<(Vec<DVec3>, f64)>,
    changed: bool,
}

impl Roster {
    /// Adds a body or replaces it. One that its pose flattens cannot be touched.
    pub fn set(&mut self, id: u64, mesh: Arc<Mesh>, feel: Arc<Feel>, pose: DAffine3) {
        let Some(placed) = Pose::new(pose) else {
            return self.remove(id);
        };
        let entry = Entry {
            bounds: mesh.tree().at(&placed).bounds(),
            mesh,
            feel,
            pose,
        };
        let within = self
            .horizon
            .as_ref()
            .is_none_or(|(styli, horizon)| entry.gap(styli) < *horizon);
        if within || self.near.contains(&id) {
            self.near.insert(id);
            self.changed = true;
        }
        self.all.insert(id, entry);
    }

    pub fn remove(&mut self, id: u64) {
        self.all.remove(&id);
        self.changed |= self.near.remove(&id);
    }

    /// Follows the styli, and says whether the bodies for the servo have changed since the last call.
    pub fn follow(&mut self, styli: &[DVec3]) -> bool {
        let strayed = |(from, horizon): &(Vec<DVec3>, f64)| {
            from.iter()
                .zip(styli)
                .any(|(from, to)| from.distance(*to) > horizon / 2.0)
        };
        if self.near.len() > MOST || self.horizon.as_ref().is_some_and(strayed) {
            let mut gaps: Vec<_> = self
                .all
                .iter()
                .map(|(&id, entry)| (entry.gap(styli), id))
                .collect();
            self.horizon = (gaps.len() > MOST).then(|| {
                let (_, &mut (horizon, _), _) = gaps.select_nth_unstable_by(MOST / 2, |a, b| {
                    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
                });
                gaps.truncate(MOST / 2);
                (styli.to_vec(), horizon)
            });
            self.near = gaps.into_iter().map(|(_, id)| id).collect();
            self.changed = true;
        }
        std::mem::take(&mut self.changed)
    }

    pub fn near(&self) -> impl Iterator<Item = u64> {
        self.near.iter().copied()
    }

    pub fn bodies(&self) -> impl Iterator<Item = Body> {
        self.near().filter_map(|id| {
            let Entry {
                mesh, feel, pose, ..
            } = &self.all[&id];
            Body::new(id, Mesh::clone(mesh), Feel::clone(feel), *pose)
        })
    }
}
