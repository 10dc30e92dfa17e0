//! What a draught moves on the demo's table: the candle's flame, by a morph, and a quill, by a skin.

use glam::{Affine3A, Vec3, vec3};

use super::ornaments::{CANDLE, WICK};
use super::shape::{Shape, rgb};
use super::stage::{Finish, Stage};

const INKWELL: Vec3 = vec3(0.34, 0.0, -0.27);
const QUILL_LENGTH: f32 = 0.2;

pub(super) fn build(stage: &mut Stage) {
    stage.add("flame", [(Finish::Glowing, flame())]);
    stage.flicker(|point| vec3(0.12, 0.25, 0.05) * (point.y - WICK).powi(2) / 0.03);
    stage.add("inkwell", [(Finish::Polished, inkwell())]);
    stage.add("quill", [(Finish::Matt, quill())]);
    let share = |point: Vec3| (point.y / QUILL_LENGTH).clamp(0.0, 1.0).powi(2);
    stage.sway(INKWELL + Vec3::Y * 0.04, 0.12, share);
}

fn flame() -> Shape {
    let outline = [
        [0.0, 0.0],
        [0.004, 0.004],
        [0.0055, 0.01],
        [0.004, 0.019],
        [0.0, 0.034],
    ];
    let color = |point: Vec3| rgb(0xff9a30).lerp(rgb(0xfff6c8), (point.y / 0.012).min(1.0));
    Shape::lathe(&outline, 12)
        .shaded(color)
        .at(CANDLE + Vec3::Y * WICK)
}

fn inkwell() -> Shape {
    #[rustfmt::skip]
    let profile = [[0.024, 0.0], [0.026, 0.018], [0.02, 0.028], [0.01, 0.032], [0.012, 0.04], [0.0, 0.036]];
    Shape::lathe(&profile, 24)
        .painted(rgb(0x16243c))
        .at(INKWELL)
}

/// Both sides of a feather that leans out of the inkwell.
fn quill() -> Shape {
    let side = |facing: f32| {
        Shape::sheet(2, 24, |u, v| {
            let vane = ((v - 0.25).max(0.0) / 0.75).powf(0.6) * std::f32::consts::PI;
            let width = 0.003 * (1.0 - v) + 0.03 * vane.sin().max(0.0);
            let across = (u - 0.5) * facing;
            let point = vec3(across * width + 0.03 * v * v, v * QUILL_LENGTH, 0.0);
            (point, vec3(across, 0.0, facing).normalize())
        })
    };
    let feather: Shape = [side(1.0), side(-1.0)].into_iter().collect();
    feather
        .shaded(|point| rgb(0xf4efe4).lerp(rgb(0x9a7048), (point.y / QUILL_LENGTH).powi(4)))
        .moved(Affine3A::from_rotation_z(-0.12))
        .at(INKWELL + Vec3::Y * 0.02)
}
