//! Walls, stereo, multisampling, depth images, and the head that is latched late.

use glam::{Quat, Vec2, Vec3};
use orrery_renderer::{Margin, Picture, Screen, Shot, Stereo, Surface};
use orrery_scene::*;

use crate::studio::*;

fn wall(size: [u32; 2], lower_left: Vec3, across: Vec3, up: Vec3) -> Screen {
    Screen::new(
        size,
        Surface::wall(lower_left, lower_left + across, lower_left + up),
    )
}

/// The middle of the red pixels in some columns.
fn centroid(picture: &Picture, columns: std::ops::Range<u32>) -> Vec2 {
    let pixels = columns.flat_map(|x| (0..picture.size[1]).map(move |y| (x, y)));
    let red: Vec<_> = pixels
        .filter(|&(x, y)| picture.at(x, y) == RED)
        .map(|(x, y)| Vec2::new(x as f32, y as f32) + 0.5)
        .collect();
    red.iter().sum::<Vec2>() / red.len() as f32
}

#[test]
fn each_eye_sees_a_point_where_its_ray_meets_a_slanted_wall() {
    let (mut studio, target) = (Studio::new(), Vec3::new(0.1, 0.2, -1.0));
    studio.patch(target, 0.1, RED);
    let (origin, across, up) = (
        Vec3::new(-1.0, -0.5, 0.3),
        Vec3::new(2.0, 0.0, -0.8),
        Vec3::Y * 1.5,
    );
    studio.screen = wall([400, 150], origin, across, up);
    studio.screen.stereo = Stereo::SideBySide;
    (
        studio.viewer.position,
        studio.viewer.rotation,
        studio.viewer.eye_separation,
    ) = (Vec3::new(0.4, 0.1, 2.0), Quat::from_rotation_z(0.3), 0.4);
    let picture = studio.picture();
    for (left, offset) in [(0, -0.2), (200, 0.2)] {
        let (eye, normal) = (
            studio.viewer.position + studio.viewer.rotation * Vec3::X * offset,
            across.cross(up),
        );
        let hit = eye.lerp(target, normal.dot(origin - eye) / normal.dot(target - eye)) - origin;
        let expected = Vec2::new(
            left as f32 + 200.0 * hit.dot(across) / across.length_squared(),
            150.0 * (1.0 - hit.y / up.y),
        );
        assert!(
            centroid(&picture, left..left + 200).distance(expected) < 0.6,
            "the eye at {offset}"
        );
    }
}

#[test]
fn four_tiles_equal_one_wall_with_highlights_fog_and_shadows() {
    let mut studio = Studio::new();
    let shiny = studio.material(Shading::Physical, [200, 120, 40]);
    studio.edit(shiny).set_roughness(0.3);
    for (position, side) in [(Vec3::NEG_Z, 8.0), (Vec3::new(0.1, 0.2, 0.0), 1.0)] {
        let place = studio.at(position);
        studio.square(place, side, shiny);
    }
    let lamp = studio.light(
        Vec3::new(1.0, 1.0, 2.0),
        Vec3::NEG_Z,
        Light::new(LightKind::Point, Vec3::ONE, 5.0),
    );
    studio.scene.edit::<Light>(lamp).unwrap().set_shadows(true);
    studio.look().set_fog_density(0.1).set_shadow_size(256);
    let tile = |x: f32, y: f32| wall([64, 64], Vec3::new(x, y, 0.0), Vec3::X * 2.0, Vec3::Y * 2.0);
    let whole = wall(
        [128, 128],
        Vec3::new(-2.0, -2.0, 0.0),
        Vec3::X * 4.0,
        Vec3::Y * 4.0,
    );
    let pictures = studio.pictures(&[
        tile(-2.0, 0.0),
        tile(0.0, 0.0),
        tile(-2.0, -2.0),
        tile(0.0, -2.0),
        whole,
    ]);
    let joined: Vec<_> = (0..128 * 128)
        .map(|index| (index % 128, index / 128))
        .map(|(x, y)| pictures[(x / 64 + y / 64 * 2) as usize].at(x % 64, y % 64))
        .collect();
    assert!(difference(&joined, &pictures[4].pixels) < 0.002);
    assert!(difference(&joined, &[joined[0]; 128 * 128]) > 0.5);
}

#[test]
fn a_poster_made_of_tiles_equals_the_picture_drawn_at_once() {
    let mut studio = Studio::new();
    let (shiny, place) = (
        studio.material(Shading::Phong, GREEN),
        studio.at(Vec3::ZERO),
    );
    let mut ball = Shape::sphere(1.3, 32).geometry(&studio.scene).unwrap();
    ball.drawable.material = shiny.into();
    studio.node(place, ball);
    let overlay = studio.node(studio.root, Overlay::at(Vec2::new(0.1, 0.4)));
    studio.node(overlay, Text::new("Poster", 50.0));
    let mut smear = Filter::default();
    let code = "fn effect(p: vec2f) -> vec4f { return vec4f(p / picture_size(), 0, 1).xzyw * 0.5 + picture(p + 9.0); }";
    smear.shader = studio.scene.add(Shader::with_code(code)).unwrap().into();
    studio.node(studio.root, smear);
    (studio.screen.size, studio.screen.stereo) = ([450, 310], Stereo::SideBySide);
    let (whole, screens) = (studio.picture(), [studio.screen]);
    let list = studio
        .culler
        .cull(&studio.scene, &Shot::new(studio.viewer, &screens))
        .unwrap();
    let poster = studio.pipe.poster(list, 0, screens[0], 100).unwrap();
    assert!(difference(&poster.pixels, &whole.pixels) < 0.0005 && count(&whole, WHITE) > 500);
}

#[test]
fn moving_the_room_carries_its_walls_through_the_scene() {
    let mut studio = Studio::new();
    studio.screen = wall(
        [128, 128],
        Vec3::new(-2.0, -2.0, 0.0),
        Vec3::X * 4.0,
        Vec3::Y * 4.0,
    );
    let turn = Quat::from_rotation_y(1.0);
    let place = studio.patch(Vec3::X * 30.0 + turn * Vec3::ONE.with_z(0.0), 0.5, RED);
    studio
        .scene
        .edit::<Transform>(place)
        .unwrap()
        .set_rotation(turn);
    (studio.viewer.room_position, studio.viewer.room_rotation) = (Vec3::X * 30.0, turn);
    assert_eq!(centroid(&studio.picture(), 0..128), Vec2::new(96.0, 32.0));
}

#[test]
fn a_room_core_carries_the_viewer_unless_it_is_switched_off() {
    let mut studio = Studio::new();
    studio.patch(Vec3::ZERO, 0.5, RED);
    let (vehicle, switch) = (studio.at(Vec3::X), studio.node(studio.root, Switch::on(0)));
    studio.scene.set_parent(vehicle, switch).unwrap();
    studio.node(vehicle, Room::default());
    assert_eq!(centroid(&studio.picture(), 0..128), Vec2::new(32.0, 64.0));
    studio
        .scene
        .edit::<Switch>(switch)
        .unwrap()
        .set_choice(Switch::NONE);
    assert_eq!(centroid(&studio.picture(), 0..128), Vec2::new(64.0, 64.0));
}

#[test]
fn multisampling_shades_edges_by_their_cover_and_depth_is_in_metres() {
    let mut studio = Studio::with(|options| options.keep_depth = true);
    studio.patch(Vec3::X / 64.0, 1.0, WHITE);
    studio.patch(Vec3::new(0.0, 3.0, -3.0), 1.0, WHITE);
    for samples in [1, 4] {
        studio.screen.samples = samples;
        let edge = studio.picture().at(80, 64)[0];
        assert!(
            if samples == 1 {
                edge == 0 || edge == 255
            } else {
                edge.abs_diff(128) < 2
            },
            "{edge} at {samples}"
        );
        let depth = studio.pipe.depth(0).unwrap();
        assert!(
            (depth.at(64, 64) - 2.0).abs() < 1e-4
                && (depth.at(64, 25) - 5.0).abs() < 1e-4
                && depth.at(0, 0).is_infinite()
        );
    }
}

#[test]
fn a_head_that_is_latched_within_the_margin_sees_what_cull_could_not() {
    let mut studio = Studio::new();
    studio.patch(Vec3::X * 2.2, 0.2, RED);
    studio.scene.commit().unwrap();
    let screens = [studio.screen];
    let mut shot = Shot::new(studio.viewer, &screens);
    assert_eq!(
        studio.culler.cull(&studio.scene, &shot).unwrap().visible(),
        0
    );
    (shot.margin, shot.frame) = (Margin::new(0.3, 0.0), 12);
    let list = studio.culler.cull(&studio.scene, &shot).unwrap();
    let latch = |viewer: &mut orrery_renderer::Viewer| {
        viewer.position.x = 0.3;
        Some(777)
    };
    studio
        .pipe
        .draw_latched(list, &[(0, screens[0])], latch)
        .unwrap();
    assert_eq!(seen(&studio.pipe.picture(0).unwrap(), 1.9, 0.0), RED);
    studio.pipe.wait().unwrap();
    assert_eq!(
        studio
            .pipe
            .finished()
            .map(|frame| (frame.frame, frame.input_ns))
            .collect::<Vec<_>>(),
        [(12, 777)]
    );
}
