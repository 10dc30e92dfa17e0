//! The filter and prediction, against the formulas of first-order filters and of steady motion.

use std::f32::consts::TAU;

use glam::{Quat, Vec3};
use orrery_input::{Pose, Smoother};

const STEP: f32 = 0.01;

/// What comes out after each of 3 seconds' poses of a motion.
fn through(keys: &str, motion: impl Fn(f32) -> Pose) -> Vec<Pose> {
    let mut smoother = Smoother::of(&crate::topology(&format!("[device.head]\n{keys}")).devices[0]);
    let next = |index| smoother.next(motion(index as f32 * STEP), STEP);
    (0..=300).map(next).collect()
}

/// A metre and two radians a second. Trackers send either of a rotation's two quaternions.
fn steady(seconds: f32) -> Pose {
    let sign = if (seconds * 20.0).fract() < 0.5 {
        1.0
    } else {
        -1.0
    };
    Pose::new(
        Vec3::X * seconds,
        Quat::from_rotation_y(2.0 * seconds) * sign,
    )
}

fn angle(a: Pose, b: Pose) -> f32 {
    2.0 * (a.rotation.conjugate() * b.rotation).xyz().length().asin()
}

#[test]
fn steady_motion_is_trailed_by_the_time_constant_of_a_cutoff_that_rises_with_speed() {
    for (keys, cutoff) in [
        ("beta = 0", 1.0),
        ("min_cutoff = 2\nbeta = 8", 10.0),
        ("", 51.0),
    ] {
        let last = through(&format!("filter = true\n{keys}"), steady)[300];
        let expected = steady(3.0 - 1.0 / (TAU * cutoff));
        assert!(last.position.distance(expected.position) < 1e-4, "{keys}");
        assert!(angle(last, expected) < 2e-3, "{keys}");
    }
}

#[test]
fn trembling_at_rest_is_cut_to_a_tenth() {
    let tremble = |seconds: f32| {
        let swing = (seconds * TAU * 25.0).sin();
        Pose::new(Vec3::Y * swing * 5e-4, Quat::from_rotation_x(swing * 1e-3))
    };
    for pose in &through("filter = true", tremble)[100..] {
        assert!(pose.position.length() < 5e-5 && angle(*pose, Pose::IDENTITY) < 1e-4);
    }
}

#[test]
fn steady_motion_is_predicted_exactly() {
    let last = through("predict = 0.05", steady)[300];
    assert!(last.position.distance(Vec3::X * 3.05) < 1e-4);
    assert!(angle(last, steady(3.05)) < 1e-4);
}

#[test]
fn a_tracker_that_comes_back_elsewhere_is_not_flung_onward() {
    let device = crate::topology("device.head = { filter = true, predict = 0.1 }");
    let mut smoother = Smoother::of(&device.devices[0]);
    (0..50).for_each(|index| _ = smoother.next(steady(index as f32 * STEP), STEP));
    assert_eq!(smoother.next(steady(9.0), 2.0), steady(9.0));
    assert_eq!(
        smoother.next(steady(9.0), STEP).position,
        steady(9.0).position
    );
}
