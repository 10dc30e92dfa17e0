//! The top-level tree under random changes, against asking every instance in turn.

use std::collections::BTreeMap;

use fastrand::Rng;
use glam::{DAffine3, DVec3};
use orrery_collision::{Found, Instance, Pose, Ray, Surface, World};

use crate::meshes::*;

fn least(distances: impl Iterator<Item = f64>) -> f64 {
    distances.fold(f64::INFINITY, f64::min)
}

fn distance(found: Option<Found<u32>>) -> f64 {
    found.map_or(f64::INFINITY, |found| found.distance)
}

#[test]
fn a_changing_world_answers_as_its_instances_do() {
    let (mut rng, built) = (Rng::with_seed(6), cube().build());
    let surface = Surface::from(cube().build());
    for centre in [DVec3::ZERO, DVec3::splat(5e6)] {
        let (mut world, mut poses) = (World::default(), BTreeMap::new());
        for round in 0..150 {
            world.change(|edit| {
                for _ in 0..[1, 3, 120][round % 3] {
                    let node = rng.u32(..600);
                    let pose = Pose::new(
                        DAffine3::from_translation(centre + point(&mut rng) * 12.0)
                            * map(&mut rng, round),
                    )
                    .unwrap();
                    match rng.u8(..3) {
                        0 => assert_eq!(edit.remove(node).is_some(), poses.remove(&node).is_some()),
                        1 if !poses.contains_key(&node) => assert!(!edit.set_pose(node, pose)),
                        1 => assert_eq!(
                            edit.set_pose(node, pose),
                            poses.insert(node, pose).is_some()
                        ),
                        _ => {
                            edit.insert(node, Instance::new(surface.clone(), pose));
                            poses.insert(node, pose);
                        }
                    }
                }
            });
            assert_eq!(world.len(), poses.len());
            let trees = || poses.values().map(|pose| built.tree().at(pose));
            for _ in 0..5 {
                let (from, to) = (
                    centre + point(&mut rng) * 14.0,
                    centre + point(&mut rng) * 14.0,
                );
                let ray = Ray::segment(from, to);
                let first = least(trees().filter_map(|tree| Some(tree.first_hit(&ray)?.distance)));
                assert_eq!(distance(world.query().first_hit(&ray)), first);
                assert_eq!(world.query().any_hit(&ray).is_some(), first.is_finite());
                let closest = least(trees().map(|tree| tree.closest(from, 99.0).unwrap().distance));
                assert_near(
                    distance(world.query().closest(from, f64::INFINITY)),
                    closest,
                    1e-6,
                );
                let swept = least(
                    trees().filter_map(|tree| Some(tree.sweep_sphere(from, to, 0.3)?.distance)),
                );
                assert_near(
                    distance(world.query().sweep_sphere(from, to, 0.3)),
                    swept,
                    1e-6,
                );
            }
            let (a, b): (Vec<u32>, Vec<u32>) = poses
                .keys()
                .take(30)
                .partition(|_| rng.u8(..3) == round as u8 % 3);
            let gap = |i, j| {
                built
                    .tree()
                    .at(&poses[i])
                    .nearest(&built.tree().at(&poses[j]), 99.0)
                    .unwrap()
                    .distance()
            };
            let expected = least(a.iter().flat_map(|i| b.iter().map(move |j| gap(i, j))));
            let nearest = world.nearest(&a, &b, f64::INFINITY);
            assert_near(
                nearest.map_or(f64::INFINITY, |meeting| meeting.distance()),
                expected,
                1e-7,
            );
            assert!(nearest.is_none_or(
                |meeting| a.contains(&meeting.nodes[0]) && b.contains(&meeting.nodes[1])
            ));
            assert_eq!(world.collides(&a, &b), expected == 0.0);
        }
    }
}

#[test]
fn a_long_row_added_one_by_one_is_all_found() {
    let (surface, mut world) = (Surface::from(cube().build()), World::default());
    for i in 0..5000 {
        world.change(|edit| {
            edit.insert(
                i,
                Instance::new(surface.clone(), at(f64::from(i) * 2.0, 0.0, 0.0)),
            )
        });
    }
    assert_eq!(
        world
            .query()
            .all_hits(&Ray::new([-1.0, 0.1, 0.2], DVec3::X))
            .len(),
        10_000
    );
}

#[test]
fn masks_and_filters_choose_what_a_ray_hits() {
    let (surface, mut world) = (Surface::from(cube().build()), World::default());
    world.change(|edit| {
        edit.insert(
            1,
            Instance::new(surface.clone(), at(2.0, 0.0, 0.0)).with_mask(0b01),
        );
        edit.insert(
            2,
            Instance::new(surface.clone(), at(4.0, 0.0, 0.0)).with_mask(0b10),
        );
    });
    let (ray, query) = (Ray::new([0.0, 0.1, 0.2], DVec3::X), world.query());
    assert_eq!(distance(query.first_hit(&ray)), 1.5);
    assert_eq!(distance(query.mask(0b10).first_hit(&ray)), 3.5);
    assert_eq!(
        distance(query.only(&|node| node == 2).closest(DVec3::ZERO, 9.0)),
        3.5
    );
    assert_eq!(
        distance(query.filter(&|found| !found.front).first_hit(&ray)),
        2.5
    );
    assert_eq!(query.mask(0b100).any_hit(&ray), None);
    assert!(query.contains([4.0, 0.0, 0.0]) && !query.mask(0b01).contains([4.0, 0.0, 0.0]));
}
