//! Limits, the fade, and each cause of zero force.

use std::sync::{Arc, Mutex};

use glam::{DAffine3, DMat3, DQuat, DVec3};
use orrery_haptics::device::{Command, Device, Playback, Sample, Workspace};
use orrery_haptics::effect::{Field, PlacedEffect, Region};
use orrery_haptics::{Fault, Feel, Limits, World};

use crate::rig::*;

/// Is 3 mm into the sheet from its second tick, and passes each sample through `upset`.
fn pressed(upset: impl Fn(Sample) -> Sample + Send + 'static) -> Playback {
    Playback::of_samples(move |time| {
        upset(Sample::new(
            time,
            DVec3::Y * if time == 0.0 { 0.002 } else { -0.003 },
            DQuat::IDENTITY,
        ))
    })
}

const FULL: f64 = 0.004 * STIFFNESS;

/// Keeps the last command that it was given.
struct Motor(Playback, Limits, Arc<Mutex<Command>>);

impl Device for Motor {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        self.0.read(now)
    }

    fn write(&mut self, _: f64, command: &Command) {
        *self.2.lock().unwrap() = *command;
    }

    fn limits(&self) -> Limits {
        self.1
    }
}

#[test]
fn force_fades_in_over_a_quarter_of_a_second() {
    for state in run(
        alone(&sheet(), &Feel::default()),
        pressed(|sample| sample),
        settings(|_| {}),
        300,
    ) {
        assert_near(
            state.force,
            DVec3::Y * FULL * (state.time / 0.25).min(1.0),
            1e-3,
        );
    }
}

#[test]
fn force_and_its_growth_are_limited_and_counted() {
    let hand = through(&[
        (0.3, DVec3::Y * 0.01),
        (0.301, DVec3::Y * -0.05),
        (0.4, DVec3::Y * -0.05),
        (0.401, DVec3::Y * 0.01),
    ]);
    let (mut servo, mut world) = (
        servo(hand, settings(|_| {})),
        Some(alone(&sheet(), &Feel::default())),
    );
    let states = play(&mut servo, 410, |_| world.take());
    for (tick, newtons) in [
        (300, 0.0),
        (301, 2.0),
        (302, 4.0),
        (304, 8.0),
        (400, 8.0),
        (401, 0.0),
    ] {
        assert_near(states[tick].force, DVec3::Y * newtons, 1e-6);
    }
    assert_eq!(count(&servo, "force_limited"), 100);
    assert!((3..=4).contains(&count(&servo, "rate_limited")));
}

#[test]
fn stiffness_is_held_to_what_the_device_can_do_at_its_scale() {
    let (mut limits, last) = (Limits::NONE, Arc::default());
    limits.stiffness = 600.0;
    let turned = Workspace::new(3.0, DQuat::from_rotation_z(90f64.to_radians()), DVec3::ZERO);
    let hand = through(&[(0.0, DVec3::X * 0.01), (0.1, DVec3::X * -0.002)]);
    let mut servo = servo(
        Motor(hand, limits, Arc::clone(&last)),
        settings(|s| (s.workspace, s.radius) = (turned, 0.0)),
    );
    let mut world = Some(alone(&sheet(), &Feel::default()));
    play(&mut servo, 300, |_| world.take());
    assert_near(last.lock().unwrap().force, DVec3::X * 0.002 * 600.0, 0.002);
    assert!(count(&servo, "stiffness_limited") > 0);

    drop(servo);
    assert_eq!(*last.lock().unwrap(), Command::default());
}

#[test]
fn a_bad_pose_cuts_the_force_at_once_and_it_fades_back() {
    type Upset = fn(&mut Sample);
    let upsets: [(&str, Upset); 5] = [
        ("invalid", |sample| sample.position.x = f64::NAN),
        ("invalid", |sample| sample.position.z = 1e300),
        ("invalid", |sample| sample.rotation.w = f64::INFINITY),
        ("invalid", |sample| sample.time = f64::NAN),
        ("stale", |sample| sample.time -= 0.06),
    ];
    for (cause, upset) in upsets {
        let hand = pressed(move |mut sample| {
            if (0.3..0.4).contains(&sample.time) {
                upset(&mut sample);
            }
            sample
        });
        let (mut servo, mut world) = (
            servo(hand, settings(|_| {})),
            Some(alone(&sheet(), &Feel::default())),
        );
        let states = play(&mut servo, 700, |_| world.take());
        assert!(
            states[300..400]
                .iter()
                .all(|state| state.force == DVec3::ZERO && state.position.is_finite())
        );
        for (tick, part) in [(299, 1.0), (525, 0.5), (699, 1.0)] {
            assert_near(states[tick].force, DVec3::Y * FULL * part, 1e-3);
        }
        assert_eq!(count(&servo, cause), 1);
    }
}

#[test]
fn a_pause_of_the_servo_starts_the_fade_again() {
    let (mut servo, mut world) = (
        servo(pressed(|sample| sample), settings(|_| {})),
        Some(alone(&sheet(), &Feel::default())),
    );
    play(&mut servo, 300, |_| world.take());
    (2000..2026).for_each(|tick| servo.step(f64::from(tick) / 1000.0));
    assert!(servo.state(0).force.y < 0.11 * FULL);
    assert_eq!(count(&servo, "stale"), 1);
}

#[test]
fn an_effect_that_gives_no_number_means_zero_force() {
    let broken = PlacedEffect::new(
        1,
        Arc::new(Field::new(DVec3::NAN, DMat3::ZERO)),
        Region::Everywhere,
        DAffine3::IDENTITY,
    );
    for state in run(
        World::new([], [broken]),
        pressed(|sample| sample),
        settings(|_| {}),
        10,
    ) {
        assert_eq!(
            (state.fault, state.force),
            (Some(Fault::Invalid), DVec3::ZERO)
        );
    }
}

#[test]
fn force_fades_in_when_a_body_appears_around_the_stylus() {
    let worlds = |tick| (tick == 500).then(|| alone(&sheet(), &Feel::default()));
    let states = play(
        &mut servo(Playback::new(|_| DVec3::Y * 0.001), unlimited(0.005)),
        800,
        worlds,
    );
    assert_near(states[625].force, DVec3::Y * FULL / 2.0, 0.01);
    assert_near(states[799].force, DVec3::Y * FULL, 0.01);
    assert!(largest_step(&states) < 0.03);
}
