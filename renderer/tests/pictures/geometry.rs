//! Every kind of primitive and attribute, and geometry that is mirrored, morphed or skinned.

use glam::{Mat4, Quat, Vec3, Vec4};
use orrery_scene::*;

use crate::studio::*;

const CORNERS: [Vec3; 4] = [
    Vec3::new(-1.0, -1.0, 0.0),
    Vec3::new(1.0, -1.0, 0.0),
    Vec3::new(1.0, 1.0, 0.0),
    Vec3::new(-1.0, 1.0, 0.0),
];

fn outline(studio: &mut Studio, primitive: Primitive, corners: &[u16]) -> (Id, Id) {
    let material = studio.paint(WHITE);
    let mut geometry = Geometry::default();
    geometry.drawable.material = material.into();
    geometry.primitive = primitive;
    geometry.positions = studio.scene.buffer(&CORNERS).unwrap();
    geometry.short_indices = studio.scene.buffer(corners).unwrap();
    (studio.node(studio.root, geometry), material)
}

#[test]
fn every_kind_of_polygon_covers_the_same_square() {
    let mut studio = Studio::new();
    for (primitive, corners) in [
        (Primitive::Triangles, &[0, 1, 2, 0, 2, 3][..]),
        (Primitive::Triangles, &[0, 1, 2, 0, 2, 9, 0, 2, 3, 1]),
        (Primitive::TriangleStrip, &[0, 1, 3, 2]),
        (Primitive::TriangleFan, &[]),
        (Primitive::Quads, &[]),
        (Primitive::QuadStrip, &[0, 1, 3, 2]),
    ] {
        let (node, _) = outline(&mut studio, primitive, corners);
        let picture = studio.picture();
        assert_eq!(
            (count(&picture, WHITE), seen(&picture, 0.9, -0.9)),
            (64 * 64, WHITE),
            "{primitive:?}"
        );
        studio.scene.remove(node).unwrap();
    }
}

#[test]
fn lines_cover_their_length_times_their_width() {
    let mut studio = Studio::new();
    for (primitive, sides) in [
        (Primitive::Lines, 2),
        (Primitive::LineStrip, 3),
        (Primitive::LineLoop, 4),
    ] {
        let (node, material) = outline(&mut studio, primitive, &[]);
        for width in [1, 4] {
            studio.edit(material).set_line_width(width as f32);
            let covered = count(&studio.picture(), WHITE);
            assert!(
                covered.abs_diff(64 * sides * width) <= sides * width * width,
                "{primitive:?} {width}: {covered}"
            );
        }
        studio.scene.remove(node).unwrap();
    }
}

#[test]
fn points_have_the_size_of_their_material_and_their_own_colours() {
    let mut studio = Studio::new();
    let (node, material) = outline(&mut studio, Primitive::Points, &[]);
    let colors = studio
        .scene
        .buffer(&[
            [255, 0, 0, 255],
            [0, 255, 0, 255],
            [0, 0, 255, 255],
            [255; 4],
        ])
        .unwrap();
    studio
        .scene
        .edit::<Geometry>(node)
        .unwrap()
        .set_byte_colors(&colors);
    studio.edit(material).set_point_size(6.0);
    let picture = studio.picture();
    for (corner, color) in CORNERS.iter().zip([RED, GREEN, BLUE, WHITE]) {
        assert_eq!(
            (seen(&picture, corner.x, corner.y), count(&picture, color)),
            (color, 36)
        );
    }
}

#[test]
fn separate_indices_give_faces_their_own_colours_and_normals() {
    let mut studio = Studio::new();
    let (node, material) = outline(&mut studio, Primitive::Triangles, &[0, 1, 2, 0, 2, 3]);
    studio.edit(material).set_shading(Shading::Lambert);
    studio.light(Vec3::ZERO, Vec3::NEG_Z, Light::default());
    let colors = studio
        .scene
        .buffer(&[Vec4::new(1.0, 0.0, 0.0, 1.0), Vec4::new(0.0, 1.0, 0.0, 1.0)])
        .unwrap();
    let normals = studio
        .scene
        .buffer(&[Vec3::new(0.8, 0.0, 0.6), Vec3::Z])
        .unwrap();
    let [by_face, swapped] = [[0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0]]
        .map(|indices| studio.scene.buffer(&indices).unwrap());
    let mut geometry = studio.scene.edit::<Geometry>(node).unwrap();
    geometry
        .set_colors(&colors)
        .set_color_indices(&by_face)
        .set_normals(&normals)
        .set_normal_indices(&swapped);
    let picture = studio.picture();
    assert_light(seen(&picture, 0.5, -0.5), Vec3::X);
    assert_light(seen(&picture, -0.5, 0.5), Vec3::Y * 0.6);
}

#[test]
fn triangles_without_normals_are_lit_by_their_faces() {
    let mut studio = Studio::new();
    let (_, material) = outline(&mut studio, Primitive::Quads, &[]);
    studio.edit(material).set_shading(Shading::Lambert);
    studio.light(Vec3::ZERO, Vec3::new(0.6, 0.0, -0.8), Light::default());
    assert_light(seen(&studio.picture(), 0.3, 0.1), Vec3::splat(0.8));
}

#[test]
fn mirroring_and_stretching_keep_front_faces_and_their_light() {
    let mut studio = Studio::new();
    let material = studio.material(Shading::Lambert, WHITE);
    studio.light(Vec3::ZERO, Vec3::NEG_Z, Light::default());
    let stretch = studio.node(studio.root, Transform::default());
    let turned = studio.node(
        stretch,
        Transform::new(
            Vec3::ZERO,
            Quat::from_rotation_y(45f32.to_radians()),
            Vec3::ONE,
        ),
    );
    studio.square(turned, 1.0, material);
    for (scale, light) in [
        (Vec3::ONE, 0.5f32.sqrt()),
        (Vec3::new(-1.0, 1.0, 1.0), 0.5f32.sqrt()),
        (Vec3::new(-2.0, 1.0, 1.0), 0.8f32.sqrt()),
        (Vec3::new(1.0, 1.0, -1.0), 0.0),
    ] {
        studio
            .scene
            .edit::<Transform>(stretch)
            .unwrap()
            .set_scale(scale);
        assert_light(seen(&studio.picture(), 0.0, 0.0), Vec3::splat(light));
    }
}

#[test]
fn a_morph_is_drawn_and_culled_where_its_weights_put_it() {
    let mut studio = Studio::new();
    let (material, place) = (studio.paint(RED), studio.at(Vec3::X * -9.0));
    let mut morph = Morph::default();
    morph.geometry = studio.square_geometry(1.0, material);
    morph.offsets = studio
        .scene
        .buffer([[Vec3::X * 20.0; 4], [Vec3::Y; 4]].as_flattened())
        .unwrap();
    let node = studio.node(place, morph);
    assert_eq!(count(&studio.picture(), RED), 0);
    studio
        .scene
        .edit::<Morph>(node)
        .unwrap()
        .set_weights(&[0.5, -1.0]);
    let picture = studio.picture();
    assert_eq!(
        (seen(&picture, 1.0, -1.0), count(&picture, RED)),
        (RED, 32 * 32)
    );
}

#[test]
fn a_skin_follows_its_bones_and_not_its_node() {
    let mut studio = Studio::new();
    let (material, elsewhere) = (studio.paint(RED), studio.at(Vec3::splat(50.0)));
    let (foot, head) = (studio.at(Vec3::ZERO), studio.at(Vec3::Y * 0.5));
    let mut skin = Skin::default();
    skin.morph.geometry = studio.square_geometry(1.0, material);
    skin.joints = studio.scene.buffer(&[[0, 1, 0, 0]; 4]).unwrap();
    let halves = Vec4::new(0.5, 0.5, 0.0, 0.0);
    skin.joint_weights = studio
        .scene
        .buffer(&[Vec4::X, Vec4::X, halves, halves])
        .unwrap();
    skin.inverse_binds = studio
        .scene
        .buffer(&[Mat4::IDENTITY, Mat4::from_translation(Vec3::Y * -0.5)])
        .unwrap();
    skin.bones = vec![foot, head];
    studio.node(elsewhere, skin);
    assert_eq!(count(&studio.picture(), RED), 32 * 32);
    studio
        .scene
        .edit::<Transform>(head)
        .unwrap()
        .set_position(Vec3::Y * 2.5);
    let picture = studio.picture();
    assert_eq!(
        (seen(&picture, 0.0, 1.4), count(&picture, RED)),
        (RED, 32 * 64)
    );
}
