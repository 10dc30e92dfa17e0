//! The proxy on still meshes: sliding, resting, and never crossing.

use std::f64::consts::TAU;

use glam::{DAffine3, DQuat, DVec3, dvec3};
use orrery_collision::Triangle;
use orrery_haptics::device::Playback;
use orrery_haptics::{Body, Fault, Feel, World};

use crate::rig::*;

#[test]
fn sliding_on_a_tilted_unwelded_sheet_gives_a_normal_spring_force() {
    let tilt = DQuat::from_scaled_axis(dvec3(0.4, 0.7, -0.5));
    let origin = dvec3(0.3, 0.9, -0.4);
    let mesh = soup(&grid(100, |x, z| origin + tilt * dvec3(x, 0.0, z) * 0.05));
    for (radius, speed) in [
        (0.0, 0.05),
        (0.001, 0.05),
        (0.001, 2.0),
        (0.0, 2.0),
        (0.01, 0.3),
    ] {
        let hand = Playback::new(move |time| {
            let (sin, cos) = (time * speed / 0.03).sin_cos();
            origin + tilt * dvec3(0.03 * cos, (0.02 - 0.1 * time).max(-0.002), 0.03 * sin)
        });
        let expected = tilt * DVec3::Y * STIFFNESS * (0.002 + radius);
        for state in &run(
            alone(&mesh, &Feel::default()),
            hand,
            unlimited(radius),
            1500,
        )[300..]
        {
            assert!(state.contact.is_some());
            assert_near(state.force, expected, 0.005 * expected.length());
        }
    }
}

#[test]
fn a_thin_sheet_stops_a_stab_at_any_speed() {
    for radius in [0.0, 0.001, 0.01] {
        for metres_per_tick in [0.02, 1.0, 1000.0] {
            // Straight at a vertex where six triangles meet.
            let hand =
                Playback::new(move |time| DVec3::Y * (0.015 - 1000.0 * metres_per_tick * time));
            for state in &run(
                alone(&sheet(), &Feel::default()),
                hand,
                unlimited(radius),
                10,
            )[1..]
            {
                assert_near(state.proxy, DVec3::Y * radius, 1e-5);
                assert!(state.proxy.y > 0.0);
            }
        }
    }
}

#[test]
fn a_stab_at_a_slant_ends_above_the_device() {
    let hand = through(&[
        (0.0, dvec3(-0.05, 0.03, 0.01)),
        (0.005, dvec3(0.04, -0.03, 0.02)),
    ]);
    let states = run(
        alone(&sheet(), &Feel::default()),
        hand,
        unlimited(RADIUS),
        6,
    );
    assert_near(states[5].proxy, dvec3(0.04, RADIUS, 0.02), 1e-6);
}

#[test]
fn the_proxy_stays_in_a_closed_box_and_clear_of_all_that_is_in_it() {
    let mut random = fastrand::Rng::with_seed(7);
    for radius in [0.0, 0.0005, 0.004] {
        let mut point =
            |size: f64| (dvec3(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0) * size;
        let mut triangles = Vec::new();
        for side in [-1.0, 1.0] {
            triangles.extend(grid(3, |a, b| dvec3(side, a, b) * 0.03));
            triangles.extend(grid(4, |a, b| dvec3(a, side, b) * 0.03));
            triangles.extend(grid(5, |a, b| dvec3(a, b, side) * 0.03));
        }
        for _ in 0..40 {
            let (centre, a, b) = (point(0.03), point(0.015), point(0.015));
            triangles.push([centre, centre + a, centre + b]);
            triangles.push([centre, centre + a, centre + a * 0.5]);
        }
        let triangles: Vec<_> = triangles
            .iter()
            .map(|t| t.map(|corner| corner.as_vec3().as_dvec3()))
            .collect();
        let gap = |at| {
            triangles
                .iter()
                .map(|&t| Triangle::new(0, t).closest(at).distance)
                .fold(1.0, f64::min)
        };
        let start = std::iter::repeat_with(|| point(0.025))
            .find(|&at| gap(at) > radius)
            .unwrap();
        let mut path = vec![(0.0, start)];
        for leg in 1..400 {
            path.push((path[leg - 1].0 + [0.001, 0.003, 0.02][leg % 3], point(0.06)));
        }
        let states = run(
            alone(&soup(&triangles), &Feel::default()),
            through(&path),
            unlimited(radius),
            3000,
        );
        for state in &states {
            assert!(
                state.proxy.abs().max_element() < 0.03,
                "escaped to {}",
                state.proxy
            );
            assert!(
                gap(state.proxy) > (radius - 1e-6).max(1e-6),
                "sank to {}",
                gap(state.proxy)
            );
        }
        let travelled: f64 = states
            .windows(2)
            .map(|pair| pair[0].proxy.distance(pair[1].proxy))
            .sum();
        assert!(travelled > 5.0, "stuck after {travelled} m");
    }
}

#[test]
fn the_proxy_rests_still_in_creases_of_any_angle() {
    for half_angle in [85.0f64, 45.0, 10.0, 2.0].map(f64::to_radians) {
        let mesh = soup(&grid(20, |x, z| {
            dvec3(x * half_angle.sin(), x.abs() * half_angle.cos(), z) * 0.1
        }));
        let hand = through(&[
            (0.0, DVec3::Y * 0.05),
            (0.3, dvec3(0.0001, -0.003, 0.0)),
            (0.6, dvec3(0.0, -0.003, 0.023)),
        ]);
        let states = run(alone(&mesh, &Feel::default()), hand, unlimited(RADIUS), 800);
        for state in &states[300..] {
            assert_near(
                state.proxy,
                dvec3(0.0, RADIUS / half_angle.sin(), state.position.z),
                2e-5,
            );
        }
        assert!(
            states[610..]
                .iter()
                .all(|state| state.force == states[610].force)
        );
    }
}

#[test]
fn the_proxy_rests_still_in_a_corner_of_three_bodies() {
    let turns = [
        DQuat::IDENTITY,
        DQuat::from_rotation_x(TAU / 4.0),
        DQuat::from_rotation_z(TAU / 4.0),
    ];
    let wall =
        |(turn, id)| Body::new(id, sheet(), Feel::default(), DAffine3::from_quat(turn)).unwrap();
    let hand = through(&[
        (0.0, DVec3::splat(0.01)),
        (0.3, -dvec3(0.001, 0.002, 0.003)),
    ]);
    let states = run(
        World::new(turns.into_iter().zip(1..).map(wall), []),
        hand,
        unlimited(RADIUS),
        500,
    );
    assert_near(
        states[310].force,
        dvec3(0.002, 0.003, 0.004) * STIFFNESS,
        1e-3,
    );
    assert!(
        states[310..]
            .iter()
            .all(|state| state.proxy == states[310].proxy)
    );
}

#[test]
fn the_proxy_follows_a_faceted_ball_from_outside_and_inside() {
    let ball = soup(&grid(120, |u, v| {
        DQuat::from_rotation_y(u * TAU / 2.0)
            * DQuat::from_rotation_z(v * TAU / 4.0)
            * DVec3::X
            * 0.03
    }));
    for side in [1.0, -1.0] {
        // Over both poles, where slivers fan out.
        let hand = Playback::new(move |time| {
            DQuat::from_rotation_z(3.0 * time)
                * DVec3::X
                * (0.03 + side * (0.01 - 0.05 * time).max(-0.002))
        });
        for state in &run(
            alone(&ball, &Feel::default()),
            hand,
            unlimited(RADIUS),
            2400,
        )[300..]
        {
            assert_near(
                state.force,
                state.position.normalize() * side * 0.003 * STIFFNESS,
                0.1,
            );
        }
    }
}

#[test]
fn dense_ripples_do_not_snag_the_proxy() {
    let (height, wave) = (5e-5, TAU / 0.002);
    let ripple = |x: f64, z: f64| {
        dvec3(
            x,
            height * ((wave * x).sin() + (wave * (0.6 * x + 0.8 * z)).sin()),
            z,
        )
    };
    let mesh = soup(&grid(130, |x, z| ripple(x * 0.02, z * 0.02)));
    let hand = through(&[
        (0.0, dvec3(-0.015, 0.01, -0.01)),
        (0.3, dvec3(-0.015, -0.003, -0.01)),
        (0.7, dvec3(0.015, -0.003, 0.01)),
    ]);
    let steepest = 2.0 * height * wave;
    for state in &run(alone(&mesh, &Feel::default()), hand, unlimited(RADIUS), 700)[300..] {
        assert!(
            state.force.with_y(0.0).length() < 1.05 * steepest * state.force.y,
            "{}",
            state.force
        );
    }
}

#[test]
fn a_scaled_and_mirrored_body_far_from_the_origin_keeps_the_radius_in_metres() {
    let far = dvec3(5000.0, -300.0, 8000.0);
    let pose =
        DAffine3::from_scale_rotation_translation(dvec3(-3.0, 0.01, 0.5), DQuat::IDENTITY, far);
    let world = World::new(Body::new(1, sheet(), Feel::default(), pose), []);
    let hand = through(&[
        (0.0, far + DVec3::Y * 0.01),
        (0.3, far + dvec3(0.2, -0.002, 0.0)),
    ]);
    assert_near(
        run(world, hand, unlimited(RADIUS), 400)[399].force,
        DVec3::Y * 0.003 * STIFFNESS,
        1e-3,
    );
}

#[test]
fn a_proxy_that_starts_in_a_surface_comes_out_on_the_side_of_its_centre() {
    let hand = through(&[(0.0, DVec3::Y * -0.0002), (0.3, dvec3(0.02, 0.002, 0.0))]);
    let states = run(
        alone(&sheet(), &Feel::default()),
        hand,
        unlimited(RADIUS),
        400,
    );
    assert_near(states[399].proxy, dvec3(0.02, -RADIUS, 0.0), 1e-6);
}

#[test]
fn too_many_triangles_under_the_proxy_mean_zero_force() {
    let stacked = vec![[DVec3::X, DVec3::Z, -DVec3::X - DVec3::Z]; 9000];
    let states = run(
        alone(&soup(&stacked), &Feel::default()),
        press(DVec3::Y * -0.0005),
        unlimited(RADIUS),
        320,
    );
    assert_eq!(
        (states[319].fault, states[319].force),
        (Some(Fault::Crowded), DVec3::ZERO)
    );
}
