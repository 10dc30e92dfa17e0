//! Textures, alpha, two-sidedness, chunks, and materials of several passes.

use glam::{Vec2, Vec3, Vec4};
use orrery_renderer::{Culler, Extensions, Picture};
use orrery_scene::*;

use crate::studio::*;

const QUARTERS: [[u8; 4]; 4] = [
    [255, 0, 0, 255],
    [0, 255, 0, 255],
    [0, 0, 255, 255],
    [255, 255, 255, 0],
];

fn quarters(picture: &Picture) -> [[u8; 3]; 4] {
    [(-0.5, 0.5), (0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)].map(|(x, y)| seen(picture, x, y))
}

fn textured(studio: &mut Studio) -> (Id, Id, Id) {
    let (material, texture) = (studio.paint(WHITE), studio.texture(2, &QUARTERS));
    studio.edit(material).set_color_map(Some(texture));
    (studio.square(studio.root, 2.0, material), material, texture)
}

#[test]
fn a_texture_lies_upright_and_follows_its_transform_and_wrapping() {
    let mut studio = Studio::with(|options| options.always_stage = true);
    let (node, _, texture) = textured(&mut studio);
    assert_eq!(quarters(&studio.picture()), [RED, GREEN, BLUE, WHITE]);
    for (wrap, expected) in [
        (Wrap::Repeat, [RED, GREEN]),
        (Wrap::Mirror, [GREEN, RED]),
        (Wrap::Clamp, [GREEN, GREEN]),
    ] {
        studio
            .scene
            .edit::<Texture>(texture)
            .unwrap()
            .set_uv_offset(Vec2::X)
            .set_wrap_u(wrap);
        assert_eq!(quarters(&studio.picture())[..2], expected, "{wrap:?}");
    }
    // glTF: (u, v) becomes (u cos + v sin, v cos - u sin).
    studio
        .scene
        .edit::<Texture>(texture)
        .unwrap()
        .set_uv_offset(Vec2::Y)
        .set_uv_rotation(std::f32::consts::FRAC_PI_2);
    assert_eq!(quarters(&studio.picture()), [BLUE, RED, WHITE, GREEN]);
    let second = studio.scene.buffer(&[Vec2::new(0.25, 0.75); 4]).unwrap();
    studio
        .scene
        .edit::<Geometry>(node)
        .unwrap()
        .set_second_uvs(&second);
    studio
        .scene
        .edit::<Texture>(texture)
        .unwrap()
        .set_uv_rotation(0.0)
        .set_uv_set(1);
    assert_eq!(quarters(&studio.picture()), [BLUE; 4]);
}

#[test]
fn a_distant_chequerboard_averages_to_half_the_light() {
    let mut studio = Studio::new();
    let squares: Vec<_> = (0..256 * 256)
        .map(|index| {
            [if (index + index / 256) % 2 == 0 {
                0
            } else {
                255
            }; 4]
        })
        .collect();
    let (material, texture) = (studio.paint(WHITE), studio.texture(256, &squares));
    studio.edit(material).set_color_map(Some(texture));
    studio.square(studio.root, 0.9, material);
    assert_light(seen(&studio.picture(), 0.1, 0.1), Vec3::splat(0.5));
}

#[test]
fn alpha_is_ignored_cuts_holes_or_blends() {
    let mut studio = Studio::new();
    let (_, material, _) = textured(&mut studio);
    studio.patch(Vec3::Z * -0.1, 3.0, GREEN);
    assert_eq!(quarters(&studio.picture())[3], WHITE);
    studio.edit(material).set_alpha_mode(AlphaMode::Mask);
    assert_eq!(quarters(&studio.picture()), [RED, GREEN, BLUE, GREEN]);
    studio
        .edit(material)
        .set_alpha_mode(AlphaMode::Blend)
        .set_color(Vec4::new(1.0, 1.0, 1.0, 0.25));
    assert_light(quarters(&studio.picture())[0], Vec3::new(0.25, 0.75, 0.0));
}

#[test]
fn normal_occlusion_emissive_and_metal_maps_act_as_gltf_says() {
    let mut studio = Studio::new();
    let material = studio.material(Shading::Lambert, WHITE);
    let node = studio.square(studio.root, 2.0, material);
    let lamp = studio.light(Vec3::ZERO, Vec3::new(0.0, -0.6, -0.8), Light::default());
    // Green points up the image, and red to its right.
    let tilted = studio.texture(
        2,
        &[
            [128, 204, 230, 255],
            [128, 51, 230, 255],
            [204, 128, 230, 255],
            [51, 128, 230, 255],
        ],
    );
    studio.edit(material).set_normal_map(Some(tilted));
    let lit = quarters(&studio.picture());
    lit.into_iter()
        .zip([1.0, 0.28, 0.64, 0.64])
        .for_each(|(pixel, light)| assert_light(pixel, Vec3::splat(light)));
    let from_right = glam::Quat::from_rotation_arc(Vec3::Z, Vec3::new(0.6, 0.0, 0.8));
    studio
        .scene
        .edit::<Transform>(studio.scene.parent(lamp).unwrap())
        .unwrap()
        .set_rotation(from_right);
    let lit = quarters(&studio.picture());
    lit.into_iter()
        .zip([0.64, 0.64, 1.0, 0.28])
        .for_each(|(pixel, light)| assert_light(pixel, Vec3::splat(light)));

    studio
        .scene
        .edit::<Light>(lamp)
        .unwrap()
        .set_kind(LightKind::Ambient)
        .set_intensity(0.5);
    let map = studio.texture(2, &QUARTERS);
    studio
        .edit(material)
        .set_occlusion_map(Some(map))
        .set_emissive_map(Some(map))
        .set_emissive(Vec3::Y * 0.2);
    let lit = quarters(&studio.picture());
    assert_light(lit[0], Vec3::splat(0.5));
    assert_light(lit[1], Vec3::Y * 0.2);

    // Under even light, red metal reflects no blue, and red paint 4%.
    let metal = studio.material(Shading::Physical, RED);
    studio.scene.edit::<Light>(lamp).unwrap().set_intensity(1.0);
    studio
        .edit(metal)
        .set_metallic(1.0)
        .set_metallic_roughness_map(Some(map));
    studio
        .scene
        .edit::<Geometry>(node)
        .unwrap()
        .set_material(Some(metal));
    let lit = quarters(&studio.picture());
    assert_light(lit[1], Vec3::new(1.0, 0.04, 0.04));
    assert_light(lit[2], Vec3::X);
}

#[test]
fn chunks_set_blending_depth_polygons_and_clipping() {
    let mut studio = Studio::new();
    studio.patch(Vec3::Z * -0.1, 3.0, [128, 128, 0]);
    let material = studio.paint([0, 64, 255]);
    let node = studio.square(studio.root, 2.0, material);
    let blend = studio.chunk(material, BlendChunk::new(BlendMode::Add));
    assert_light(seen(&studio.picture(), 0.0, 0.0), Vec3::new(0.5, 0.75, 1.0));
    studio
        .scene
        .edit::<BlendChunk>(blend)
        .unwrap()
        .set_mode(BlendMode::Multiply);
    assert_light(
        seen(&studio.picture(), 0.0, 0.0),
        Vec3::new(0.0, 0.125, 0.0),
    );

    let material = studio.paint(BLUE);
    studio
        .scene
        .edit::<Geometry>(node)
        .unwrap()
        .set_material(Some(material));
    studio.chunk(
        material,
        ClipChunk::new(vec![
            Vec4::new(1.0, 0.0, 0.0, 0.0),
            Vec4::new(0.0, -1.0, 0.0, 0.5),
        ]),
    );
    assert_eq!(count(&studio.picture(), BLUE), 32 * 48);
    studio.patch(Vec3::Z * 0.5, 3.0, RED);
    assert_eq!(count(&studio.picture(), BLUE), 0);
    studio.chunk(material, DepthChunk::new(Compare::Greater, false));
    studio.chunk(material, OrderChunk::new(1));
    assert_eq!(count(&studio.picture(), BLUE), 32 * 48);
    let polygons = studio.chunk(material, PolygonChunk::new(PolygonMode::Edges, false));
    assert!(count(&studio.picture(), BLUE).abs_diff(32 + 48 + 16) < 6);
    studio
        .scene
        .edit::<PolygonChunk>(polygons)
        .unwrap()
        .set_backs_only(true);
    assert_eq!(count(&studio.picture(), BLUE), 0);
}

#[test]
fn a_stencil_makes_a_window_onto_another_surface() {
    let mut studio = Studio::new();
    let (view, window) = (studio.paint(RED), studio.paint(GREEN));
    studio.square(studio.root, 4.0, view);
    studio.square(studio.root, 1.0, window);
    studio.chunk(
        view,
        StencilChunk::new(Compare::Equal, 3, StencilAction::Keep),
    );
    studio.chunk(
        window,
        StencilChunk::new(Compare::Always, 3, StencilAction::Replace),
    );
    studio.chunk(window, BlendChunk::new(BlendMode::Invisible));
    studio.chunk(window, DepthChunk::new(Compare::Always, false));
    studio.chunk(window, OrderChunk::new(-1));
    let picture = studio.picture();
    assert_eq!([count(&picture, RED), count(&picture, GREEN)], [32 * 32, 0]);
}

#[test]
fn passes_stay_in_order_or_together() {
    let mut studio = Studio::new();
    // Without depth, the last pass drawn shows: each square is blue, and then its left half red.
    let (first, second) = (studio.paint(BLUE), studio.paint(RED));
    for material in [first, second] {
        studio.chunk(material, DepthChunk::new(Compare::Always, false));
    }
    let left_half = studio.texture(2, &[[255; 4], [0; 4]]);
    studio
        .edit(second)
        .set_color_map(Some(left_half))
        .set_alpha_mode(AlphaMode::Mask);
    studio.edit(first).set_next_pass(Some(second));
    let core = studio
        .scene
        .add(studio.square_geometry(2.0, first))
        .unwrap();
    for x in [1.0, 0.0] {
        let place = studio.at(Vec3::X * x);
        studio.scene.add_node_with(place, "", core).unwrap();
    }
    assert_eq!(
        (count(&studio.picture(), RED), studio.batches),
        (64 * 64, 2)
    );
    studio.edit(first).set_pass_order(PassOrder::Together);
    studio.viewer.position.x = 0.75;
    assert_eq!(
        (count(&studio.picture(), RED), studio.batches),
        (32 * 64, 4)
    );
}

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
struct Heat {
    #[base]
    chunk: Chunk,
    kelvin: f32,
}

#[test]
fn a_users_chunk_changes_the_pass_whenever_it_changes() {
    let mut studio = Studio::new();
    let glow = Extensions::default()
        .chunk::<Heat>(|heat, pass| _ = pass.set_emissive(Vec3::X * heat.kelvin() / 1000.0));
    studio.culler = Culler::new(glow, "".as_ref());
    let material = studio.paint(BLUE);
    studio.square(studio.root, 1.0, material);
    let heat = studio.chunk(material, Heat::default());
    assert_eq!(seen(&studio.picture(), 0.0, 0.0), BLUE);
    studio.scene.edit::<Heat>(heat).unwrap().set_kelvin(400.0);
    assert_light(seen(&studio.picture(), 0.0, 0.0), Vec3::new(0.4, 0.0, 1.0));
}

#[test]
fn a_back_face_is_drawn_only_if_two_sided_and_is_then_lit_as_a_front() {
    let mut studio = Studio::new();
    let material = studio.material(Shading::Lambert, WHITE);
    let away = Transform::new(
        Vec3::ZERO,
        glam::Quat::from_xyzw(0.0, 1.0, 0.0, 0.0),
        Vec3::ONE,
    );
    let away = studio.node(studio.root, away);
    studio.square(away, 1.0, material);
    studio.light(Vec3::ZERO, Vec3::new(0.0, -0.8, -0.6), Light::default());
    assert_eq!(count(&studio.picture(), BLACK), 128 * 128);
    for shading in [Shading::Lambert, Shading::Gouraud] {
        studio
            .edit(material)
            .set_two_sided(true)
            .set_shading(shading);
        assert_light(seen(&studio.picture(), 0.0, 0.0), Vec3::splat(0.6));
    }
}

#[test]
fn a_sprite_shows_its_texture_upright_and_new_pixels_in_the_next_frame() {
    let mut studio = Studio::new();
    let (material, texture) = (studio.paint(WHITE), studio.texture(2, &QUARTERS));
    studio.edit(material).set_color_map(Some(texture));
    let mut sprite = Particles::default();
    (sprite.positions, sprite.sizes) = (vec![Vec3::ZERO], vec![2.0]);
    sprite.drawable.material = material.into();
    studio.node(studio.root, sprite);
    let picture = studio.picture();
    assert_eq!(quarters(&picture)[..3], [RED, GREEN, BLUE]);
    assert_eq!(count(&picture, RED), 32 * 32);
    let pixels = studio.scene.buffer(&[QUARTERS[2]; 4]).unwrap();
    (studio.scene.edit::<Texture>(texture).unwrap()).set_pixels(&pixels);
    assert_eq!(count(&studio.picture(), BLUE), 64 * 64);
}
