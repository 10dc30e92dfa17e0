//! What an eye sees in the scene of the app `hall`, by rays that are traced here.

use glam::{Quat, Vec2, Vec3};
use image::{Rgb, RgbImage};

use crate::rig::Lab;

/// The keys of a wall that leans, and is turned.
pub const WALL: &str =
    "lower_left = [-1, -0.8, -1], lower_right = [0.6, -0.8, -2.2], upper_left = [-0.7, 0.4, -0.6]";

/// The point of [`WALL`] at a place of its picture.
pub fn on_wall(at: Vec2) -> Vec3 {
    Vec3::new(-1.0, -0.8, -1.0) + Vec3::new(1.6, 0.0, -1.2) * at.x + Vec3::new(0.3, 1.2, 0.4) * at.y
}

/// The light that comes to `eye` from `direction`.
pub fn traced(eye: Vec3, direction: Vec3) -> Vec3 {
    let reach = (direction.signum() * 3.0 - eye) / direction;
    0.5 + (eye + direction * reach.min_element()) / 6.0
}

/// The left and the right eye.
pub fn eyes(head: Vec3, turn: Quat, separation: f32) -> [Vec3; 2] {
    [-0.5, 0.5].map(|side| head + turn * Vec3::X * side * separation)
}

/// A fisheye's direction at a place of its square picture.
pub fn in_fisheye(at: Vec2, degrees: f32) -> Option<Vec3> {
    let disc = at * 2.0 - 1.0;
    let tilt = Quat::from_rotation_y(-disc.length() * degrees.to_radians() / 2.0);
    (disc.length() <= 1.0).then(|| Quat::from_rotation_z(disc.to_angle()) * tilt * Vec3::NEG_Z)
}

fn encoded(light: f32) -> f32 {
    255.0 * (1.055 * light.max(0.0).powf(1.0 / 2.4) - 0.055).max(light.min(0.0031) * 12.92)
}

/// Compares each pixel with the light that `expected` gives for its middle, from 0 to 1 right and
/// up, and for its column and row.
#[track_caller]
pub fn assert_shows(picture: &RgbImage, what: &str, expected: impl Fn(Vec2, [u32; 2]) -> Vec3) {
    let size = glam::UVec2::from(picture.dimensions()).as_vec2();
    for (x, y, &Rgb(found)) in picture.enumerate_pixels() {
        let at = Vec2::new(x as f32 + 0.5, size.y - y as f32 - 0.5) / size;
        let (found, light) = (Vec3::from(found.map(f32::from)), expected(at, [x, y]));
        // sRGB is steep near black, so the room for error is partly in light.
        let [low, high] = [-0.004, 0.004].map(|error| (light + error).map(encoded));
        assert!(
            found.cmpge(low - 1.5).all() && found.cmple(high + 1.5).all(),
            "{what} at {x}, {y}: found {found}, expected {}",
            light.map(encoded)
        );
    }
}

/// Draws two frames of a topology, whose pictures are then in `out`.
#[track_caller]
pub fn capture(lab: &Lab, topology: &str) {
    lab.run(
        topology,
        &["--stepped", "--frames", "2", "--capture", "out"],
    );
}

/// Writes a track of one pose.
pub fn hold(lab: &Lab, file: &str, Vec3 { x, y, z }: Vec3, turn: Quat) {
    let [i, j, k, w] = turn.to_array();
    lab.write(file, format!("0 {x} {y} {z} {i} {j} {k} {w}\n"));
}
