//! Bodies that move at the app's rate, their reactions, and holding them.

use glam::{DAffine3, DQuat, DVec3, dvec3};
use orrery_haptics::device::{Device, Playback, Sample, Workspace};
use orrery_haptics::{Body, Coupling, Feel, Impulse, Servo, World};

use crate::rig::*;

/// A world every 16 or 17 ticks, as an app at 60 Hz gives them, with the time in seconds.
fn at_60_hz(mut world: impl FnMut(f64) -> World) -> impl FnMut(u32) -> Option<World> {
    move |tick| (tick * 60 % 1000 < 60).then(|| world(f64::from(tick * 60 / 1000) / 60.0))
}

fn still() -> Playback {
    Playback::new(|_| DVec3::ZERO)
}

fn impulses(servo: &mut Servo) -> Vec<Impulse> {
    let mut taken = Vec::new();
    servo.take_impulses(|impulse| {
        taken.push(impulse);
        true
    });
    taken
}

#[test]
fn a_rising_floor_pushes_a_still_stylus_without_steps() {
    let mesh = sheet();
    let rising = |time: f64| {
        World::new(
            [body(
                1,
                &mesh,
                &Feel::default(),
                DVec3::Y * (0.02 * time - 0.01).min(0.005),
            )],
            [],
        )
    };
    let states = play(
        &mut servo(still(), unlimited(RADIUS)),
        1000,
        at_60_hz(rising),
    );
    assert_near(states[999].force, DVec3::Y * 0.006 * STIFFNESS, 1e-3);
    // Without interpolation a step would be 17 times that of one tick.
    assert!(
        largest_step(&states) < 1.2 * STIFFNESS * 0.02 / 1000.0,
        "{}",
        largest_step(&states)
    );
}

#[test]
fn a_fast_thin_wall_does_not_pass_the_proxy() {
    let mesh = sheet();
    for radius in [0.0, RADIUS] {
        let rising = |time: f64| {
            World::new(
                [body(
                    1,
                    &mesh,
                    &Feel::default(),
                    DVec3::Y * (4.0 * time - 0.5).min(0.1),
                )],
                [],
            )
        };
        let states = play(
            &mut servo(still(), unlimited(radius)),
            400,
            at_60_hz(rising),
        );
        assert_near(states[399].proxy, DVec3::Y * (0.1 + radius), 1e-5);
    }
}

#[test]
fn a_trough_of_two_bodies_takes_the_proxy_along() {
    let side = |sign: f64| soup(&grid(4, |u, z| dvec3(sign * (u + 1.0), u + 1.0, z) * 0.1));
    let sides = [side(1.0), side(-1.0)];
    let moving = |time: f64| {
        let position = dvec3(0.3, 2.0, 0.0) * time.min(0.05) - DVec3::Y * 0.01;
        World::new(
            [0, 1].map(|i| body(i as u64, &sides[i], &Feel::default(), position)),
            [],
        )
    };
    let states = play(
        &mut servo(still(), unlimited(0.0001)),
        300,
        at_60_hz(moving),
    );
    assert_near(
        states[299].proxy,
        dvec3(0.015, 0.09 + 0.0001 * 2f64.sqrt(), 0.0),
        1e-5,
    );
}

#[test]
fn a_moving_body_does_not_press_the_proxy_through_one_that_only_trembles() {
    let mesh = sheet();
    let squeezing = |time: f64| {
        let heights = [-0.005 + 1e-6 * (100.0 * time).sin(), 0.05 - 0.8 * time];
        World::new(
            [0, 1].map(|i| body(i as u64, &mesh, &Feel::default(), DVec3::Y * heights[i])),
            [],
        )
    };
    let states = play(
        &mut servo(still(), unlimited(RADIUS)),
        200,
        at_60_hz(squeezing),
    );
    assert!(states.iter().any(|state| state.proxy.y < -0.003));
    assert!(
        states
            .iter()
            .all(|state| state.proxy.y > -0.005 + 0.9 * RADIUS)
    );
}

#[test]
fn a_turning_plate_drags_the_stylus_by_friction() {
    let (mesh, rough) = (sheet(), feel(|feel| feel.friction = 0.5));
    let turning = |time| {
        World::new(
            Body::new(
                1,
                mesh.clone(),
                rough.clone(),
                DAffine3::from_rotation_y(time),
            ),
            [],
        )
    };
    let states = play(
        &mut servo(press(dvec3(0.05, -0.003, 0.0)), unlimited(RADIUS)),
        1000,
        at_60_hz(turning),
    );
    for state in &states[600..] {
        assert_near(state.force, dvec3(0.0, 1.0, -0.5) * 0.004 * STIFFNESS, 0.08);
    }
}

#[test]
fn a_body_that_jumps_does_not_sweep_the_proxy_along() {
    let mesh = sheet();
    let jumping = |time| {
        World::new(
            [body(
                1,
                &mesh,
                &Feel::default(),
                DVec3::Y * if time < 0.3 { -0.5 } else { 0.5 },
            )],
            [],
        )
    };
    let states = play(
        &mut servo(still(), unlimited(RADIUS)),
        600,
        at_60_hz(jumping),
    );
    assert!(states.iter().all(|state| state.force == DVec3::ZERO));
}

#[test]
fn a_body_is_given_the_opposite_of_the_impulse_that_the_hand_felt() {
    let mut servo = servo(press(dvec3(0.05, -0.02, 0.0)), settings(|_| {}));
    let mut world = Some(alone(&sheet(), &Feel::default()));
    let felt: DVec3 = play(&mut servo, 1000, |_| world.take())
        .iter()
        .map(|state| state.force / 1000.0)
        .sum();
    servo.take_impulses(|_| false);
    let [given] = impulses(&mut servo)[..] else {
        panic!("one body was touched")
    };
    assert!(felt.y > 5.0);
    assert_near(given.linear, -felt, 1e-9);
    assert_near(given.angular, (DVec3::X * 0.05).cross(-felt), 1e-6);
    assert_eq!(impulses(&mut servo), []);
}

#[test]
fn ticks_that_are_left_out_lose_no_impulse() {
    let (mut servo, mut world) = (
        servo(press(DVec3::Y * -0.003), settings(|_| {})),
        Some(alone(&sheet(), &Feel::default())),
    );
    play(&mut servo, 401, |_| world.take());
    impulses(&mut servo);
    [0.401, 0.404, 0.41]
        .into_iter()
        .for_each(|now| servo.step(now));
    assert_near(
        impulses(&mut servo)[0].linear,
        DVec3::NEG_Y * 0.004 * STIFFNESS * 0.01,
        1e-6,
    );
}

#[test]
fn two_bodies_under_the_proxy_each_get_their_own_share() {
    let wall = Body::new(
        2,
        sheet(),
        Feel::default(),
        DAffine3::from_rotation_z(90f64.to_radians()),
    )
    .unwrap();
    let mut world = Some(World::new(
        [body(1, &sheet(), &Feel::default(), DVec3::ZERO), wall],
        [],
    ));
    let mut servo = servo(
        through(&[(0.0, DVec3::splat(0.01)), (0.3, dvec3(-0.001, -0.003, 0.0))]),
        unlimited(RADIUS),
    );
    play(&mut servo, 400, |_| world.take());
    impulses(&mut servo);
    servo.step(0.4);
    let mut given = impulses(&mut servo);
    given.sort_by_key(|impulse| impulse.body);
    assert_near(
        given[0].linear * 1000.0,
        DVec3::NEG_Y * 0.004 * STIFFNESS,
        1e-3,
    );
    assert_near(
        given[1].linear * 1000.0,
        DVec3::NEG_X * 0.002 * STIFFNESS,
        1e-3,
    );
}

#[test]
fn a_held_body_pulls_and_twists_the_hand_and_is_not_touched() {
    let coupling = Coupling::default();
    let mut world = alone(&sheet(), &Feel::default());
    world.hold(0, &[1], coupling);
    let hand = Playback::of_samples(|time| {
        let part = (time / 0.3).min(1.0);
        Sample::new(
            time,
            DVec3::Y * (0.005 - 0.01 * part),
            DQuat::from_rotation_x(0.1 * part),
        )
    });
    let (mut servo, mut world) = (servo(hand, settings(|_| {})), Some(world));
    let states = play(&mut servo, 500, |_| world.take());
    assert_eq!(states[499].contact, None);
    assert_near(
        states[499].force,
        DVec3::Y * 0.01 * coupling.stiffness,
        1e-6,
    );
    assert_near(
        states[499].torque,
        DVec3::NEG_X * 0.1 * coupling.angular_stiffness,
        1e-4,
    );
    let twist: DVec3 = states.iter().map(|state| state.torque / 1000.0).sum();
    assert_near(impulses(&mut servo)[0].angular, -twist, 1e-9);
}

#[test]
fn a_held_body_that_jumps_does_not_yank_the_hand() {
    let held_at = |position| {
        let mut world = World::new([body(1, &sheet(), &Feel::default(), position)], []);
        world.hold(0, &[1], Coupling::default());
        world
    };
    let mut servo = servo(Playback::new(|_| DVec3::ZERO), settings(|_| {}));
    let states = play(&mut servo, 800, |tick| match tick {
        0 => Some(held_at(DVec3::ZERO)),
        400 => Some(held_at(DVec3::Y)),
        _ => None,
    });
    // The limit of 8 N is reached over the fade's 250 ticks.
    assert!(largest_step(&states) < 8.0 / 250.0 + 1e-9);
    assert_near(states[799].force, DVec3::Y * 8.0, 1e-9);
}

#[test]
fn devices_touch_one_world_through_workspaces_of_their_own_at_4_khz() {
    let upside_down = Workspace::new(
        2.0,
        DQuat::from_rotation_x(180f64.to_radians()),
        DVec3::X * 0.05,
    );
    let device = |workspace| {
        (
            Box::new(press(DVec3::Y * -0.001)) as Box<dyn Device>,
            settings(|s| s.workspace = workspace),
        )
    };
    let mut servo = Servo::new(4000.0, [device(Workspace::default()), device(upside_down)]);
    servo.replace_world(alone(&sheet(), &Feel::default()), 0.0);
    (0..2000).for_each(|tick| servo.step(f64::from(tick) / 4000.0));
    assert_near(servo.state(0).force, DVec3::Y * 0.002 * STIFFNESS, 1e-3);
    assert_near(servo.state(1).proxy, dvec3(0.05, -RADIUS, 0.0), 1e-6);
    assert_near(servo.state(1).force, DVec3::NEG_Y * 0.003 * STIFFNESS, 1e-3);
}
