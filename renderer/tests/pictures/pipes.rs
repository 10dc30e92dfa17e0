//! A pipe's life: choosing its device, freeing what is gone, resizing, and going on after an error.

use glam::Vec3;
use orrery_renderer::{Pipe, PipeOptions, Shot, devices};
use orrery_scene::*;

use crate::studio::*;

#[test]
fn an_unknown_device_is_refused_with_the_names_of_those_there_are() {
    let mut options = PipeOptions::default();
    options.device = Some("abacus".into());
    let message = Pipe::new(&Arena::private().unwrap(), &options)
        .err()
        .unwrap()
        .to_string();
    assert!(
        message.contains("abacus") && message.contains(&devices().unwrap()[0].name),
        "{message}"
    );
}

#[test]
fn meshes_that_change_every_frame_do_not_pile_up_on_the_device() {
    let mut studio = Studio::with(|options| options.always_stage = true);
    let material = studio.paint(RED);
    let node = studio.square(studio.root, 1.0, material);
    let screens = [studio.screen];
    for frame in 1..=64 {
        let corners = studio
            .square_geometry(frame as f32 / 32.0, material)
            .positions;
        studio
            .scene
            .edit::<Geometry>(node)
            .unwrap()
            .set_positions(&corners);
        studio.scene.commit().unwrap();
        let list = studio
            .culler
            .cull(&studio.scene, &Shot::new(studio.viewer, &screens))
            .unwrap();
        studio.pipe.draw(list, &[(0, screens[0])]).unwrap();
    }
    assert_eq!(count(&studio.pipe.picture(0).unwrap(), RED), 64 * 64);
    assert!(
        studio.pipe.resident() <= 8,
        "{} copies",
        studio.pipe.resident()
    );
}

#[test]
fn a_pipe_follows_changes_of_size_and_outlives_one_that_is_too_large() {
    let mut studio = Studio::new();
    studio.patch(Vec3::ZERO, 2.0, RED);
    for side in [64, 300, 16] {
        studio.screen.size = [side; 2];
        assert_eq!(count(&studio.picture(), RED), (side * side / 4) as usize);
        let mut huge = studio.screen;
        huge.size = [studio.pipe.largest_side() * 4, 8];
        let list = studio
            .culler
            .cull(&studio.scene, &Shot::new(studio.viewer, &[huge]))
            .unwrap();
        assert!(
            studio
                .pipe
                .draw(list, &[(0, huge)])
                .unwrap_err()
                .to_string()
                .contains("make it fit")
        );
        assert!(studio.pipe.picture(0).is_err());
    }
}
