//! The triangles around the proxy, each behind a plane that shields the proxy from it.
//! A step that stays in front of every plane cannot cross a surface, however long it is.

use std::ops::ControlFlow;

use glam::DVec3;

use super::region::{Plane, ROUNDING, Region};
use super::triangle;
use crate::body::Body;

/// The most triangles that may lie within touching distance at once.
pub(super) const CAPACITY: usize = 8192;
/// How far the proxy may sink, in metres. It hides the rounding of vertices, so inner edges are not felt.
pub(super) const GIVE: f64 = 5e-7;

/// A triangle in world space.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facet {
    pub corners: [DVec3; 3],
    /// The body's place in the world's list.
    pub body: usize,
    pub triangle: u32,
}

/// A plane with a whole triangle behind it and the proxy in front.
#[derive(Clone, Copy, Debug, Default)]
struct Shield {
    normal: DVec3,
    /// From the plane to the proxy's centre.
    distance: f64,
    /// Whether `distance` is that of the triangle itself, and not just a lower bound.
    exact: bool,
}

impl Shield {
    /// The plane through the triangle's nearest point that faces `centre`.
    fn facing(corners: [DVec3; 3], centre: DVec3) -> Self {
        let corners = corners.map(|corner| corner - centre);
        let away = -triangle::point(corners, triangle::nearest_weights(corners));
        let distance = away.length();
        // A centre that starts exactly on a triangle is taken to be at its front.
        let front = || face_normal(corners).unwrap_or(DVec3::Y);
        let normal = if distance > ROUNDING {
            away / distance
        } else {
            front()
        };
        Self {
            normal,
            distance,
            exact: true,
        }
    }

    /// The plane with this normal that rests on the triangle.
    fn along(normal: DVec3, corners: [DVec3; 3], centre: DVec3) -> Self {
        let [a, b, c] = corners.map(|corner| normal.dot(centre - corner));
        Self {
            normal,
            distance: a.min(b).min(c),
            exact: false,
        }
    }

    fn distance_after(&self, step: DVec3) -> f64 {
        self.distance + self.normal.dot(step)
    }
}

fn face_normal([a, b, c]: [DVec3; 3]) -> Option<DVec3> {
    (b - a).cross(c - a).try_normalize()
}

pub(super) struct Patch {
    facets: Box<[Facet]>,
    shields: Box<[Shield]>,
    count: usize,
    radius: f64,
    /// The proxy's centre, to which the shields' distances refer.
    centre: DVec3,
    /// The patch has every triangle that a proxy within `reach` of `origin` can touch.
    origin: DVec3,
    reach: f64,
}

impl Patch {
    pub fn new(radius: f64) -> Self {
        // Filling with other than zeros touches every page now, and not on the servo thread.
        let facets = vec![
            Facet {
                triangle: 1,
                ..Facet::default()
            };
            CAPACITY
        ]
        .into();
        let shields = vec![
            Shield {
                exact: true,
                ..Shield::default()
            };
            CAPACITY
        ]
        .into();
        Self {
            facets,
            shields,
            count: 0,
            radius,
            centre: DVec3::ZERO,
            origin: DVec3::ZERO,
            reach: 0.0,
        }
    }

    pub fn centre(&self) -> DVec3 {
        self.centre
    }

    pub fn facet(&self, plane: &Plane) -> &Facet {
        &self.facets[plane.source]
    }

    /// Collects the triangles around a proxy at `centre`. It breaks off if there are more than `limit`.
    pub fn gather<'a>(
        &mut self,
        bodies: impl Iterator<Item = (usize, &'a Body)>,
        centre: DVec3,
        reach: f64,
        limit: usize,
    ) -> ControlFlow<()> {
        (self.count, self.centre, self.origin, self.reach) = (0, centre, centre, reach);
        let range = self.radius + reach;
        for (index, body) in bodies {
            body.triangles_near(centre, range, |triangle, corners| {
                let shield = Shield::facing(corners, centre);
                if shield.distance <= range {
                    if self.count == limit {
                        return ControlFlow::Break(());
                    }
                    self.facets[self.count] = Facet {
                        corners,
                        body: index,
                        triangle,
                    };
                    self.shields[self.count] = shield;
                    self.count += 1;
                }
                ControlFlow::Continue(())
            })?;
        }
        ControlFlow::Continue(())
    }

    /// Lifts a proxy that overlaps surfaces by up to `most`, if there is room.
    pub fn lift(&mut self, most: f64) {
        let mut region = Region::new(DVec3::ZERO);
        let wanted = |shield: &Shield| self.radius.min(shield.distance + most);
        loop {
            let lack = |shield: &Shield| wanted(shield) - shield.distance_after(region.best());
            let lacking = self.shields[..self.count]
                .iter()
                .enumerate()
                .filter(|(_, s)| lack(s) > GIVE / 2.0);
            let Some((source, shield)) =
                lacking.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
            else {
                break;
            };
            let plane = Plane {
                normal: shield.normal,
                offset: wanted(shield) - shield.distance,
                source,
            };
            if region.cut(plane).is_none() {
                return;
            }
        }
        if region.best() != DVec3::ZERO {
            self.advance(self.within_reach(region.best()));
        }
    }

    /// The free step that ends nearest to `goal`, and the region that allows no better one.
    pub fn plan(&mut self, goal: DVec3) -> (DVec3, Region) {
        let mut region = Region::new(goal - self.centre);
        loop {
            let step = self.within_reach(region.best());
            let Some(plane) = self.nearest_obstacle(step, &region) else {
                return (step, region);
            };
            if region.cut(plane).is_none() {
                return (DVec3::ZERO, region);
            }
        }
    }

    /// Moves the proxy by a step that [`plan`](Self::plan) gave.
    pub fn advance(&mut self, step: DVec3) {
        self.centre += step;
        for shield in &mut self.shields[..self.count] {
            (shield.distance, shield.exact) = (shield.distance_after(step), false);
        }
    }

    /// Whether the proxy has come to the rim, beyond which triangles are unknown.
    pub fn is_spent(&self) -> bool {
        self.centre.distance(self.origin) >= 0.999 * self.reach
    }

    fn within_reach(&self, step: DVec3) -> DVec3 {
        let from = self.centre - self.origin;
        if (from + step).length_squared() <= self.reach * self.reach {
            return step;
        }
        let direction = step.normalize_or_zero();
        let ahead = from.dot(direction);
        let room = (self.reach * self.reach - from.length_squared()).max(0.0);
        direction * ((ahead * ahead + room).sqrt() - ahead)
    }

    /// The plane of the nearest triangle that is in the way of `step`.
    ///
    /// The plane that faces the proxy is only one of those that shield it. Beside an edge of a flat
    /// or convex surface it leans, and would be felt as a bump; a plane that is already in use, or
    /// the triangle's own, lets the step pass.
    fn nearest_obstacle(&mut self, step: DVec3, region: &Region) -> Option<Plane> {
        let (centre, radius) = (self.centre, self.radius);
        let clear = radius - GIVE;
        let blocks = |s: &Shield| s.distance_after(step) < clear.min(s.distance - 8.0 * ROUNDING);
        let mut nearest: Option<(usize, Shield)> = None;
        for (index, (shield, facet)) in self.shields[..self.count]
            .iter_mut()
            .zip(&self.facets)
            .enumerate()
        {
            if !blocks(shield) || nearest.is_some_and(|(_, best)| best.distance <= shield.distance)
            {
                continue;
            }
            if !shield.exact {
                *shield = Shield::facing(facet.corners, centre);
                if !blocks(shield) {
                    continue;
                }
            }
            let passes = |normal| {
                let other = Shield::along(normal, facet.corners, centre);
                (other.distance.min(other.distance_after(step)) >= clear).then_some(other)
            };
            let own = || {
                face_normal(facet.corners).map(|normal| normal * normal.dot(shield.normal).signum())
            };
            let other = region
                .planes()
                .iter()
                .find_map(|plane| passes(plane.normal));
            match other.or_else(|| own().and_then(passes)) {
                Some(other) => *shield = other,
                None if nearest.is_none_or(|(_, best)| shield.distance < best.distance) => {
                    nearest = Some((index, *shield));
                }
                None => {}
            }
        }
        nearest.map(|(source, s)| Plane {
            normal: s.normal,
            offset: (radius - s.distance).min(0.0),
            source,
        })
    }
}
