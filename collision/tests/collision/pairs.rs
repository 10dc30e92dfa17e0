//! Mesh against mesh, against a search of every pair of triangles.

use std::collections::BTreeSet;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3};
use orrery_collision::{Pose, Simd};

use crate::meshes::*;

/// Two triangles are nearest at an edge of one of them. Gaps above `cap` come out as infinite.
fn gap(a: [DVec3; 3], b: [DVec3; 3], cap: f64) -> f64 {
    if distance_to(a[0], b) - a[0].distance(a[1]).max(a[0].distance(a[2])) > cap {
        return f64::INFINITY;
    }
    let edges =
        |t: [DVec3; 3], other| [0, 1, 2].map(|i| segment_distance([t[i], t[(i + 1) % 3]], other));
    edges(a, b)
        .into_iter()
        .chain(edges(b, a))
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn collisions_contacts_and_distances_equal_brute_force() {
    let mut rng = Rng::with_seed(4);
    let meshes = [ball(9), soup(&mut rng, 150), cube()];
    let trees = meshes.each_ref().map(Mesh::build);
    let mut outcomes = [0, 0];
    for round in 0..75 {
        let (i, j) = (round % 3, rng.usize(..3));
        let centre = DVec3::X * if round % 2 == 0 { 0.0 } else { 1e6 };
        let apart = point(&mut rng).normalize() * (1.2 + rng.f64() * 1.5);
        let maps = [(centre, round), (centre + apart, round / 5)]
            .map(|(at, kind)| DAffine3::from_translation(at) * map(&mut rng, kind));
        let (a, b) = (meshes[i].placed(maps[0]), meshes[j].placed(maps[1]));
        let mut least = a
            .iter()
            .map(|t| distance_to_all(t[0], &b))
            .fold(f64::INFINITY, f64::min);
        let mut crossing = BTreeSet::new();
        for (m, &first) in a.iter().enumerate() {
            for (n, &second) in b.iter().enumerate() {
                let gap = gap(first, second, least.max(1e-6));
                least = least.min(gap);
                if gap < 2e-8 {
                    crossing.insert((m as u32, n as u32));
                }
            }
        }
        outcomes[usize::from(crossing.is_empty())] += 1;
        let poses = maps.map(|map| Pose::new(map).unwrap());
        for simd in Simd::available() {
            let (first, second) = (
                trees[i].tree().at(&poses[0]).with_simd(simd),
                trees[j].tree().at(&poses[1]),
            );
            assert_eq!(first.collides(&second), !crossing.is_empty());
            let nearest = first.nearest(&second, f64::INFINITY).unwrap();
            assert_near(nearest.distance(), least, 1e-7);
            assert_near(
                distance_to(nearest.a.point, a[nearest.a.triangle as usize]),
                0.0,
                1e-7,
            );
            assert_near(
                distance_to(nearest.b.point, b[nearest.b.triangle as usize]),
                0.0,
                1e-7,
            );
            assert_near(
                (nearest.b.point + nearest.normal * least).distance(nearest.a.point),
                0.0,
                1e-6,
            );
            let mut found = BTreeSet::new();
            first.visit_contacts(&second, 0.0, &mut |contact| {
                assert!(
                    found.insert((contact.a.triangle, contact.b.triangle)),
                    "a pair came twice"
                );
                0.0
            });
            assert!(found.is_superset(&crossing));
            assert!(
                found
                    .iter()
                    .all(|&(m, n)| gap(a[m as usize], b[n as usize], 1.0) < 2e-7)
            );
        }
    }
    assert!(outcomes.iter().all(|&count| count > 15), "{outcomes:?}");
}

#[test]
fn cubes_face_to_face_touch_and_a_micron_apart_do_not() {
    let built = cube().build();
    let quarter_turn = DQuat::from_rotation_y(std::f64::consts::FRAC_PI_2);
    for (x, touches) in [(1.0, true), (1.000_001, false), (0.0, true)] {
        let pose = Pose::rigid(DVec3::new(x, 0.25, 0.0), quarter_turn).unwrap();
        assert_eq!(
            built.tree().collides(&built.tree().at(&pose)),
            touches,
            "at {x}"
        );
    }
    let small = Pose::new(DAffine3::from_scale(DVec3::splat(0.5))).unwrap();
    assert_eq!(
        built
            .tree()
            .nearest(&built.tree().at(&small), 1.0)
            .unwrap()
            .distance(),
        0.25
    );
}

#[test]
fn depth_and_normal_lift_a_sunken_cube_out_of_a_floor() {
    let built = cube().build();
    let floor = Pose::new(DAffine3::from_scale(DVec3::new(10.0, 1.0, 10.0))).unwrap();
    let sunken = at(2.0, 0.9, -1.0);
    let contact = built
        .tree()
        .at(&sunken)
        .nearest(&built.tree().at(&floor), 0.0)
        .unwrap();
    assert_near(contact.depth, 0.1, 1e-12);
    assert_eq!(contact.normal, DVec3::Y);
    let other_way = built
        .tree()
        .at(&floor)
        .nearest(&built.tree().at(&sunken), 0.0)
        .unwrap();
    assert_eq!(other_way.normal, DVec3::NEG_Y);
}
