//! The requests that ask about the objects, one query to a line.

use glam::DVec3;
use serde::Deserialize;
use serde_json::{Value, json};

use super::catalog::{Snapshot, Subtree};
use super::replies::joined;
use crate::lines::{Answer, Request, in_range, limits};
use crate::{Key, Query, Ray};

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Hits {
    #[default]
    First,
    Any,
    All,
}

/// The fields `mask` and `object`, which say what a query is about.
pub(super) struct Scope<'a, N> {
    snapshot: &'a Snapshot<N>,
    mask: u32,
    subtree: Option<Subtree<'a, N>>,
}

impl<N: Key> Scope<'_, N> {
    pub fn with<T>(&self, ask: impl FnOnce(Query<N>) -> T) -> T {
        let query = self.snapshot.world.query().mask(self.mask);
        match &self.subtree {
            Some(subtree) => {
                ask(query.only(&|instance| self.snapshot.catalog.has(subtree, instance)))
            }
            None => ask(query),
        }
    }

    /// The objects that have the point inside.
    pub fn around(&self, point: DVec3) -> Vec<&str> {
        let catalog = &self.snapshot.catalog;
        if let Some(subtree) = &self.subtree {
            let first = subtree
                .instances()
                .first()
                .filter(|_| self.with(|query| query.contains(point)));
            return first
                .map(|&instance| catalog.label(instance).object.name.as_str())
                .into_iter()
                .collect();
        }
        self.with(|query| {
            // What encloses the point lies in the way of a line through it.
            let mut objects = Vec::new();
            for direction in [1.0, -1.0].map(|sign| DVec3::new(0.31, 0.83, 0.47) * sign) {
                objects.extend(
                    query
                        .all_hits(&Ray::new(point, direction))
                        .iter()
                        .map(|found| catalog.label(found.node).object),
                );
            }
            objects.sort_by_key(|object| &object.name);
            objects.dedup_by_key(|object| object.number);
            objects.retain(|object| {
                query
                    .only(&|instance| catalog.label(instance).object.number == object.number)
                    .contains(point)
            });
            objects
                .into_iter()
                .map(|object| object.name.as_str())
                .collect()
        })
    }
}

impl<N: Key> Snapshot<N> {
    /// Takes the last fields, and finishes the request.
    pub(super) fn scope(&self, request: &mut Request) -> Result<Scope<'_, N>, String> {
        let mask = request.optional("mask")?.unwrap_or(u32::MAX);
        let subtree = request
            .optional::<String>("object")?
            .map(|path| self.catalog.find(&path))
            .transpose()?;
        request.finish()?;
        Ok(Scope {
            snapshot: self,
            mask,
            subtree,
        })
    }

    /// Takes the fields `a` and `b`, and finishes the request.
    pub(super) fn pair(&self, request: &mut Request) -> Result<[&[N]; 2], String> {
        let (a, b): (String, String) = (request.required("a")?, request.required("b")?);
        request.finish()?;
        let pair = [
            self.catalog.find(&a)?.instances(),
            self.catalog.find(&b)?.instances(),
        ];
        if a == b && request.op() != "batch" {
            return Err("`a` and `b` are the same object".into());
        }
        Ok(pair)
    }

    fn cast(&self, query: Query<N>, ray: &Ray, hits: Hits, room: &mut usize) -> Answer {
        match hits {
            Hits::First => Ok(self.hit(query.first_hit(ray))),
            Hits::Any => Ok(self.hit(query.any_hit(ray))),
            Hits::All => {
                let all = query.all_hits(ray);
                *room = room.checked_sub(all.len()).ok_or_else(|| {
                    format!("the reply would pass the limit of {} hits", limits::HITS)
                })?;
                Ok(
                    json!({ "hit": !all.is_empty(), "hits": Value::from_iter(all.into_iter().map(|found| self.hit(Some(found)))) }),
                )
            }
        }
    }

    pub(super) fn ray(&self, request: &mut Request) -> Answer {
        let (origin, direction) = (request.vector("origin")?, request.vector("direction")?);
        let longest = direction.abs().max_element();
        if longest == 0.0 {
            return Err("`direction` cannot be zero".into());
        }
        let ray = Ray::new(origin, direction / longest).within(max_distance(request)?);
        let hits = request.optional("hits")?.unwrap_or_default();
        self.scope(request)?
            .with(|query| self.cast(query, &ray, hits, &mut { limits::HITS }))
    }

    pub(super) fn segments(&self, request: &mut Request) -> Answer {
        let segments: Vec<[DVec3; 2]> = request.required("segments")?;
        if segments.len() > limits::HITS {
            return Err(format!(
                "there are more than {} segments: send a batch",
                limits::HITS
            ));
        }
        let (hits, mut room) = (request.optional("hits")?.unwrap_or_default(), limits::HITS);
        self.scope(request)?.with(|query| {
            let mut cast = |[from, to]: [DVec3; 2]| {
                self.cast(
                    query,
                    &Ray::segment(in_range("segments", from)?, in_range("segments", to)?),
                    hits,
                    &mut room,
                )
            };
            let results = segments
                .into_iter()
                .map(&mut cast)
                .collect::<Result<Vec<_>, _>>()?;
            let mut reply = json!({ "hit": results.iter().any(|result| result["hit"] == true) });
            reply["results"] = results.into();
            Ok(reply)
        })
    }

    pub(super) fn closest(&self, request: &mut Request) -> Answer {
        let (point, within) = (request.vector("point")?, max_distance(request)?);
        Ok(self.hit(
            self.scope(request)?
                .with(|query| query.closest(point, within)),
        ))
    }

    pub(super) fn sweep(&self, request: &mut Request) -> Answer {
        let (from, to) = (request.vector("from")?, request.vector("to")?);
        let radius = request.length("radius")?.ok_or("`radius` is missing")?;
        let half = request.optional_vector("axis")?.unwrap_or_default() / 2.0;
        let found = self
            .scope(request)?
            .with(|query| query.sweep_capsule([from - half, from + half], radius, to - from));
        let stop = found.map(
            |found| json!({ "position": from + (to - from).normalize_or_zero() * found.distance }),
        );
        Ok(joined(self.hit(found), stop.unwrap_or_default()))
    }

    pub(super) fn inside(&self, request: &mut Request) -> Answer {
        let point = request.vector("point")?;
        let scope = self.scope(request)?;
        let objects = scope.around(point);
        Ok(json!({ "inside": !objects.is_empty(), "objects": objects }))
    }

    pub(super) fn collide(&self, request: &mut Request) -> Answer {
        let [a, b] = self.pair(request)?;
        Ok(json!({ "hit": self.world.collides(a, b) }))
    }

    pub(super) fn contacts(&self, request: &mut Request) -> Answer {
        let (margin, most) = (
            request.length("margin")?.unwrap_or(0.0),
            request.optional("limit")?.unwrap_or(256),
        );
        if !(1..=limits::HITS).contains(&most) {
            return Err(format!("`limit` must be from 1 to {}", limits::HITS));
        }
        let [a, b] = self.pair(request)?;
        let all = self.world.contacts(a, b, margin, most + 1);
        let mut reply = json!({ "hit": all.first().is_some_and(|deepest| deepest.depth >= 0.0), "more": all.len() > most });
        reply["contacts"] = all
            .iter()
            .take(most)
            .map(|meeting| self.meeting(meeting))
            .collect();
        Ok(reply)
    }

    pub(super) fn distance(&self, request: &mut Request) -> Answer {
        let within = max_distance(request)?;
        let [a, b] = self.pair(request)?;
        Ok(self.world.nearest(a, b, within).map_or(
            json!({ "hit": false, "distance": null }),
            |nearest| {
                joined(
                    json!({ "hit": nearest.distance() == 0.0, "distance": nearest.distance() }),
                    self.meeting(&nearest),
                )
            },
        ))
    }

    pub(super) fn list(&self, request: &mut Request) -> Answer {
        request.finish()?;
        let objects = self.catalog.objects().map(|object| {
            let boxes = object.instances.iter().filter_map(|&instance| Some(self.world.get(instance)?.bounds()));
            let bounds = boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).map(|[min, max]| json!({ "min": min, "max": max }));
            json!({ "object": object.name, "number": object.number, "triangles": object.triangles, "bounds": bounds })
        });
        Ok(Value::from_iter([("objects", Value::from_iter(objects))]))
    }
}

pub(super) fn max_distance(request: &mut Request) -> Result<f64, String> {
    Ok(request.length("max_distance")?.unwrap_or(f64::INFINITY))
}
