//! Rays, points and sweeps against all instances of a world.

use std::ops::Deref;

use glam::DVec3;

use super::{Instance, Key, World};
use crate::query::inside::encloses;
use crate::{Hit, Ray};

/// A [`Hit`], and the instance that it is on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found<N> {
    /// The instance's name.
    pub node: N,
    /// The place on it.
    pub hit: Hit,
}

impl<N> Deref for Found<N> {
    type Target = Hit;
    fn deref(&self) -> &Hit {
        &self.hit
    }
}

type Accept<'a, N> = &'a dyn Fn(&Found<N>) -> bool;

/// A world, and which parts of it count. All is in world space.
#[derive(Clone, Copy)]
pub struct Query<'a, N> {
    world: &'a World<N>,
    mask: u32,
    only: Option<&'a dyn Fn(N) -> bool>,
    accept: Option<Accept<'a, N>>,
}

impl<'a, N: Key> Query<'a, N> {
    pub(super) fn new(world: &'a World<N>) -> Self {
        Self {
            world,
            mask: u32::MAX,
            only: None,
            accept: None,
        }
    }

    /// Counts only instances whose mask shares a bit with this one.
    pub fn mask(self, mask: u32) -> Self {
        Self { mask, ..self }
    }

    /// Counts only instances for which `only` is true.
    pub fn only(self, only: &'a dyn Fn(N) -> bool) -> Self {
        Self {
            only: Some(only),
            ..self
        }
    }

    /// Lets rays pass through the hits for which `accept` is false, such as back faces.
    pub fn filter(self, accept: &'a dyn Fn(&Found<N>) -> bool) -> Self {
        Self {
            accept: Some(accept),
            ..self
        }
    }

    #[inline]
    fn counted(&self, slot: usize) -> Option<(N, &'a Instance)> {
        let (node, instance) = self.world.slots[slot].as_ref()?;
        (instance.mask() & self.mask != 0 && self.only.is_none_or(|only| only(*node)))
            .then_some((*node, instance))
    }

    fn visit_hits(&self, ray: &Ray, mut found: impl FnMut(Found<N>) -> f64) {
        let mut length = ray.length;
        self.world
            .top
            .along([ray.origin; 2], ray.direction, ray.length, &mut |slot| {
                if let Some((node, instance)) = self.counted(slot) {
                    instance.visit_hits(&ray.within(length), &mut |&hit| {
                        if self
                            .accept
                            .is_none_or(|accept| accept(&Found { node, hit }))
                        {
                            length = length.min(found(Found { node, hit }));
                        }
                        length
                    });
                }
                length
            });
    }

    /// The hit nearest to the ray's origin.
    #[inline]
    pub fn first_hit(&self, ray: &Ray) -> Option<Found<N>> {
        let mut first = None;
        if self.accept.is_some() {
            self.visit_hits(ray, |found| first.insert(found).distance);
        } else if self.world.slots.len() == 1 {
            let (node, instance) = self.counted(0)?;
            return instance.first_hit(ray).map(|hit| Found { node, hit });
        } else {
            let mut ray = *ray;
            self.world
                .top
                .along([ray.origin; 2], ray.direction, ray.length, &mut |slot| {
                    if let Some((node, instance)) = self.counted(slot)
                        && let Some(hit) = instance.first_hit(&ray)
                    {
                        (ray.length, first) = (hit.distance, Some(Found { node, hit }));
                    }
                    ray.length
                });
        }
        first
    }

    /// Whichever hit is found first: the quick way to ask whether a line of sight is blocked.
    pub fn any_hit(&self, ray: &Ray) -> Option<Found<N>> {
        let mut any = None;
        self.visit_hits(ray, |found| {
            any = Some(found);
            -1.0
        });
        any
    }

    /// Every hit, nearest first. Passing through a shared edge or vertex is one hit.
    pub fn all_hits(&self, ray: &Ray) -> Vec<Found<N>> {
        let mut all = Vec::new();
        self.visit_hits(ray, |found| {
            all.push(found);
            f64::INFINITY
        });
        all.sort_by(|a, b| {
            a.distance
                .total_cmp(&b.distance)
                .then(a.triangle.cmp(&b.triangle))
        });
        let mut kept: Vec<Found<N>> = Vec::with_capacity(all.len());
        for found in all {
            let on_edge = |hit: &Hit| hit.barycentric.min_element() <= 1e-9;
            let repeats = |earlier: &Found<N>| {
                earlier.node == found.node && (on_edge(earlier) || on_edge(&found))
            };
            let tree = self.world.get(found.node).and_then(Instance::tree);
            let slack = tree.map_or(0.0, |tree| {
                f64::from(tree.slack(glam::Vec3::ZERO)) * tree.pose.gain * 8.0
            });
            if !kept
                .iter()
                .rev()
                .take_while(|earlier| found.distance - earlier.distance <= slack)
                .any(repeats)
            {
                kept.push(found);
            }
        }
        kept
    }

    /// The nearest point of any surface, if one is `within` that many metres (which may be infinite).
    pub fn closest(&self, point: impl Into<DVec3>, mut within: f64) -> Option<Found<N>> {
        let (point, mut nearest) = (point.into(), None);
        self.world.top.around([point; 2], within, &mut |slot| {
            if let Some((node, instance)) = self.counted(slot)
                && let Some(hit) = instance.closest(point, within)
            {
                (within, nearest) = (hit.distance, Some(Found { node, hit }));
            }
            within
        });
        nearest
    }

    /// The first touch of a sphere whose centre goes from `from` to `to`. The hit's `distance` is
    /// how far the centre got: 0 if it touches at the start.
    pub fn sweep_sphere(
        &self,
        from: impl Into<DVec3>,
        to: impl Into<DVec3>,
        radius: f64,
    ) -> Option<Found<N>> {
        let from = from.into();
        self.sweep_capsule([from; 2], radius, to.into() - from)
    }

    /// The same for all points within `radius` of the segment `ends`, as it moves by `motion`.
    pub fn sweep_capsule(
        &self,
        ends: [impl Into<DVec3>; 2],
        radius: f64,
        motion: impl Into<DVec3>,
    ) -> Option<Found<N>> {
        let (ends, motion) = (ends.map(Into::into), motion.into());
        let (direction, mut length, mut first) =
            (motion.normalize_or(DVec3::X), motion.length(), None);
        let bounds = [ends[0].min(ends[1]) - radius, ends[0].max(ends[1]) + radius];
        self.world
            .top
            .along(bounds, direction, length, &mut |slot| {
                if let Some((node, instance)) = self.counted(slot)
                    && let Some(hit) = instance.sweep(ends, radius, direction * length)
                {
                    (length, first) = (hit.distance, Some(Found { node, hit }));
                }
                length
            });
        first
    }

    /// Whether the point is inside a shape, or inside the closed surface that the meshes make up
    /// together. Meshes that overlap cancel, so ask about one object at a time, with [`only`](Self::only).
    pub fn contains(&self, point: impl Into<DVec3>) -> bool {
        let point = point.into();
        let mut in_shape = false;
        self.visit_near(point, 0.0, |_, instance| {
            in_shape |= instance.shape_contains(point) == Some(true)
        });
        in_shape
            || encloses(point, |ray, found| {
                self.world
                    .top
                    .along([point; 2], ray.direction, ray.length, &mut |slot| {
                        if let Some(tree) =
                            self.counted(slot).and_then(|(_, instance)| instance.tree())
                        {
                            tree.visit_hits(ray, found);
                        }
                        f64::INFINITY
                    });
            })
    }

    /// Visits the instances whose boxes are `within` that distance of a point.
    #[doc(hidden)]
    pub fn visit_near(
        &self,
        point: impl Into<DVec3>,
        within: f64,
        mut visit: impl FnMut(N, &'a Instance),
    ) {
        self.world
            .top
            .around([point.into(); 2], within, &mut |slot| {
                if let Some((node, instance)) = self.counted(slot) {
                    visit(node, instance);
                }
                within
            });
    }
}
