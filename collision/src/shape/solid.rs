//! The queries of one placed convex shape. Each is put to parry3d in the shape's own frame, so
//! that single precision is spent near the shape.

use glam::{DQuat, DVec3, Vec3};
use parry3d::math::Pose as Isometry;
use parry3d::query::{self, ShapeCastOptions};
use parry3d::shape::{Capsule, Shape};

use crate::{Contact, Hit, Ray, Tree, Witness};

const MAX_PROJECTIONS: usize = 100;

#[derive(Clone, Copy)]
pub(crate) struct Solid<'a> {
    pub(super) shape: &'a dyn Shape,
    pub(super) position: DVec3,
    pub(super) rotation: DQuat,
}

impl Solid<'_> {
    fn localize(&self, point: DVec3) -> Vec3 {
        (self.rotation.inverse() * (point - self.position)).as_vec3()
    }

    fn turn(&self, direction: Vec3) -> DVec3 {
        self.rotation * direction.as_dvec3()
    }

    fn witness(&self, point: Vec3) -> Witness {
        Witness {
            point: self.turn(point) + self.position,
            triangle: 0,
            barycentric: DVec3::X,
        }
    }

    fn hit(&self, distance: f64, point: Vec3, normal: Vec3, front: bool) -> Hit {
        let Witness {
            point,
            triangle,
            barycentric,
        } = self.witness(point);
        Hit {
            distance,
            point,
            normal: self.turn(normal).normalize_or(DVec3::Y),
            triangle,
            barycentric,
            front,
        }
    }

    /// A sphere with room to spare around the shape.
    fn surroundings(&self) -> (DVec3, f64) {
        let bounds = self.shape.compute_local_aabb();
        (
            self.witness(bounds.center()).point,
            f64::from(bounds.half_extents().length()) * 1.25,
        )
    }

    pub fn bounds(&self) -> [DVec3; 2] {
        let bounds = self
            .shape
            .compute_aabb(&Isometry::from_parts(Vec3::ZERO, self.rotation.as_quat()));
        let slack = f64::from(bounds.extents().max_element()) * 1e-5;
        [
            self.position + bounds.mins.as_dvec3() - slack,
            self.position + bounds.maxs.as_dvec3() + slack,
        ]
    }

    pub fn contains(&self, point: DVec3) -> bool {
        self.shape.contains_local_point(self.localize(point))
    }

    pub fn closest(&self, point: DVec3) -> Hit {
        let local = self.localize(point);
        let nearest = self.shape.project_local_point(local, false);
        let normal = (local - nearest.point).normalize_or(nearest.point);
        let hit = self.hit(0.0, nearest.point, normal, !nearest.is_inside);
        Hit {
            distance: hit.point.distance(point),
            ..hit
        }
    }

    /// The way in and the way out are each found from outside.
    pub fn visit_hits(&self, ray: &Ray, found: &mut dyn FnMut(&Hit) -> f64) {
        let (centre, radius) = self.surroundings();
        let mut length = ray.length;
        for sense in [1.0, -1.0] {
            let start = (centre - ray.origin).dot(ray.direction) - radius * sense;
            let direction = (self.rotation.inverse() * ray.direction * sense).as_vec3();
            let local =
                query::Ray::new(self.localize(ray.origin + ray.direction * start), direction);
            let Some(cast) = self
                .shape
                .cast_local_ray_and_get_normal(&local, f32::MAX, true)
            else {
                return;
            };
            let distance = start + f64::from(cast.time_of_impact) * sense;
            if (0.0..=length).contains(&distance) {
                let hit = self.hit(
                    distance,
                    local.point_at(cast.time_of_impact),
                    cast.normal * sense as f32,
                    sense > 0.0,
                );
                length = length.min(found(&hit));
            }
        }
    }

    pub fn sweep(&self, ends: [DVec3; 2], radius: f64, motion: DVec3) -> Option<Hit> {
        let (direction, (centre, reach)) = (motion.normalize_or(DVec3::X), self.surroundings());
        let skipped =
            ((centre - ends[0]).dot(direction) - reach - radius - ends[0].distance(ends[1]))
                .max(0.0);
        if !(radius >= 0.0 && skipped <= motion.length()) {
            return None;
        }
        let [a, b] = ends.map(|end| self.localize(end + direction * skipped));
        let (capsule, still) = (Capsule::new(a, b, radius as f32), Isometry::IDENTITY);
        if let Some(touch) = query::contact(&still, self.shape, &still, &capsule, 0.0).ok()? {
            return Some(self.hit(skipped, touch.point1, touch.normal1, true));
        }
        let velocity = (self.rotation.inverse() * direction).as_vec3();
        let options = ShapeCastOptions::with_max_time_of_impact((motion.length() - skipped) as f32);
        let cast = query::cast_shapes(
            &still,
            Vec3::ZERO,
            self.shape,
            &still,
            velocity,
            &capsule,
            options,
        )
        .ok()??;
        Some(self.hit(
            skipped + f64::from(cast.time_of_impact),
            cast.witness1,
            cast.normal1,
            true,
        ))
    }

    pub fn contact(&self, other: &Self, within: f64) -> Option<Contact> {
        let pose = Isometry::from_parts(
            self.localize(other.position),
            (self.rotation.inverse() * other.rotation).as_quat(),
        );
        self.local_contact(&pose, other.shape, within)
    }

    fn local_contact(&self, pose: &Isometry, other: &dyn Shape, within: f64) -> Option<Contact> {
        let reach = (within * 1.005).min(1e15) as f32;
        let mut touch =
            query::contact(&Isometry::IDENTITY, self.shape, pose, other, reach).ok()??;
        // parry3d stops within a thousandth of the gap. Projecting to and fro closes in from there.
        for _ in 0..MAX_PROJECTIONS {
            let on_other = other.project_point(pose, touch.point1, true).point;
            let on_self = self.shape.project_local_point(on_other, true).point;
            let (normal, gap) = (on_other - on_self).normalize_and_length();
            if !(1e-5 < gap && gap < touch.dist) {
                break;
            }
            touch = query::Contact::new(on_self, on_other, normal, -normal, gap);
        }
        let (a, b) = (self.witness(touch.point1), self.witness(touch.point2));
        let contact = Contact {
            a,
            b,
            normal: -self.turn(touch.normal1),
            depth: -f64::from(touch.dist),
        };
        (contact.distance() <= within).then_some(contact)
    }

    pub fn visit_contacts(
        &self,
        mesh: &Tree,
        mut within: f64,
        found: &mut dyn FnMut(&Contact) -> f64,
    ) {
        let [low, high] = self.bounds();
        mesh.visit_rounded_box(
            low.midpoint(high),
            (high - low) / 2.0,
            within,
            &mut |triangle| {
                let [a, b, c] = triangle.corners.map(|corner| self.localize(corner));
                // A triangle without area is one of its edges, and parry3d wants to be told so.
                let contact = if (b - a).cross(c - a).length()
                    > 1e-6 * (b - a).length() * (c - a).length()
                {
                    self.local_contact(
                        &Isometry::IDENTITY,
                        &parry3d::shape::Triangle::new(a, b, c),
                        within,
                    )
                } else {
                    let edges = [(a, b), (b, c), (c, a)].into_iter();
                    let (from, to) = edges
                        .max_by(|p, q| p.0.distance(p.1).total_cmp(&q.0.distance(q.1)))
                        .unwrap_or((a, b));
                    self.local_contact(&Isometry::IDENTITY, &Capsule::new(from, to, 0.0), within)
                };
                if let Some(contact) = contact {
                    let b = Witness {
                        triangle: triangle.index,
                        barycentric: triangle.nearest_weights(contact.b.point),
                        ..contact.b
                    };
                    within = within.min(found(&Contact { b, ..contact }));
                }
                within
            },
        );
    }
}
