//! Many queries as rows of packed floats. Rows are read, answered on all cores and sent back a
//! chunk at a time, so memory stays small and other clients' batches get their turn.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, channel};

use glam::{DAffine3, DVec3, Quat, Vec3};
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use super::catalog::Snapshot;
use super::queries::{Hits, max_distance};
use crate::lines::{Answer, Request, limits};
use crate::{Found, Key, Pose, Ray, World};

const _: () = assert!(cfg!(target_endian = "little"), "rows are read in place");

/// Words in a whole hit: distance, point, normal, two weights, object, triangle.
const HIT_WORDS: usize = 11;
/// Rows in a chunk, for queries that take under a microsecond and for those that take many.
const QUICK: usize = 32_768;
const SLOW: usize = 256;
const CHUNKS_UNDER_WAY: usize = 4;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Ray,
    Segment,
    Closest,
    Sweep,
    Inside,
    Collide,
    Distance,
}

/// Floats in a row, words in its answer, and rows in a chunk.
struct Layout(usize, usize, usize);

impl<N: Key + Send + Sync> Snapshot<N> {
    pub(super) fn batch(&self, request: &mut Request) -> Answer {
        match request.required("query")? {
            kind @ (Kind::Collide | Kind::Distance) => self.pose_batch(request, kind),
            Kind::Inside => {
                let scope = self.scope(request)?;
                stream(request, Layout(3, 1, 16 * SLOW), |rows, answers| {
                    for (row, answer) in rows.chunks(3).zip(answers) {
                        *answer = f32::from(!scope.around(point(row)).is_empty()).to_bits();
                    }
                })
            }
            kind => self.hit_batch(request, kind),
        }
    }

    fn hit_batch(&self, request: &mut Request, kind: Kind) -> Answer {
        let hits = if matches!(kind, Kind::Ray | Kind::Segment) {
            request.optional("hits")?
        } else {
            None
        };
        if hits == Some(Hits::All) {
            return Err(
                "a batch has one answer to a row, so `hits` must be \"first\" or \"any\"".into(),
            );
        }
        let within = max_distance(request)?;
        let words = if request.optional("full")?.unwrap_or(false) {
            HIT_WORDS
        } else {
            1
        };
        let (floats, chunk) = match kind {
            Kind::Closest => (3, QUICK),
            Kind::Sweep => (7, 16 * SLOW),
            _ => (6, QUICK),
        };
        let scope = self.scope(request)?;
        stream(request, Layout(floats, words, chunk), |rows, answers| {
            scope.with(|query| {
                let cast = |ray: Ray| {
                    if hits == Some(Hits::Any) {
                        query.any_hit(&ray.within(within))
                    } else {
                        query.first_hit(&ray.within(within))
                    }
                };
                for (row, answer) in rows.chunks(floats).zip(answers.chunks_mut(words)) {
                    let found = match kind {
                        Kind::Closest => query.closest(point(row), within),
                        Kind::Sweep => query
                            .sweep_sphere(point(row), point(&row[3..]), row[6].into())
                            .filter(|found| found.distance <= within),
                        Kind::Segment => cast(Ray::segment(point(row), point(&row[3..]))),
                        _ => cast(Ray::new(point(row), point(&row[3..]))),
                    };
                    self.pack(found.as_ref(), answer);
                }
            })
        })
    }

    #[inline]
    fn pack(&self, found: Option<&Found<N>>, answer: &mut [u32]) {
        answer[0] = found
            .map_or(f32::INFINITY, |found| found.distance as f32)
            .to_bits();
        if answer.len() == HIT_WORDS {
            let Some(found) = found else {
                return answer[1..].copy_from_slice(&[0, 0, 0, 0, 0, 0, 0, 0, u32::MAX, u32::MAX]);
            };
            let (label, weights) = (self.catalog.label(found.node), found.barycentric);
            let floats = [
                found.point,
                found.normal,
                DVec3::new(weights.y, weights.z, 0.0),
            ]
            .map(|v| v.as_vec3());
            answer[1..10].copy_from_slice(bytemuck::cast_slice(&floats));
            answer[9..].copy_from_slice(&[
                label.object.number,
                (label.first_triangle as u32).wrapping_add(found.triangle),
            ]);
        }
    }

    /// Each row moves a copy of `b`, so `a` may be the same object.
    fn pose_batch(&self, request: &mut Request, kind: Kind) -> Answer {
        let within = if kind == Kind::Distance {
            max_distance(request)?
        } else {
            0.0
        };
        let pair = self.pair(request)?;
        let [a, b] = [0, 1].map(|side| {
            pair[side]
                .iter()
                .map(|&instance| (side, instance))
                .collect::<Vec<_>>()
        });
        stream(request, Layout(7, 1, SLOW), |rows, answers| {
            let mut world = World::default();
            let copies = a
                .iter()
                .chain(&b)
                .filter_map(|&name| Some((name, self.world.get(name.1)?.clone())));
            world.change(|edit| copies.for_each(|(name, instance)| edit.insert(name, instance)));
            for (row, answer) in rows.chunks(7).zip(answers) {
                let rotation = Quat::from_slice(&row[3..]).as_dquat();
                let motion =
                    DAffine3::from_rotation_translation(rotation / rotation.length(), point(row));
                let moved = |&name: &(usize, N)| {
                    Some((
                        name,
                        Pose::new(motion * self.world.get(name.1)?.pose().to_world())?,
                    ))
                };
                world.change(|edit| {
                    b.iter()
                        .filter_map(moved)
                        .for_each(|(name, pose)| _ = edit.set_pose(name, pose))
                });
                let distance = world
                    .nearest(&a, &b, within)
                    .map(|nearest| nearest.distance() as f32);
                *answer = match kind {
                    _ if !motion.is_finite() => f32::NAN,
                    Kind::Collide => distance.is_some().into(),
                    _ => distance.unwrap_or(f32::INFINITY),
                }
                .to_bits();
            }
        })
    }
}

fn point(row: &[f32]) -> DVec3 {
    Vec3::from_slice(row).into()
}

fn stream(
    request: &mut Request,
    Layout(floats, words, chunk): Layout,
    solve: impl Fn(&[f32], &mut [u32]) + Sync,
) -> Answer {
    let (bytes, row_bytes) = (request.payload_bytes(), 4 * floats as u64);
    if bytes % row_bytes != 0 {
        return Err(format!(
            "`bytes` is {bytes}, but each row of this query has {row_bytes}"
        ));
    }
    if bytes / row_bytes > limits::BATCH_ROWS as u64 {
        return Err(format!(
            "the batch has {} rows, and the limit is {}",
            bytes / row_bytes,
            limits::BATCH_ROWS
        ));
    }
    let count = (bytes / row_bytes) as usize;
    let lengths = (0..count)
        .step_by(chunk)
        .map(|start| chunk.min(count - start));
    let (solve, share) = (&solve, chunk / 64);
    let mut run = || {
        request.reply(Ok(json!({ "count": count, "bytes": 4 * words * count })))?;
        rayon::in_place_scope(|scope| {
            // The cores work on some chunks while this thread reads the next and sends the last.
            let mut under_way = VecDeque::<Receiver<Vec<u32>>>::new();
            for len in lengths.clone().map(Some).chain([None; CHUNKS_UNDER_WAY]) {
                if (len.is_none() || under_way.len() == CHUNKS_UNDER_WAY)
                    && let Some(oldest) = under_way.pop_front()
                {
                    request.write_payload(bytemuck::cast_slice(
                        &oldest.recv().map_err(std::io::Error::other)?,
                    ))?;
                }
                let Some(len) = len else { continue };
                let (mut rows, (sender, receiver)) = (vec![0.0; len * floats], channel());
                request.read_payload(bytemuck::cast_slice_mut(&mut rows))?;
                under_way.push_back(receiver);
                scope.spawn(move |_| {
                    let mut answers = vec![0; len * words];
                    let shares = rows
                        .par_chunks(share * floats)
                        .zip(answers.par_chunks_mut(share * words));
                    shares
                        .with_max_len(1)
                        .for_each(|(rows, answers)| solve(rows, answers));
                    sender.send(answers).ok();
                });
            }
            std::io::Result::Ok(Value::Null)
        })
    };
    run().map_err(|error| format!("a batch was cut short: {error}"))
}
