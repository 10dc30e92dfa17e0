//! A device's keys move its poses as the same change of coordinates moves points.

use glam::{Quat, Vec3};
use orrery_input::{Calibration, Pose};

fn calibration(keys: &str) -> Calibration {
    Calibration::of(&crate::topology(&format!("[device.wand]\n{keys}")).devices[0])
}

#[test]
fn millimetres_with_z_up_become_metres_with_y_up() {
    let calibration =
        calibration("axes = 'x z -y'\nscale = 0.001\nrotation = [0, 90, 0]\nposition = [0, 1, 0]");
    let source = Vec3::new(1000.0, 2000.0, 3000.0);
    let pose = calibration.apply(Pose::new(source, Quat::from_rotation_z(0.5)));
    assert!(pose.position.abs_diff_eq(Vec3::new(-2.0, 4.0, -1.0), 1e-5));
    assert!(
        pose.rotation
            .abs_diff_eq(Quat::from_rotation_y(0.5 + 90f32.to_radians()), 1e-6)
    );
}

#[test]
fn a_left_handed_sources_body_keeps_its_shape() {
    let calibration = calibration("axes = 'x y -z'");
    let mirror = |point: Vec3| point * Vec3::new(1.0, 1.0, -1.0);
    let pose = Pose::new(
        Vec3::new(1.0, 2.0, 3.0),
        Quat::from_scaled_axis(Vec3::new(0.3, -0.8, 0.5)),
    );
    let marker = Vec3::new(0.2, 0.5, -0.7);
    let moved = calibration.apply(pose).transform(mirror(marker));
    assert!(moved.abs_diff_eq(mirror(pose.transform(marker)), 1e-5));
}

#[test]
fn an_offset_turns_with_the_tracked_body_and_is_in_metres_whatever_the_units() {
    let calibration =
        calibration("units = 'in'\noffset = [0.1, 0, 0]\noffset_rotation = [90, 0, 0]");
    let glasses = Pose::new(Vec3::Y * 100.0, Quat::from_rotation_y(90f32.to_radians()));
    let eyes = calibration.apply(glasses);
    assert!(eyes.position.abs_diff_eq(Vec3::new(0.0, 2.54, -0.1), 1e-5));
    assert!(eyes.forward().abs_diff_eq(Vec3::Y, 1e-5));
}
