//! Walking, flying and steering by wand, against positions worked out here.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4};

use glam::{Quat, Vec3, vec3};
use orrery_input::{Button, Desktop, Home, Key, Pose, Steering, WindowEvent};

/// A viewer whose head, 1.7 m up, looks to the left and 45 degrees down.
fn viewer(keys: &str) -> Desktop {
    let topology = crate::topology(&format!(
        "[device.wand]\n[screen.desk]\n[viewer]\nposition = [0, 1.7, 0]\nrotation = [-45, 90, 0]\nspeed = 2\n{keys}"
    ));
    Desktop::new(&topology, Home::new(&topology, None))
}

/// Holds actions for a second, and gives the room's pose.
fn hold(desktop: &mut Desktop, actions: &[(&str, f32)], wand: Option<Pose>) -> Pose {
    let value = |name: &str| {
        actions
            .iter()
            .find(|held| held.0 == name)
            .map_or(0.0, |held| held.1)
    };
    (0..10).for_each(|_| desktop.steer(&Steering::of(value, wand), 0.1));
    desktop.head(0).room()
}

#[track_caller]
fn assert_near(found: Vec3, expected: Vec3) {
    assert!(
        found.abs_diff_eq(expected, 1e-4),
        "{found} is not {expected}"
    );
}

#[test]
fn the_same_stick_flies_along_the_gaze_walks_level_and_follows_the_wand() {
    let wand = Pose::new(Vec3::ONE, Quat::from_rotation_x(FRAC_PI_2));
    for (mode, expected) in [
        ("fly", vec3(-FRAC_1_SQRT_2, -FRAC_1_SQRT_2, 0.0)),
        ("walk", Vec3::NEG_X),
        ("wand", Vec3::Y),
        ("none", Vec3::ZERO),
    ] {
        let mut desktop = viewer(&format!("navigation = '{mode}'"));
        let room = hold(&mut desktop, &[("fly", 0.5)], Some(wand));
        assert_near(room.position, expected);
    }
}

#[test]
fn on_foot_nothing_tilts_or_lifts_the_floor_and_turning_is_on_the_spot() {
    let mut desktop = viewer("navigation = 'walk'\nturn_speed = 90");
    desktop.track(Pose::new(
        vec3(1.0, 1.7, 0.0),
        Quat::from_rotation_x(-FRAC_PI_4),
    ));
    hold(
        &mut desktop,
        &[("turn", 1.0), ("look", 1.0), ("rise", 1.0)],
        None,
    );
    assert_near(desktop.head(0).in_world().position, vec3(1.0, 1.7, 0.0));
    hold(&mut desktop, &[("strafe", 1.0)], None);
    desktop.handle(WindowEvent::key(Key::W, true));
    desktop.handle(WindowEvent::key(Key::E, false));
    desktop.advance(1.0);
    let head = desktop.head(0);
    assert_near(head.in_world().position, vec3(3.0, 1.7, 2.0));
    assert_near(head.room_rotation * Vec3::Y, Vec3::Y);
}

#[test]
fn on_foot_at_a_desk_the_mouse_lifts_the_head_and_not_the_room() {
    let mut desktop = viewer("navigation = 'walk'");
    desktop.handle(WindowEvent::pointer(0, 0.5, 0.9));
    desktop.handle(WindowEvent::button(Button::Left, true));
    desktop.handle(WindowEvent::pointer(0, 0.5, 0.9 - FRAC_PI_4));
    assert_near(desktop.head(0).in_world().forward(), Vec3::NEG_X);
    assert_near(desktop.head(0).room_rotation * Vec3::Y, Vec3::Y);
}

#[test]
fn dragging_keeps_the_scene_in_the_hand_and_home_is_where_the_room_started() {
    let mut desktop =
        viewer("navigation = 'wand'\nroom_position = [10, 0, 0]\nroom_rotation = [0, 90, 0]");
    let first = Pose::new(Vec3::NEG_Z, Quat::IDENTITY);
    let moved = Pose::new(vec3(0.5, 1.0, 0.2), Quat::from_rotation_y(0.7));
    hold(&mut desktop, &[("drag", 1.0)], Some(first));
    let hand = hold(&mut desktop, &[("drag", 1.0)], Some(moved)) * moved;
    assert_near(hand.position, vec3(9.0, 0.0, 0.0));
    assert_near(hand.forward(), Vec3::NEG_X);
    assert_near(
        hold(&mut desktop, &[("home", 1.0)], None).position,
        Vec3::X * 10.0,
    );
}
