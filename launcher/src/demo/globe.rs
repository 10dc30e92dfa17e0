//! The relief globe at the middle of the demo, and the stroke that the stylus makes over it.

use std::f32::consts::TAU;
use std::fmt::Write;

use glam::{Vec3, vec3};
use orrery_input::Pose;

use super::noise::rough;
use super::shape::{Shape, on_sphere, rgb};

pub(super) const CENTRE: Vec3 = vec3(0.0, 0.245, 0.0);
const SEA_LEVEL: f32 = 0.088;
/// Metres of relief for one unit of [`height`].
const RELIEF: f32 = 0.012;

/// Above 0 is land.
fn height(direction: Vec3) -> f32 {
    let continents = rough(direction * 1.9 + vec3(4.0, 9.5, 2.0), 5);
    let ridges = (0.3 - rough(direction * 6.0, 3).abs()).max(0.0);
    continents * 0.7 + continents.clamp(0.0, 0.25) * ridges * 5.0
}

fn ground(direction: Vec3) -> Vec3 {
    direction * (SEA_LEVEL + RELIEF * height(direction))
}

fn blend(stops: &[(f32, u32)], at: f32) -> Vec3 {
    stops.windows(2).fold(rgb(stops[0].1), |below, pair| {
        below.lerp(
            rgb(pair[1].1),
            ((at - pair[0].0) / (pair[1].0 - pair[0].0)).clamp(0.0, 1.0),
        )
    })
}

pub(super) fn land() -> Shape {
    const ZONES: [(f32, u32); 6] = [
        (0.0, 0xd9c693),
        (0.03, 0x6f9a4a),
        (0.14, 0x39692f),
        (0.28, 0x8c7a4e),
        (0.42, 0x776659),
        (0.55, 0xf4f4f8),
    ];
    let mut land = Shape::sheet(224, 112, |u, v| {
        let direction = on_sphere(u, v);
        let (here, (east, north)) = (ground(direction), direction.any_orthonormal_pair());
        let slope = |towards: Vec3| ground((direction + towards * 0.01).normalize()) - here;
        let normal = slope(east).cross(slope(north)).normalize_or(direction);
        (here, normal * normal.dot(direction).signum())
    });
    let part = &mut land.0;
    let dry = |corners: &&[u32]| {
        corners
            .iter()
            .any(|&corner| part.positions[corner as usize].length() > SEA_LEVEL - 1e-4)
    };
    part.indices = part
        .indices
        .chunks(3)
        .filter(dry)
        .flatten()
        .copied()
        .collect();
    let polar = |point: Vec3| (point.normalize().y.abs() - 0.85).max(0.0) * 5.0;
    land.shaded(|point| blend(&ZONES, (point.length() - SEA_LEVEL) / RELIEF + polar(point)))
        .at(CENTRE)
}

pub(super) fn sea() -> Shape {
    const DEPTHS: [(f32, u32); 3] = [(-0.25, 0x0d2f66), (-0.07, 0x17589a), (0.0, 0x3fa5b8)];
    Shape::ball(SEA_LEVEL, 96)
        .shaded(|point| blend(&DEPTHS, height(point.normalize())))
        .at(CENTRE)
}

/// A track that lands on the globe, wanders over it a millimetre high (so a proxy presses on
/// it), and lifts off where it began.
pub(crate) fn stroke() -> String {
    const SECONDS: f32 = 12.0;
    const POSES: u32 = 1200;
    let mut track = String::new();
    for index in 0..=POSES {
        let phase = index as f32 / POSES as f32;
        let (across, up) = ((phase * TAU).sin(), (2.0 * phase * TAU).sin());
        let direction = vec3(0.5 + 0.75 * across, 0.42 + 0.3 * up, 0.8 - 0.3 * across).normalize();
        let lifted = (1.0 - phase.min(1.0 - phase) * 16.0).max(0.0);
        let surface = ground(direction).length().max(SEA_LEVEL);
        let tip =
            CENTRE + direction * (surface + 0.001 + 0.04 * lifted * lifted * (3.0 - 2.0 * lifted));
        let pose = Pose::looking_at(tip, tip - direction - vec3(1.3, 0.1, 0.3));
        let ([x, y, z], [qx, qy, qz, qw]) = (tip.to_array(), pose.rotation.to_array());
        // Writing to a string cannot fail.
        _ = writeln!(track, "{} {x} {y} {z} {qx} {qy} {qz} {qw}", phase * SECONDS);
    }
    track
}
