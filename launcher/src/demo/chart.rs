//! The star chart on the demo's table: paper with a map of every kind, a stamp, and a lens on it.

use anyhow::Result;
use glam::{Quat, Vec2, Vec3, Vec4, ivec3, vec2, vec3};
use orrery_scene::{AlphaMode, Id, Layer, Material, Scene, Shading, Shape, Texture, Transform};
use rayon::prelude::*;

use super::noise::{chance, rough};
use super::ornaments::{disc, inscribe, translucent};
use super::shape::rgb;

const PLACE: Vec3 = vec3(-0.275, 0.003, 0.135);
/// In metres, and in pixels.
const SIDE: f32 = 0.21;
const PIXELS: u32 = 256;
/// The middle and the radius of the sky, as shares of the sheet.
const SKY: (Vec2, f32) = (vec2(0.5, 0.42), 0.34);

pub(super) fn add(scene: &mut Scene, parent: Id) -> Result<()> {
    let mut paper = Material::colored(Vec3::ONE);
    (paper.alpha_mode, paper.two_sided) = (AlphaMode::Mask, true);
    (paper.metallic, paper.roughness, paper.emissive) = (1.0, 1.0, rgb(0xffe9b0));
    paper.color_map = texture(scene, color)?.into();
    paper.normal_map = texture(scene, normal)?.into();
    paper.emissive_map = texture(scene, |at| Vec3::splat(stars(at)).extend(1.0))?.into();
    // Red is the share of light that reaches into a fold, green roughness, and blue metal.
    let finish = texture(scene, |at| {
        let gold = gold(at);
        Vec4::new(1.0 - 0.4 * folds(at), 0.9 - 0.5 * gold, gold, 1.0)
    })?;
    (paper.occlusion_map, paper.metallic_roughness_map) = (finish.into(), finish.into());
    let place = Transform::new(PLACE, Quat::from_rotation_y(0.55), Vec3::ONE);
    let sheet = Shape::plane(Vec2::splat(SIDE), [1, 1]);
    let chart = scene.add_node(parent, "chart", place)?;
    let layer = scene.add_node(chart, "", Layer::default())?;
    scene.add_shape(layer, "paper", Transform::default(), &sheet, paper)?;
    let corner = Transform::at(vec3(0.39, 0.0, -0.39) * SIDE);
    let stamp = Material::colored(rgb(0x641414));
    scene.add_shape(layer, "stamp", corner, &disc(0.012), stamp)?;
    let title = vec3(0.0, 0.0005, SIDE * 0.36);
    inscribe(
        scene,
        chart,
        title,
        "Οὐρανός  ☉ ☿ ♀ ♂ ♃ ♄",
        0.019,
        rgb(0x3a2410),
    )?;

    let mut glass = translucent(rgb(0xcfe8e0).extend(0.3), Shading::Phong);
    (glass.specular, glass.shininess) = (Vec3::splat(3.0), 120.0);
    let lens = Transform::new(
        vec3(-0.045, 0.012, 0.01),
        Quat::IDENTITY,
        vec3(1.0, 0.4, 1.0),
    );
    scene.add_shape(chart, "lens", lens, &Shape::sphere(0.028, 32), glass)?;
    Ok(())
}

fn texture(scene: &mut Scene, value: impl Fn(Vec2) -> Vec4 + Sync) -> Result<Id> {
    let pixel = |index: u32| {
        let at = (vec2((index % PIXELS) as f32, (index / PIXELS) as f32) + 0.5) / PIXELS as f32;
        (value(at) * 255.0)
            .to_array()
            .map(|level| level.round() as u8)
    };
    let mut texture = Texture::default();
    let pixels: Vec<_> = (0..PIXELS * PIXELS).into_par_iter().map(pixel).collect();
    texture.pixels = scene.buffer(&pixels)?;
    (texture.width, texture.height) = (PIXELS, PIXELS);
    Ok(scene.add(texture)?)
}

/// 1 on a line, falling to 0 at a distance of `width`.
fn line(distance: f32, width: f32) -> f32 {
    (1.0 - distance.abs() / width).max(0.0)
}

fn is_sky(at: Vec2) -> bool {
    at.distance(SKY.0) < SKY.1
}

/// The rings and spokes over the sky.
fn gold(at: Vec2) -> f32 {
    let from_pole = at - SKY.0;
    let rings = (1..=3).map(|ring| from_pole.length() - SKY.1 * ring as f32 / 3.0);
    let across =
        |spoke| from_pole.dot(Vec2::from_angle(spoke as f32 * std::f32::consts::FRAC_PI_4));
    let spokes = (0..4).filter(|_| is_sky(at)).map(across);
    rings
        .chain(spokes)
        .map(|distance| line(distance, 0.006))
        .fold(0.0, f32::max)
}

/// One in each cell of a grid.
fn stars(at: Vec2) -> f32 {
    const CELLS: f32 = 14.0;
    let cell = (at * CELLS).floor();
    let [x, y, size] =
        [0, 1, 2].map(|which| chance(cell.as_ivec2().extend(50) + ivec3(0, 0, which)));
    let star = (cell + 0.2 + 0.6 * vec2(x, y)) / CELLS;
    line(at.distance(star), 0.004 + 0.01 * size * size) * f32::from(is_sky(star))
}

fn folds(at: Vec2) -> f32 {
    line(at.x - 0.5, 0.03).max(line(at.y - 0.5, 0.03))
}

/// In sRGB, and clear beyond a torn edge.
fn color(at: Vec2) -> Vec4 {
    let stain = rough(at.extend(0.0) * 9.0, 3);
    let ground = if is_sky(at) {
        rgb(0x1a2c55)
    } else {
        rgb(0xcdb888)
    };
    let color = (ground * (1.0 + 0.4 * stain)).lerp(rgb(0xe6bb62), gold(at));
    let inside = at.min(1.0 - at).min_element() > 0.02 + 0.03 * stain;
    color.powf(1.0 / 2.2).extend(inside.into())
}

fn normal(at: Vec2) -> Vec4 {
    let height = |at: Vec2| 0.004 * rough(at.extend(3.0) * 12.0, 2) - 0.008 * folds(at);
    let slope = |axis: Vec2| (height(at + axis * 0.002) - height(at)) / 0.002;
    (vec3(-slope(Vec2::X), slope(Vec2::Y), 1.0).normalize() * 0.5 + 0.5).extend(1.0)
}
