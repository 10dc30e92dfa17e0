//! Framing, orbiting, flying and the mouse stylus, against projections worked out here.

use glam::{Vec2, Vec3};
use orrery_input::{Button, Desktop, Head, Home, Key, Pose, WindowEvent};

use crate::topology;

/// Where a point appears to a viewer with a 90 degree field of view on a picture twice as wide as high,
/// from -1 to 1.
fn project(eye: Pose, point: Vec3) -> Vec2 {
    let seen = eye.inverse().transform(point);
    Vec2::new(seen.x / 2.0, seen.y) / -seen.z
}

const SCREEN: &str = "[screen.desk]\nsize = [200, 100]\nfov = 90\n";

fn desktop() -> Desktop {
    let topology = topology(&format!(
        "{SCREEN}[viewer]\nposition = [0, 0, 4]\nlook_at = [0, 0, 0]"
    ));
    Desktop::new(&topology, Home::new(&topology, None))
}

fn drag(desktop: &mut Desktop, button: Button, x: f32, y: f32) -> Pose {
    desktop.handle(WindowEvent::pointer(0, 0.5, 0.5));
    desktop.handle(WindowEvent::button(button, true));
    desktop.handle(WindowEvent::pointer(0, 0.5 + x, 0.5 + y));
    desktop.handle(WindowEvent::button(button, false));
    desktop.head(0).in_world()
}

#[test]
fn a_scene_of_any_size_is_framed_between_near_and_far() {
    for size in [1e-4, 1.0, 1e6] {
        let (min, max) = (
            Vec3::new(3.0, -3.0, 2.0) * size,
            Vec3::new(4.0, 3.0, 3.0) * size,
        );
        let home = Home::new(&topology(SCREEN), Some((min, max)));
        let corner = project(Head::at(&home).in_world(), max).max_element();
        assert!((corner - 0.85).abs() < 1e-3, "{corner}");
        assert!(home.near < home.position.z - max.z && home.far > home.position.z - min.z);
    }
}

#[test]
fn a_floor_is_framed_from_above() {
    let home = Home::new(
        &topology(SCREEN),
        Some((Vec3::ZERO, Vec3::new(2.0, 0.0, 2.0))),
    );
    assert!(home.position.y > 0.5);
    assert!(project(home.pose(), Vec3::new(1.0, 0.0, 1.0)).length() < 1e-5);
}

#[test]
fn orbiting_keeps_the_pivot_in_the_middle_and_never_rolls_or_flips() {
    let mut desktop = desktop();
    let eye = drag(&mut desktop, Button::Left, 0.1, 0.1);
    assert!(
        eye.position.x < 0.0 && eye.position.y > 0.0,
        "the scene follows the hand"
    );
    for _ in 0..20 {
        let eye = drag(&mut desktop, Button::Left, 0.13, 0.3);
        assert!((eye.position.length() - 4.0).abs() < 1e-3);
        assert!(project(eye, Vec3::ZERO).length() < 1e-3);
        assert!((eye.rotation * Vec3::X).y.abs() < 1e-3 && (eye.rotation * Vec3::Y).y > 0.0);
    }
    desktop.handle(WindowEvent::key(Key::R, true));
    assert_eq!(
        desktop.head(0).in_world().position,
        Vec3::new(0.0, 0.0, 4.0)
    );
}

#[test]
fn panning_keeps_the_pivot_under_the_pointer() {
    let eye = drag(&mut desktop(), Button::Right, 0.25, -0.1);
    assert!(project(eye, Vec3::ZERO).abs_diff_eq(Vec2::new(0.5, 0.2), 1e-5));
}

#[test]
fn flying_turns_on_the_spot_and_goes_where_it_looks_until_the_window_loses_focus() {
    let mut desktop = desktop();
    desktop.handle(WindowEvent::key(Key::F, true));
    let turned = drag(&mut desktop, Button::Left, 0.2, 0.0);
    assert!(
        turned.position.abs_diff_eq(Vec3::new(0.0, 0.0, 4.0), 1e-5) && turned.forward().x > 0.0
    );
    desktop.handle(WindowEvent::key(Key::W, true));
    desktop.advance(1.0);
    desktop.handle(WindowEvent::blur());
    desktop.advance(1.0);
    let flown = desktop.head(0).in_world().position - turned.position;
    assert!(flown.abs_diff_eq(turned.forward() * 3.0, 1e-4));
}

#[test]
fn the_stylus_stays_under_the_pointer_while_shift_and_the_wheel_push_it() {
    let mut desktop = desktop();
    let eye = drag(&mut desktop, Button::Left, 0.2, 0.1);
    desktop.handle(WindowEvent::pointer(0, 0.75, 0.1));
    let before = desktop.stylus().pose.position;
    desktop.handle(WindowEvent::key(Key::Shift, true));
    desktop.handle(WindowEvent::wheel(5.0));
    desktop.handle(WindowEvent::button(Button::Left, true));
    let stylus = desktop.stylus();
    assert!(project(eye, stylus.pose.position).abs_diff_eq(Vec2::new(0.5, 0.8), 1e-4));
    assert!(stylus.pose.position.distance(eye.position) > before.distance(eye.position));
    assert_eq!((stylus.buttons, desktop.head(0).in_world()), (1, eye));
}
