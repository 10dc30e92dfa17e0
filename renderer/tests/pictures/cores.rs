//! The cores that choose, turn or stack their children, sprites, and masks.

use glam::{Quat, Vec3, Vec4};
use orrery_renderer::Picture;
use orrery_scene::*;

use crate::studio::*;

/// Gives `core` a red, a green and a blue square as children.
fn three_squares(studio: &mut Studio, core: impl FieldContainer, sides: [f32; 3]) -> Id {
    let node = studio.node(studio.root, core);
    for (color, side) in [RED, GREEN, BLUE].into_iter().zip(sides) {
        let material = studio.paint(color);
        studio.square(node, side, material);
    }
    node
}

fn areas(picture: &Picture) -> [usize; 3] {
    [RED, GREEN, BLUE].map(|color| count(picture, color))
}

#[test]
fn a_switch_shows_its_choice() {
    let mut studio = Studio::new();
    let switch = three_squares(&mut studio, Switch::on(0), [1.0; 3]);
    for (choice, color, visible) in [
        (0, RED, 1),
        (2, BLUE, 1),
        (Switch::NONE, BLACK, 0),
        (1, GREEN, 1),
        (7, BLACK, 0),
    ] {
        studio
            .scene
            .edit::<Switch>(switch)
            .unwrap()
            .set_choice(choice);
        assert_eq!(
            (seen(&studio.picture(), 0.0, 0.0), studio.visible),
            (color, visible)
        );
    }
}

#[test]
fn a_sequence_steps_with_the_time_though_the_scene_is_still() {
    let mut studio = Studio::new();
    let sequence = three_squares(&mut studio, Sequence::default(), [1.0; 3]);
    studio
        .scene
        .edit::<Sequence>(sequence)
        .unwrap()
        .set_durations(&[0.5, 2.0, 0.5]);
    for (seconds, color) in [
        (0.1, RED),
        (0.6, GREEN),
        (2.4, GREEN),
        (2.6, BLUE),
        (3.1, RED),
    ] {
        studio.seconds = seconds;
        assert_eq!(seen(&studio.picture(), 0.0, 0.0), color, "at {seconds} s");
    }
}

#[test]
fn levels_of_detail_follow_the_distance_and_fade_without_holes() {
    let mut studio = Studio::new();
    let lod = three_squares(&mut studio, Lod::default(), [100.0; 3]);
    studio
        .scene
        .edit::<Lod>(lod)
        .unwrap()
        .set_ranges(&[3.0, 6.0, 9.0])
        .set_fade(1.0);
    for (distance, quarters) in [
        (2.0, [4, 0, 0]),
        (2.75, [3, 1, 0]),
        (3.0, [2, 2, 0]),
        (4.0, [0, 4, 0]),
        (6.25, [0, 1, 3]),
        (9.0, [0, 0, 2]),
        (10.0, [0; 3]),
    ] {
        studio.viewer.position = Vec3::Z * distance;
        assert_eq!(
            areas(&studio.picture()),
            quarters.map(|n| n * 64 * 64),
            "from {distance} m"
        );
    }
}

#[test]
fn a_billboard_faces_the_viewer_as_far_as_its_axis_allows() {
    let mut studio = Studio::new();
    let (billboard, material) = (
        studio.node(studio.root, Billboard::default()),
        studio.paint(RED),
    );
    studio.square(billboard, 1.0, material);
    let mut view_from = |turn: Quat, axis: Vec3| {
        (studio.viewer.position, studio.viewer.rotation) = (turn * Vec3::Z * 2.0, turn);
        studio
            .scene
            .edit::<Billboard>(billboard)
            .unwrap()
            .set_axis(axis);
        count(&studio.picture(), RED)
    };
    let (behind, above) = (
        Quat::from_rotation_y(2.5),
        Quat::from_rotation_y(1.0) * Quat::from_rotation_x(-60f32.to_radians()),
    );
    assert_eq!(
        [
            view_from(behind, Vec3::ZERO),
            view_from(above, Vec3::ZERO),
            view_from(behind, Vec3::Y)
        ],
        [32 * 32; 3]
    );
    // Seen from 60 degrees above, the upright square is a trapezium.
    let [near, far] = [-1.0, 1.0].map(|end| 64.0 / (2.0 + end * 0.5 * 60f32.to_radians().sin()));
    let expected = (near + far) / 2.0 * (near + far) * 0.25;
    assert!((view_from(above, Vec3::Y) as f32 - expected).abs() < 40.0);
}

#[test]
fn a_billboard_is_not_culled_when_only_its_turn_brings_it_into_view() {
    let mut studio = Studio::new();
    let sideways = studio.node(
        studio.root,
        Transform::new(Vec3::X * -3.0, Quat::from_rotation_y(-1.57), Vec3::ONE),
    );
    let billboard = studio.node(sideways, Billboard::default());
    let (arm, material) = (
        studio.node(billboard, Transform::at(Vec3::X * 4.0)),
        studio.paint(RED),
    );
    studio.square(arm, 1.0, material);
    assert!(count(&studio.picture(), RED) > 20);
}

#[test]
fn decals_show_over_their_base_at_a_slant_and_not_through_what_is_nearer() {
    let mut studio = Studio::new();
    let layer = three_squares(&mut studio, Layer::default(), [3.0, 2.0, 1.0]);
    assert_eq!(
        areas(&studio.picture()),
        [96 * 96 - 64 * 64, 64 * 64 - 32 * 32, 32 * 32]
    );
    let slant = studio.node(
        studio.root,
        Transform::new(
            Vec3::ZERO,
            Quat::from_rotation_x(-1.1) * Quat::from_rotation_z(0.4),
            Vec3::ONE,
        ),
    );
    studio.scene.set_parent(layer, slant).unwrap();
    let stacked = studio.picture();
    let children: Vec<_> = studio.scene.children(layer).collect();
    children[..2]
        .iter()
        .for_each(|&child| studio.scene.remove(child).unwrap());
    assert_eq!(count(&stacked, BLUE), count(&studio.picture(), BLUE));
    studio.patch(Vec3::Z * 0.6, 2.0, WHITE);
    assert_eq!(count(&studio.picture(), BLUE), 0);
}

#[test]
fn particles_are_discs_of_their_own_size_and_colour() {
    let mut studio = Studio::new();
    let mut particles = Particles::default();
    particles.positions = vec![
        Vec3::ZERO,
        Vec3::new(1.0, 1.0, 0.0),
        Vec3::new(-1.0, 1.0, 0.0),
    ];
    particles.colors = vec![Vec4::new(1.0, 0.0, 0.0, 1.0), Vec4::new(0.0, 1.0, 0.0, 1.0)];
    particles.sizes = vec![1.0, 0.25];
    let node = studio.node(studio.root, particles);
    let picture = studio.picture();
    assert!(count(&picture, RED).abs_diff((std::f32::consts::PI * 16.0 * 16.0) as usize) < 20);
    assert_eq!(
        [
            seen(&picture, 1.0, 1.0),
            seen(&picture, -1.0, 1.0),
            seen(&picture, 1.3, 1.0)
        ],
        [GREEN, GREEN, BLACK]
    );
    studio
        .scene
        .edit::<Particles>(node)
        .unwrap()
        .positions_mut()
        .set(0, Vec3::NEG_Y);
    assert_eq!(seen(&studio.picture(), 0.0, -1.0), RED);
}

#[test]
fn translucent_particles_blend_from_far_to_near() {
    let mut studio = Studio::new();
    let mut particles = Particles::default();
    particles.positions = vec![Vec3::Z * 0.5, Vec3::ZERO];
    particles.colors = vec![Vec4::new(1.0, 0.0, 0.0, 0.5), Vec4::new(0.0, 1.0, 0.0, 0.5)];
    particles.sizes = vec![1.0];
    studio.node(studio.root, particles);
    assert_light(seen(&studio.picture(), 0.0, 0.0), Vec3::new(0.5, 0.25, 0.0));
}

#[test]
fn a_light_point_stays_between_its_least_and_greatest_size() {
    let mut studio = Studio::new();
    let mut points = LightPoints::default();
    (
        points.positions,
        points.size,
        points.min_pixels,
        points.max_pixels,
    ) = (vec![Vec3::ZERO], 0.5, 6.0, 30.0);
    studio.node(studio.root, points);
    for (distance, diameter) in [(0.1, 30), (2.0, 16), (900.0, 6)] {
        studio.viewer.position = Vec3::Z * distance;
        let picture = studio.picture();
        let across = (0..128).filter(|&x| picture.at(x, 64) != BLACK).count();
        assert!(
            across.abs_diff(diameter) <= 1 && picture.at(64, 64) == WHITE,
            "{across} pixels from {distance} m"
        );
    }
}

#[test]
fn masks_hide_subtrees_from_all_screens_or_from_some() {
    let mut studio = Studio::new();
    let [hidden, private] =
        [(-1.0, RED), (1.0, GREEN)].map(|(x, color)| studio.patch(Vec3::X * x, 1.0, color));
    studio.patch(Vec3::Y, 1.0, BLUE);
    studio
        .scene
        .edit::<Node>(hidden)
        .unwrap()
        .set_mask(!Mask::DRAW);
    studio
        .scene
        .edit::<Node>(private)
        .unwrap()
        .set_mask(Mask::DRAW | 1 << 8);
    let mut screens = [studio.screen; 2];
    (screens[0].mask, screens[1].mask) = (1 << 8, 1 << 9);
    let pictures = studio.pictures(&screens);
    assert_eq!(
        [areas(&pictures[0]), areas(&pictures[1])],
        [[0, 1024, 1024], [0, 0, 1024]]
    );
}
