//! Rays against brute force, at edges and vertices, and as a test of inside and outside.

use fastrand::Rng;
use glam::{DAffine3, DVec3};
use orrery_collision::{Instance, Pose, Ray, Simd, World};

use crate::meshes::*;

#[test]
fn first_hits_equal_brute_force() {
    let mut hits = 0;
    each_case(|case, rng| {
        for round in 0..60 {
            let origin = case.centre + point(rng) * if round % 4 == 0 { 1e4 } else { 1.5 };
            let direction = (case.centre + point(rng) * 0.6 - origin).normalize();
            let expected = case
                .triangles
                .iter()
                .filter_map(|&t| ray_distance(origin, direction, t))
                .reduce(f64::min);
            let ray = Ray::new(origin, direction * 3.0);
            let hit = case.tree.first_hit(&ray);
            assert_eq!(hit.is_some(), expected.is_some());
            let (Some(hit), Some(expected)) = (hit, expected) else {
                continue;
            };
            hits += 1;
            assert_near(hit.distance, expected, 1e-6);
            let [a, b, c] = case.triangles[hit.triangle as usize];
            assert_near(hit.point.distance(origin + direction * expected), 0.0, 1e-6);
            assert_near(
                hit.point
                    .distance(a + (b - a) * hit.barycentric.y + (c - a) * hit.barycentric.z),
                0.0,
                1e-6,
            );
            assert_near(
                hit.normal.dot((b - a).cross(c - a).normalize()).abs(),
                1.0,
                1e-6,
            );
            assert!(hit.normal.dot(direction) < 0.0);
            assert!(case.tree.first_hit(&ray.within(expected - 1e-5)).is_none());
            assert!(case.tree.first_hit(&ray.within(expected + 1e-5)).is_some());
        }
    });
    assert!(hits > 1000);
}

#[test]
fn no_ray_leaves_a_closed_mesh_through_an_edge_or_vertex() {
    let (mesh, mut rng) = (ball(24), Rng::with_seed(2));
    let built = mesh.build();
    for kind in 0..5 {
        let map = map(&mut rng, kind);
        let pose = Pose::new(map).unwrap();
        for [a, b, _] in mesh.placed(map) {
            for target in [a, a.lerp(b, rng.f64())] {
                let origin = map.transform_point3(point(&mut rng) * 0.1);
                for simd in Simd::available() {
                    let hit = built
                        .tree()
                        .at(&pose)
                        .with_simd(simd)
                        .first_hit(&Ray::new(origin, target - origin));
                    let hit = hit.expect("the ray leaked");
                    assert_near(hit.point.distance(target), 0.0, 1e-5);
                    assert!(!hit.front, "the inside stays the back, even in a mirror");
                }
            }
        }
    }
}

#[test]
fn rays_along_axes_and_through_diagonals_hit_once_per_face() {
    let mut world = World::default();
    world.change(|edit| edit.insert(0, Instance::new(cube().build().into(), Pose::IDENTITY)));
    for axis in DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        for aside in [0.0, 0.25, 0.5] {
            let hits = world
                .query()
                .all_hits(&Ray::new(axis * -2.0 + (1.0 - axis.abs()) * aside, axis));
            assert_eq!(
                hits.iter().map(|hit| hit.distance).collect::<Vec<_>>(),
                [1.5, 2.5]
            );
        }
    }
}

#[test]
fn a_ray_without_direction_or_origin_hits_nothing() {
    let built = cube().build();
    for ray in [
        Ray::new(DVec3::ZERO, DVec3::ZERO),
        Ray::new(DVec3::NAN, DVec3::X),
        Ray::new(DVec3::ZERO, DVec3::INFINITY),
        Ray::new(DVec3::splat(1e300), DVec3::X),
    ] {
        assert_eq!(built.tree().first_hit(&ray), None);
    }
}

#[test]
fn a_cube_contains_the_points_that_its_formula_does() {
    let (built, mut rng) = (cube().build(), Rng::with_seed(3));
    for kind in 0..5 {
        let map = DAffine3::from_translation(DVec3::X * 1e6) * map(&mut rng, kind);
        let pose = Pose::new(map).unwrap();
        for _ in 0..500 {
            let local = point(&mut rng) * 0.7;
            assert_eq!(
                built.tree().at(&pose).contains(map.transform_point3(local)),
                local.abs().max_element() < 0.5
            );
        }
    }
    assert!(
        built.tree().contains(DVec3::new(0.5, 0.1, 0.2)),
        "the surface counts"
    );
}
