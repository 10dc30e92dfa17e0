//! Text in the scene, overlays, and the statistics panel.

use glam::{Vec2, Vec3, Vec4};
use orrery_renderer::{Picture, Shot, Stages};
use orrery_scene::*;

use crate::studio::*;

/// The left, top, right and bottom of the pixels that are more than half red.
fn ink(picture: &Picture) -> [u32; 4] {
    let [width, height] = picture.size;
    let inked = (0..width)
        .flat_map(|x| (0..height).map(move |y| (x, y)))
        .filter(|&(x, y)| picture.at(x, y)[0] > 127);
    inked.fold(
        [width, height, 0, 0],
        |[left, top, right, bottom], (x, y)| {
            [left.min(x), top.min(y), right.max(x + 1), bottom.max(y + 1)]
        },
    )
}

#[test]
fn text_has_its_size_and_reads_upright_from_left_to_right() {
    let mut studio = Studio::new();
    // A full block fills its line, and the quadrant only its upper left.
    let mut text = Text::new("█\n█", 1.0);
    (text.anchor, text.color) = (Vec2::splat(0.5), Vec4::new(1.0, 0.0, 0.0, 1.0));
    let node = studio.node(studio.root, text);
    let [left, top, right, bottom] = ink(&studio.picture());
    assert!(top.abs_diff(32) <= 1 && bottom.abs_diff(96) <= 2 && (left + right).abs_diff(128) <= 1);
    studio.scene.edit::<Text>(node).unwrap().set_text("▘");
    let [_, _, right, bottom] = ink(&studio.picture());
    assert!(
        right.abs_diff(64) <= 1 && bottom.abs_diff(64) <= 1,
        "{right}, {bottom}"
    );
    studio
        .scene
        .edit::<Text>(node)
        .unwrap()
        .set_text("Grüße\nΩμέγα\nЖук");
    assert!(ink(&studio.picture())[2] > 100);
}

#[test]
fn an_overlay_is_placed_in_pixels_over_the_scene_in_the_order_of_the_tree() {
    let mut studio = Studio::new();
    studio.patch(Vec3::Z * 1.9, 1.0, BLUE);
    let overlay = studio.node(studio.root, Overlay::at(Vec2::ONE));
    let place = studio.node(overlay, Transform::at(Vec3::new(-20.0, -30.0, 0.0)));
    for (side, color) in [(20.0, GREEN), (10.0, RED)] {
        let material = studio.paint(color);
        studio.square(place, side, material);
    }
    studio.screen.samples = 4;
    let picture = studio.picture();
    assert_eq!(
        (ink(&picture), count(&picture, GREEN)),
        ([103, 25, 113, 35], 300)
    );
    assert!(studio.scene.bounds(studio.root).unwrap().size().x <= 1.0);
}

#[test]
fn the_statistics_panel_has_a_bar_for_each_stage_as_long_as_it_took() {
    let mut studio = Studio::new();
    studio.look().set_statistics(true).set_gamma(true);
    studio.scene.commit().unwrap();
    studio.screen.size = [400, 120];
    let (screens, history) = (
        [studio.screen],
        [Stages::new(
            2,
            [[1.0, 1.001], [1.001, 1.004], [1.004, 1.008]],
        )],
    );
    let mut shot = Shot::new(studio.viewer, &screens);
    shot.history = &history;
    studio
        .pipe
        .draw(
            studio.culler.cull(&studio.scene, &shot).unwrap(),
            &[(0, screens[0])],
        )
        .unwrap();
    let picture = studio.pipe.picture(0).unwrap();
    let bar = |y: u32| {
        (0..400)
            .filter(|&x| picture.at(x, y)[2] > 200 && picture.at(x, y)[0] < 120)
            .count()
    };
    assert_eq!([bar(50), bar(66), bar(82)], [26, 78, 104]);
    assert!(ink(&picture)[2] > 150);
}
