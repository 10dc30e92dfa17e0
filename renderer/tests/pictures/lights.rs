//! Lights, shading models, shadows, image-based light and fog, against their formulas.

use glam::{Vec3, Vec4};
use orrery_scene::*;

use crate::studio::*;

const SAMPLES: [(u32, u32); 5] = [(64, 64), (80, 60), (50, 90), (100, 30), (10, 64)];

fn wall(shading: Shading) -> (Studio, Id) {
    let mut studio = Studio::new();
    let material = studio.material(shading, WHITE);
    studio.square(studio.root, 4.0, material);
    (studio, material)
}

#[track_caller]
fn assert_shaded(studio: &mut Studio, formula: impl Fn(Vec3) -> Vec3) {
    let picture = studio.picture();
    SAMPLES
        .into_iter()
        .for_each(|(x, y)| assert_light(picture.at(x, y), formula(point_of(x, y))));
}

#[test]
fn directional_and_ambient_light_follow_lamberts_law() {
    for shading in [Shading::Lambert, Shading::Gouraud] {
        let (mut studio, _) = wall(shading);
        studio.light(
            Vec3::ZERO,
            Vec3::new(0.0, -0.8, -0.6),
            Light::new(LightKind::Directional, Vec3::new(1.0, 0.5, 0.0), 0.9),
        );
        studio.light(
            Vec3::ZERO,
            Vec3::X,
            Light::new(LightKind::Ambient, Vec3::Z, 0.2),
        );
        assert_shaded(&mut studio, |_| Vec3::new(0.54, 0.27, 0.2));
    }
}

#[test]
fn gouraud_shading_takes_colour_glow_and_opacity_on_both_sides_with_or_without_a_map() {
    let (color, glow) = (Vec3::new(0.9, 0.6, 0.3), Vec3::new(0.1, 0.2, 0.4));
    for (side, is_mapped) in [(1.0, false), (-1.0, false), (1.0, true)] {
        let mut studio = Studio::new();
        let material = studio.material(Shading::Gouraud, WHITE);
        let map = is_mapped.then(|| studio.texture(1, &[[255, 0, 255, 255]]));
        (studio.edit(material).set_color(color.extend(0.5)))
            .set_emissive(glow)
            .set_alpha_mode(AlphaMode::Blend)
            .set_two_sided(true)
            .set_color_map(map);
        let turned = Transform::new(Vec3::ZERO, glam::Quat::IDENTITY, Vec3::new(side, 1.0, side));
        let place = studio.node(studio.root, turned);
        studio.square(place, 4.0, material);
        let sun = Light::new(LightKind::Directional, Vec3::ONE, 1.0);
        studio.light(Vec3::ZERO, Vec3::new(0.0, -0.8, -0.6), sun);
        let texel = Vec3::new(1.0, f32::from(!is_mapped), 1.0);
        assert_shaded(&mut studio, |_| 0.5 * (0.6 * color * texel + glow));
    }
}

#[test]
fn a_sun_shines_the_same_beside_a_point_light() {
    let (mut studio, _) = wall(Shading::Lambert);
    let sun = Light::new(LightKind::Directional, Vec3::X, 1.0);
    studio.light(Vec3::ZERO, Vec3::new(0.0, -0.8, -0.6), sun);
    assert_shaded(&mut studio, |_| Vec3::X * 0.6);
    studio.light(Vec3::Z, Vec3::X, Light::new(LightKind::Point, Vec3::Y, 1.0));
    assert_shaded(&mut studio, |point| {
        Vec3::new(0.6, point.distance(Vec3::Z).powi(-3), 0.0)
    });
}

#[test]
fn a_point_light_falls_with_the_square_of_the_distance_and_ends_at_its_range() {
    let (mut studio, _) = wall(Shading::Lambert);
    let lamp = Vec3::new(0.5, 0.0, 1.0);
    let node = studio.light(lamp, Vec3::X, Light::new(LightKind::Point, Vec3::ONE, 0.9));
    let unlimited = |point: Vec3| Vec3::splat(0.9 / lamp.distance(point).powi(3));
    assert_shaded(&mut studio, unlimited);
    studio.scene.edit::<Light>(node).unwrap().set_range(1.5);
    assert_shaded(&mut studio, |point| {
        unlimited(point) * (1.0 - (lamp.distance(point) / 1.5).powi(4)).max(0.0)
    });
}

#[test]
fn a_spot_lights_only_its_cone() {
    let (mut studio, _) = wall(Shading::Lambert);
    let node = studio.light(
        Vec3::Z,
        Vec3::NEG_Z,
        Light::new(LightKind::Spot, Vec3::ONE, 1.0),
    );
    studio
        .scene
        .edit::<Light>(node)
        .unwrap()
        .set_inner_angle(0.3)
        .set_outer_angle(0.7);
    assert_shaded(&mut studio, |point| {
        let cosine = 1.0 / point.distance(Vec3::Z);
        Vec3::splat(
            cosine.powi(3)
                * ((cosine - 0.7f32.cos()) / (0.3f32.cos() - 0.7f32.cos()))
                    .clamp(0.0, 1.0)
                    .powi(2),
        )
    });
}

#[test]
fn of_more_lights_than_fit_the_brightest_shine() {
    let (mut studio, _) = wall(Shading::Lambert);
    for index in 0..40 {
        let color = if index < 8 { Vec3::X * 0.5 } else { Vec3::Y };
        studio.light(
            Vec3::ZERO,
            Vec3::NEG_Z,
            Light::new(LightKind::Directional, color, 0.025),
        );
    }
    assert_shaded(&mut studio, |_| Vec3::Y * 0.8);
}

#[test]
fn phong_adds_a_highlight_around_the_reflection() {
    let (mut studio, material) = wall(Shading::Phong);
    studio
        .edit(material)
        .set_color(Vec4::new(0.4, 0.0, 0.0, 1.0))
        .set_specular(Vec3::splat(0.5))
        .set_shininess(10.0);
    studio.light(Vec3::ZERO, Vec3::NEG_Z, Light::default());
    assert_shaded(&mut studio, |point| {
        Vec3::X * 0.4 + 0.5 * (Vec3::Z * 2.0 - point).normalize().z.powi(10)
    });
}

#[test]
fn metal_follows_the_microfacet_model_of_gltf() {
    let (mut studio, material) = wall(Shading::Physical);
    studio.edit(material).set_metallic(1.0).set_roughness(0.6);
    studio.light(
        Vec3::ZERO,
        Vec3::NEG_Z,
        Light::new(LightKind::Directional, Vec3::ONE, 0.4),
    );
    assert_shaded(&mut studio, |point| {
        let (to_eye, a2) = ((Vec3::Z * 2.0 - point).normalize(), 0.6f32.powi(4));
        let distribution =
            a2 / ((to_eye + Vec3::Z).normalize().z.powi(2) * (a2 - 1.0) + 1.0).powi(2);
        let visibility = 0.5 / (to_eye.z + (to_eye.z.powi(2) * (1.0 - a2) + a2).sqrt());
        Vec3::splat(0.4 * distribution * visibility)
    });
}

#[test]
fn each_kind_of_light_casts_a_shadow_where_geometry_says() {
    for kind in [LightKind::Directional, LightKind::Spot, LightKind::Point] {
        let (mut studio, material) = wall(Shading::Lambert);
        let (lamp, caster) = (Vec3::new(-2.0, 0.0, 2.0), Vec3::new(-1.0, 0.0, 1.0));
        let place = studio.at(caster);
        studio.square(place, 0.5, material);
        let node = studio.light(lamp, caster - lamp, Light::new(kind, Vec3::ONE, 6.0));
        let unshadowed = studio.picture();
        studio.scene.edit::<Light>(node).unwrap().set_shadows(true);
        let (shadowed, half) = (
            studio.picture(),
            if kind == LightKind::Directional {
                0.25
            } else {
                0.5
            },
        );
        for (x, y) in (0..128).flat_map(|x| (0..128).map(move |y| (x, y))) {
            let beyond = point_of(x, y).abs().max_element() - half;
            let expected = if beyond < 0.0 {
                BLACK
            } else {
                unshadowed.at(x, y)
            };
            assert!(
                beyond.abs() < 0.04 || shadowed.at(x, y) == expected,
                "{kind:?} at {x}, {y}"
            );
        }
        assert!(seen(&unshadowed, 0.0, 0.0)[0] > 100);
        studio.edit(material).set_casts_shadows(false);
        assert!(studio.picture() == unshadowed);
    }
}

#[test]
fn a_panorama_shows_behind_the_scene_lights_it_and_is_mirrored_in_it() {
    let mut studio = Studio::new();
    let material = studio.material(Shading::Lambert, WHITE);
    studio.square(studio.root, 1.0, material);
    // Blue ahead of the viewer, and red behind.
    let texels: Vec<_> = (0..64 * 32)
        .map(|index| {
            if (16..48).contains(&(index % 64)) {
                Vec3::Z
            } else {
                Vec3::X * 0.8
            }
        })
        .collect();
    let panorama = studio.scene.buffer(&texels).unwrap();
    studio.look().set_panorama(&panorama);
    let picture = studio.picture();
    assert_eq!(seen(&picture, 1.5, 1.5), BLUE);
    assert_light(seen(&picture, 0.0, 0.0), Vec3::X * 0.8);
    studio
        .edit(material)
        .set_shading(Shading::Physical)
        .set_metallic(1.0)
        .set_roughness(0.1);
    studio
        .look()
        .set_panorama_visible(false)
        .set_panorama_intensity(0.5);
    let picture = studio.picture();
    assert_eq!(seen(&picture, 1.5, 1.5), BLACK);
    assert_light(seen(&picture, 0.0, 0.0), Vec3::X * 0.4);
}

#[test]
fn fog_grows_with_the_distance_from_the_eye() {
    let (mut studio, material) = wall(Shading::Unlit);
    let distance = |point: Vec3| point.distance(Vec3::Z * 2.0);
    studio
        .look()
        .set_fog_color(Vec3::Z)
        .set_fog_start(1.0)
        .set_fog_end(3.0);
    assert_shaded(&mut studio, |point| {
        Vec3::ONE.lerp(Vec3::Z, (distance(point) - 1.0) / 2.0)
    });
    studio
        .look()
        .set_fog_start(0.0)
        .set_fog_end(0.0)
        .set_fog_density(0.3);
    assert_shaded(&mut studio, |point| {
        Vec3::Z.lerp(Vec3::ONE, (-0.3 * distance(point)).exp())
    });
    studio.chunk(material, FogChunk::new(false));
    assert_shaded(&mut studio, |_| Vec3::ONE);
}

#[test]
fn pixels_are_encoded_as_srgb_and_tone_mapping_spares_all_but_bright_light() {
    let (mut studio, _) = wall(Shading::Lambert);
    studio.look().set_gamma(true).set_tone_mapping(true);
    let lamp = studio.light(Vec3::ZERO, Vec3::NEG_Z, Light::default());
    let mut lit_by = |intensity: f32| {
        studio
            .scene
            .edit::<Light>(lamp)
            .unwrap()
            .set_intensity(intensity);
        seen(&studio.picture(), 0.0, 0.0)
    };
    assert_light(
        lit_by(0.25),
        Vec3::splat(1.055 * 0.25f32.powf(1.0 / 2.4) - 0.055),
    );
    let bright = [0.9, 1.2, 2.0].map(|intensity| lit_by(intensity)[0]);
    assert!(
        bright[0] < bright[1] && bright[1] < bright[2] && bright[2] < 255,
        "{bright:?}"
    );
}

#[test]
fn a_scene_without_lights_is_lit_from_the_viewers_side() {
    let (mut studio, material) = wall(Shading::Physical);
    studio.edit(material).set_two_sided(true);
    let front = seen(&studio.picture(), 0.0, 0.0);
    (studio.viewer.position, studio.viewer.rotation) = (
        Vec3::Z * -2.0,
        glam::Quat::from_rotation_y(std::f32::consts::PI),
    );
    assert!(front[0] > 180 && front[0].abs_diff(seen(&studio.picture(), 0.0, 0.0)[0]) <= 1);
}
