//! A device against the bodies. It is a ball that touches what it overlaps, what it passed through
//! since the last tick, and the closed bodies that it has entered and not left.

use std::collections::BTreeMap;

use glam::DVec3;
use orrery_scene::Id;

use super::bodies::Bodies;
use crate::{Found, Query, Ray, World};

#[derive(Default)]
pub(super) struct Probe {
    position: Option<DVec3>,
    /// By body.
    pub touches: BTreeMap<Id, Touch>,
}

#[derive(Clone, Copy)]
pub(super) struct Touch {
    /// Its normal is the way out.
    pub found: Found<Id>,
    pub depth: f64,
    pub fresh: bool,
    /// Whether the device came from inside the body, as it does in a room.
    from_inside: bool,
    /// Whether its centre is on the other side now.
    sunk: bool,
    passed: bool,
}

impl Probe {
    /// `resumed` are bodies that it touched before a restart. Says whether any touch may be different.
    pub fn update(
        &mut self,
        position: Option<DVec3>,
        radius: f64,
        world: &World<Id>,
        bodies: &Bodies,
        scene_changed: bool,
        resumed: &[Id],
    ) -> bool {
        let before = std::mem::replace(&mut self.position, position);
        let moved = before != position;
        if !(moved || scene_changed || self.touches.values().any(|touch| touch.passed)) {
            self.touches
                .values_mut()
                .for_each(|touch| touch.fresh = false);
            return false;
        }
        let old = std::mem::take(&mut self.touches);
        let Some(position) = position else {
            return true;
        };
        let before = before.unwrap_or(position);

        // With each body, where the device would be had it moved with it: then the body can be
        // taken to stand still.
        let mut candidates: BTreeMap<Id, DVec3> = old
            .keys()
            .chain(resumed)
            .map(|&body| (body, before))
            .collect();
        let reach = before.distance(position) / 2.0 + radius;
        candidates.extend(
            bodies
                .swept_near(before.midpoint(position), reach, before)
                .into_iter()
                .rev(),
        );
        for (body, before) in candidates {
            let in_body = |node| bodies.body_of(node) == Some(body);
            let query = world.query().only(&in_body);
            let history = match old.get(&body) {
                Some(touch) if !touch.passed => Some((touch.from_inside, touch.sunk)),
                None if resumed.contains(&body) => {
                    let sunk = query
                        .closest(position, f64::INFINITY)
                        .is_some_and(|found| !found.front);
                    Some((query.contains(position) != sunk, sunk))
                }
                _ => None,
            };
            let touch = measure(query, [before, position], radius, history);
            let fresh = |touch: &Touch| moved || bodies.has_changed(touch.found.node);
            self.touches.extend(touch.map(|touch| {
                (
                    body,
                    Touch {
                        fresh: fresh(&touch),
                        ..touch
                    },
                )
            }));
        }
        true
    }
}

/// `history` is the last `from_inside` and `sunk`, if the touch began at an earlier tick.
fn measure(
    query: Query<Id>,
    [before, now]: [DVec3; 2],
    radius: f64,
    history: Option<(bool, bool)>,
) -> Option<Touch> {
    let entry = if history.is_none() {
        Some(query.sweep_sphere(before, now, radius)?)
    } else {
        None
    };
    let (from_inside, was_sunk) = history.unwrap_or_else(|| (query.contains(before), false));
    // An open surface has no true inside, so `contains` counts only once the centre has crossed.
    let crossed = was_sunk || query.any_hit(&Ray::segment(before, now)).is_some();
    let sunk = crossed && query.contains(now) != from_inside;
    let touch = |found, depth, passed| Touch {
        found,
        depth,
        fresh: true,
        from_inside,
        sunk,
        passed,
    };
    if sunk {
        let mut found = query.closest(now, f64::INFINITY)?;
        found.hit.normal *= if found.distance > 0.0 { -1.0 } else { 1.0 };
        return Some(touch(found, radius + found.distance, false));
    }
    let overlap = query
        .closest(now, radius)
        .map(|found| touch(found, radius - found.distance, false));
    overlap.or(entry.map(|entry| touch(entry, 0.0, true)))
}
