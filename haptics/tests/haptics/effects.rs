//! Each effect against its formula, and regions, frames and fading.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3, dvec3};
use orrery_haptics::device::Playback;
use orrery_haptics::effect::*;
use orrery_haptics::{Feel, State, World};

use crate::rig::*;

fn everywhere(effect: impl Effect + 'static) -> PlacedEffect {
    PlacedEffect::new(1, Arc::new(effect), Region::Everywhere, DAffine3::IDENTITY)
}

fn feel_along(effect: PlacedEffect, hand: Playback) -> Vec<State> {
    run(World::new([], [effect]), hand, unlimited(RADIUS), 1000)
}

fn force_at(effect: PlacedEffect, position: DVec3) -> DVec3 {
    feel_along(effect, Playback::new(move |_| position))[999].force
}

#[test]
fn a_spring_pulls_to_the_origin_of_its_frame() {
    let pose = DAffine3::from_scale_rotation_translation(
        DVec3::splat(7.0),
        DQuat::from_rotation_z(1.0),
        DVec3::X * 0.03,
    );
    let spring = PlacedEffect::new(
        1,
        Arc::new(Spring::new(50.0, 1.0)),
        Region::Everywhere,
        pose,
    );
    assert_near(
        force_at(spring, DVec3::Y * 0.02),
        dvec3(1.5, -1.0, 0.0),
        1e-9,
    );
}

#[test]
fn magnets_pull_to_points_and_lines_within_their_range() {
    let magnet = |target| everywhere(Magnet::new(target, 500.0, 2.0, 0.02));
    for (distance, force) in [(0.002, 1.0), (0.008, 2.0), (0.015, 1.0), (0.021, 0.0)] {
        assert_near(
            force_at(magnet(Target::Point), DVec3::Y * distance),
            DVec3::NEG_Y * force,
            1e-9,
        );
        let line = magnet(Target::Line(DVec3::X * 3.0));
        assert_near(
            force_at(line, dvec3(0.5, distance, 0.0)),
            DVec3::NEG_Y * force,
            1e-9,
        );
    }
}

#[test]
fn a_magnet_without_range_pulls_nowhere() {
    for (force, distance) in [(0.0, 0.0), (0.0, 0.01), (2.0, 0.0), (2.0, 0.01)] {
        let magnet = everywhere(Magnet::new(Target::Point, 500.0, force, 0.0));
        assert_eq!(force_at(magnet, DVec3::Y * distance), DVec3::ZERO);
    }
}

#[test]
fn a_surface_magnet_draws_the_stylus_to_its_own_bodies_only() {
    for (owner, height, force) in [
        (1, 0.003, -1.0),
        (2, 0.003, 0.0),
        (1, -0.002, 0.003 * STIFFNESS),
    ] {
        let magnet =
            everywhere(Magnet::new(Target::Surface, 500.0, 2.0, 0.02)).on_bodies(vec![owner]);
        let world = World::new([body(1, &sheet(), &Feel::default(), DVec3::ZERO)], [magnet]);
        assert_near(
            run(world, press(DVec3::Y * height), unlimited(RADIUS), 400)[399].force,
            DVec3::Y * force,
            1e-3,
        );
    }
}

#[test]
fn viscosity_opposes_velocity() {
    let states = feel_along(
        everywhere(Viscosity::new(5.0)),
        Playback::new(|time| dvec3(0.1, 0.0, -0.2) * time),
    );
    assert_near(states[999].force, dvec3(-0.5, 0.0, 1.0), 1e-6);
}

#[test]
fn vibration_is_a_sine_wave() {
    for state in &feel_along(
        everywhere(Vibration::new(DVec3::Z * 0.5, 40.0)),
        Playback::new(|_| DVec3::ZERO),
    )[250..]
    {
        assert_near(
            state.force,
            DVec3::Z * 0.5 * (TAU * 40.0 * state.time).sin(),
            1e-9,
        );
    }
}

#[test]
fn stick_slip_is_a_sawtooth() {
    let states = feel_along(
        everywhere(StickSlip::new(500.0, 1.0)),
        Playback::new(|time| DVec3::X * 0.021 * time),
    );
    let slips = states
        .windows(2)
        .filter(|pair| pair[0].force.x < -0.98 && pair[1].force.x == 0.0)
        .count();
    // One for every 2 mm, once the force has faded in.
    assert_eq!(slips, 8);
    assert!(
        states
            .iter()
            .all(|state| (-1.0..=0.0).contains(&state.force.x))
    );
}

#[test]
fn a_field_is_linear_and_no_stiffer_than_the_device_can_hold() {
    let field = || everywhere(Field::new(DVec3::Y * 1.5, DMat3::IDENTITY * -100.0));
    assert_near(
        force_at(field(), DVec3::X * 0.01),
        dvec3(-1.0, 1.5, 0.0),
        1e-9,
    );
    let soft = settings(|settings| settings.limits.stiffness = 40.0);
    let states = run(
        World::new([], [field()]),
        Playback::new(|_| DVec3::X * 0.01),
        soft,
        300,
    );
    assert_near(states[299].force, dvec3(-0.4, 1.5, 0.0), 1e-9);
}

#[test]
fn a_wall_pushes_out_and_has_friction() {
    let wall = Wall::new(
        DVec3::ZERO,
        DVec3::Y,
        feel(|feel| (feel.friction, feel.static_friction) = (0.3, 0.7)),
    );
    let states = feel_along(
        everywhere(wall),
        Playback::new(|time| dvec3(0.05 * time, -0.002, 0.0)),
    );
    assert_near(
        states[999].force,
        dvec3(-0.3, 1.0, 0.0) * 0.002 * STIFFNESS,
        1e-6,
    );
}

#[test]
fn a_users_effect_acts_in_its_region_with_no_step_at_the_border() {
    struct Updraught;
    impl Effect for Updraught {
        fn force(&self, _: &mut Probe) -> DVec3 {
            DVec3::Y
        }
    }
    for region in [Region::Ball(0.02), Region::Box(dvec3(0.04, 1.0, 1.0))] {
        let effect = PlacedEffect::new(1, Arc::new(Updraught), region, DAffine3::IDENTITY);
        let states = feel_along(effect, Playback::new(|time| DVec3::X * (0.1 * time - 0.06)));
        assert_eq!(
            [390, 600, 810].map(|tick| states[tick].force.y),
            [0.0, 1.0, 0.0]
        );
        assert!(largest_step(&states) < 0.051);
    }
}

#[test]
fn an_effect_fades_in_when_it_appears_and_not_when_it_is_handed_over() {
    let push = everywhere(Field::new(DVec3::Y * 2.0, DMat3::ZERO));
    let worlds = |tick| (tick >= 400 && tick % 20 == 0).then(|| World::new([], [push.clone()]));
    let states = play(
        &mut servo(Playback::new(|_| DVec3::ZERO), unlimited(RADIUS)),
        700,
        worlds,
    );
    assert_near(states[524].force, DVec3::Y, 0.01);
    assert_near(states[699].force, DVec3::Y * 2.0, 1e-9);
}
