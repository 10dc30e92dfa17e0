//! Mirrors and live environment maps.

use glam::{Quat, Vec3};
use orrery_scene::*;

use crate::studio::*;

/// A square that faces away from the viewer, so that only a reflection shows it.
fn turned_away(studio: &mut Studio, centre: Vec3, side: f32, color: [u8; 3]) -> Id {
    let place = studio.patch(centre, side, color);
    studio
        .scene
        .edit::<Transform>(place)
        .unwrap()
        .set_rotation(Quat::from_rotation_y(std::f32::consts::PI));
    place
}

#[test]
fn a_mirror_shows_what_is_before_it_as_far_behind_it() {
    let mut studio = Studio::new();
    let glass = studio.paint(WHITE);
    let chunk = studio.chunk(glass, ReflectionChunk::new(Reflector::Mirror, 1.0));
    studio.square(studio.root, 3.0, glass);
    turned_away(&mut studio, Vec3::new(2.0, 1.0, 2.0), 1.0, RED);
    turned_away(&mut studio, Vec3::NEG_Z, 9.0, GREEN);
    let picture = studio.picture();
    assert_eq!(
        (
            seen(&picture, 1.0, 0.5),
            count(&picture, RED),
            count(&picture, GREEN)
        ),
        (RED, 16 * 16, 0)
    );
    assert!(studio.pipe.diagram().contains("1. mirror"));
    studio
        .scene
        .edit::<ReflectionChunk>(chunk)
        .unwrap()
        .set_strength(0.75);
    assert_light(
        seen(&studio.picture(), 1.0, 0.5),
        Vec3::new(1.0, 0.25, 0.25),
    );
}

#[test]
fn an_environment_map_reflects_each_direction_and_follows_the_scene() {
    let mut studio = Studio::new();
    let chrome = studio.paint(WHITE);
    studio.chunk(chrome, ReflectionChunk::new(Reflector::Surroundings, 1.0));
    let node = studio.square(studio.root, 0.5, chrome);
    let target = studio.patch(Vec3::ZERO, 2.0, RED);
    // Off the middle of each face, so that a face that is flipped or turned fails.
    let skew = Quat::from_euler(glam::EulerRot::XYZ, 0.3, 0.35, 0.4);
    for toward in Vec3::AXES
        .into_iter()
        .flat_map(|axis| [skew * axis, skew * -axis])
    {
        let normals = studio
            .scene
            .buffer(&[(toward + Vec3::Z).normalize(); 4])
            .unwrap();
        studio
            .scene
            .edit::<Geometry>(node)
            .unwrap()
            .set_normals(&normals);
        studio
            .scene
            .edit::<Transform>(target)
            .unwrap()
            .set_position(toward * 8.0)
            .set_rotation(Quat::from_rotation_arc(Vec3::Z, -toward));
        assert_eq!(seen(&studio.picture(), 0.0, 0.0), RED, "toward {toward}");
    }
    studio.scene.remove(target).unwrap();
    assert_eq!(seen(&studio.picture(), 0.0, 0.0), BLACK);
}
