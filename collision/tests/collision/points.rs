//! Closest points, sphere sweeps and neighbourhoods against brute force.

use std::ops::ControlFlow;

use glam::DVec3;

use crate::meshes::*;

#[test]
fn closest_points_equal_brute_force() {
    each_case(|case, rng| {
        for _ in 0..40 {
            let from = case.centre + point(rng) * 1.5;
            let expected = distance_to_all(from, case.triangles);
            let hit = case.tree.closest(from, f64::INFINITY).unwrap();
            assert_near(hit.distance, expected, 1e-8);
            let [a, b, c] = case.triangles[hit.triangle as usize];
            let weights = hit.barycentric;
            assert_near(
                (a * weights.x + b * weights.y + c * weights.z).distance(hit.point),
                0.0,
                1e-7,
            );
            assert_near(
                (hit.point + hit.normal * hit.distance).distance(from),
                0.0,
                1e-7,
            );
            assert!(case.tree.closest(from, expected + 1e-6).is_some());
            assert!(case.tree.closest(from, expected - 1e-6).is_none());
        }
    });
}

#[test]
fn a_swept_sphere_stops_where_small_safe_steps_stop() {
    let mut hits = 0;
    each_case(|case, rng| {
        for _ in 0..6 {
            let (from, to) = (case.centre + point(rng) * 2.0, case.centre + point(rng));
            let (radius, length) = (0.001 + rng.f64() * 0.2, from.distance(to));
            let gap = |travel: f64| {
                distance_to_all(from + (to - from) * (travel / length), case.triangles) - radius
            };
            let mut travel = 0.0;
            while travel <= length && gap(travel) > 1e-8 {
                travel += gap(travel);
            }
            let hit = case.tree.sweep_sphere(from, to, radius);
            assert_eq!(hit.is_some(), travel <= length);
            if let Some(hit) = hit {
                hits += 1;
                assert_near(hit.distance, travel, 1e-5);
                let centre = from + (to - from) * (hit.distance / length);
                assert_near(centre.distance(hit.point), radius + gap(hit.distance), 1e-6);
            }
        }
    });
    assert!(hits > 100);
}

#[test]
fn every_triangle_in_a_sphere_or_box_is_visited_once() {
    each_case(|case, rng| {
        for _ in 0..10 {
            let (centre, radius) = (case.centre + point(rng), rng.f64() * 0.4);
            let (mut by_sphere, mut by_box) =
                (vec![0; case.triangles.len()], vec![0; case.triangles.len()]);
            case.tree.visit_sphere(centre, radius, |triangle| {
                by_sphere[triangle.index as usize] += 1;
                ControlFlow::Continue(())
            });
            let half = DVec3::splat(radius);
            case.tree
                .visit_box(centre - half, centre + half, |triangle| {
                    by_box[triangle.index as usize] += 1;
                    ControlFlow::Continue(())
                });
            for (i, &triangle) in case.triangles.iter().enumerate() {
                let distance = distance_to(centre, triangle);
                let allowed = u8::from(distance <= radius)..=1;
                assert!(allowed.contains(&by_sphere[i]) && allowed.contains(&by_box[i]));
            }
        }
    });
}

#[test]
fn a_swept_capsule_ends_touching_and_was_clear_before() {
    let mut hits = 0;
    each_case(|case, rng| {
        let start = case.centre + point(rng) * 1.5;
        let (ends, radius) = ([start, start + point(rng) * 0.4], 0.01 + rng.f64() * 0.1);
        let motion = case.centre + point(rng) * 0.5 - start;
        let gap = |travel: f64| {
            let ends = ends.map(|end| end + motion.normalize() * travel);
            let near = case
                .triangles
                .iter()
                .filter(|&&t| distance_to(ends[0], t) < 0.9);
            near.map(|&t| segment_distance(ends, t))
                .fold(f64::INFINITY, f64::min)
                - radius
        };
        let hit = case.tree.sweep_capsule(ends, radius, motion);
        match hit.map(|hit| hit.distance) {
            Some(0.0) => assert!(gap(0.0) <= 1e-7),
            Some(travel) => {
                hits += 1;
                assert_near(gap(travel), 0.0, 1e-6);
                assert!(
                    [0.0, 0.4, 0.8, 0.99]
                        .iter()
                        .all(|part| gap(travel * part) > 0.0)
                );
            }
            None => assert!(
                [0.0, 0.4, 0.8, 1.0]
                    .iter()
                    .all(|part| gap(motion.length() * part) > 0.0)
            ),
        }
    });
    assert!(hits > 15);
}
