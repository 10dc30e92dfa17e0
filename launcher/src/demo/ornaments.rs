//! What lies around the demo's instrument, and shows the materials that a model file cannot have:
//! reflections, shaders, chunks, sprites, wide lines and text. It is drawn, and never hit or felt.

use std::f32::consts::FRAC_PI_2;

use anyhow::Result;
use glam::{Quat, Vec2, Vec3, Vec4, ivec3, vec3};
use orrery_scene::{
    AlphaMode, ClipChunk, Filter, Geometry, Id, Material, Particles, PolygonChunk, PolygonMode,
    Primitive, ReflectionChunk, Reflector, Scene, Shader, Shading, Shape, Text, Transform,
};

use super::noise::chance;
use super::shape::{around, rgb};
use super::{chart, globe, instrument};

/// Where the candle, the silver ball and the mirror stand on the table.
pub(super) const CANDLE: Vec3 = vec3(0.16, 0.0, -0.43);
pub(super) const BALL: Vec3 = vec3(0.34, 0.0, -0.03);
pub(super) const MIRROR: Vec3 = vec3(-0.43, 0.0, -0.1);
const CRYSTAL: Vec3 = vec3(0.255, 0.0, 0.06);
/// The heights of the flame's foot, and of the middles of the ball and the mirror.
pub(super) const WICK: f32 = 0.2;
pub(super) const BALL_HEIGHT: f32 = 0.06;
pub(super) const MIRROR_HEIGHT: f32 = 0.15;
pub(super) const MIRROR_RADIUS: f32 = 0.07;

/// Air that shows where the eye looks through most of it.
const AIR: &str = "
fn surface(given: Surface) -> Surface {
    var s = given;
    let facing = abs(dot(normalize(s.normal), normalize(view.eye.xyz - s.position)));
    s.color.a = density() * pow(1.0 - facing, 2.0) * smoothstep(0.0, 0.35, facing);
    return s;
}";

const VIGNETTE: &str = "
fn effect(pixel: vec2f) -> vec4f {
    let out = pixel / picture_size() - 0.5;
    return picture(pixel) * vec4f(vec3f(1.0 - dot(out, out)), 1.0);
}";

/// Turns +Y to where the mirror looks: halfway between the viewer's start and the globe.
pub(super) fn mirror_rotation() -> Quat {
    Quat::from_rotation_y(0.93) * Quat::from_rotation_x(FRAC_PI_2 - 0.2)
}

/// The live reflections and the vignette are passes of their own, so only the full demo has them.
pub(super) fn add(scene: &mut Scene, parent: Id, is_full: bool) -> Result<()> {
    let mirror = Transform::new(
        MIRROR + Vec3::Y * MIRROR_HEIGHT,
        mirror_rotation(),
        Vec3::ONE,
    );
    let ball = Transform::at(BALL + Vec3::Y * BALL_HEIGHT);
    for (name, place, shape, kind) in [
        ("mirror", mirror, disc(MIRROR_RADIUS), Reflector::Mirror),
        (
            "ball",
            ball,
            Shape::sphere(0.04, 48),
            Reflector::Surroundings,
        ),
    ] {
        let mut silver = Material::colored(rgb(0xe8e8ec));
        (silver.metallic, silver.roughness) = (1.0, 0.08);
        if is_full {
            silver
                .chunks
                .push(scene.add(ReflectionChunk::new(kind, 0.9))?.into());
        }
        scene.add_shape(parent, name, place, &shape, silver)?;
    }
    if is_full {
        let shader = scene.add(Shader::with_code(VIGNETTE))?;
        scene.add_node(parent, "vignette", Filter::new(shader, "", ""))?;
    }
    candle(scene, parent)?;
    crystal(scene, parent)?;
    air(scene, parent)?;
    orbits(scene, parent)?;
    chart::add(scene, parent)
}

/// It faces +Y.
pub(super) fn disc(radius: f32) -> Shape {
    let mut disc = Shape::cone(radius, 1.0, 48);
    disc.positions.iter_mut().for_each(|point| point.y = 0.0);
    disc.normals.fill(Vec3::Y);
    disc
}

pub(super) fn translucent(color: Vec4, shading: Shading) -> Material {
    let mut material = Material::default();
    (material.color, material.shading, material.alpha_mode) = (color, shading, AlphaMode::Blend);
    material
}

fn candle(scene: &mut Scene, parent: Id) -> Result<()> {
    const HEIGHT: f32 = 0.13;
    let mut wax = Material::colored(rgb(0xf2e6c8));
    (wax.shading, wax.emissive) = (Shading::Lambert, rgb(0x5a3c18));
    let place = Transform::at(CANDLE + Vec3::Y * (WICK - HEIGHT / 2.0));
    scene.add_shape(
        parent,
        "candle",
        place,
        &Shape::cylinder(0.011, HEIGHT, 20),
        wax,
    )?;

    let mut sparks = Particles::default();
    for index in 0..24 {
        let [out, up, turns] = [0, 1, 2].map(|which| chance(ivec3(index, which, 40)));
        let above = WICK + 0.04 + 0.12 * up;
        sparks
            .positions
            .push(CANDLE + around(0.004 + 0.03 * out * up, above, turns));
        sparks.colors.push(rgb(0xffc870).extend(0.9 - 0.7 * up));
    }
    sparks.sizes.push(0.002);
    sparks.drawable.material = scene.add(translucent(Vec4::ONE, Shading::Unlit))?.into();
    scene.add_node(parent, "sparks", sparks)?;
    Ok(())
}

/// A solid with faces of glass and, as a second pass, edges of gold. A clip plane cuts it off level.
fn crystal(scene: &mut Scene, parent: Id) -> Result<()> {
    let cut = scene.add(ClipChunk::new(vec![Vec4::new(0.0, -1.0, 0.0, 0.05)]))?;
    let mut edges = translucent(rgb(0xffd98a).extend(1.0), Shading::Unlit);
    let only_edges = scene.add(PolygonChunk::new(PolygonMode::Edges, false))?;
    (edges.chunks, edges.two_sided) = (vec![only_edges.into(), cut.into()], true);
    let mut faces = translucent(rgb(0x7a3fb0).extend(0.55), Shading::Phong);
    (faces.chunks, faces.two_sided) = (vec![cut.into()], true);
    faces.next_pass = scene.add(edges)?.into();
    let place = Transform::at(CRYSTAL + Vec3::Y * 0.032);
    scene.add_shape(parent, "crystal", place, &Shape::sphere(0.032, 8), faces)?;
    Ok(())
}

fn air(scene: &mut Scene, parent: Id) -> Result<()> {
    let shader = scene.add(Shader::with_code(AIR))?;
    scene.add_field(shader, "density", 1.2f32)?;
    let mut material = translucent(rgb(0x8cbcff).extend(1.0), Shading::Unlit);
    material.chunks.push(shader.into());
    let (place, shape) = (Transform::at(globe::CENTRE), Shape::sphere(0.097, 48));
    scene.add_shape(parent, "air", place, &shape, material)?;
    Ok(())
}

/// Each moon's way.
fn orbits(scene: &mut Scene, parent: Id) -> Result<()> {
    const POINTS: u32 = 96;
    let mut thread = translucent(rgb(0xffe2a8).extend(0.3), Shading::Unlit);
    thread.line_width = 2.0;
    let thread = scene.add(thread)?;
    for place in instrument::moon_places() {
        let point = |index| around(place.x, place.y, index as f32 / POINTS as f32);
        let mut orbit = Geometry::default();
        orbit.positions = scene.buffer(&(0..POINTS).map(point).collect::<Vec<_>>())?;
        (orbit.primitive, orbit.drawable.material) = (Primitive::LineLoop, thread.into());
        scene.add_node(parent, "orbit", orbit)?;
    }
    Ok(())
}

/// Writes on something that faces +Y.
pub(super) fn inscribe(
    scene: &mut Scene,
    parent: Id,
    at: Vec3,
    words: &str,
    size: f32,
    color: Vec3,
) -> Result<()> {
    let lying = Transform::new(at, Quat::from_rotation_x(-FRAC_PI_2), Vec3::ONE);
    let mut text = Text::new(words, size);
    (text.color, text.anchor) = (color.extend(1.0), Vec2::splat(0.5));
    let node = scene.add_node(parent, "inscription", lying)?;
    scene.add_node(node, "", text)?;
    Ok(())
}
