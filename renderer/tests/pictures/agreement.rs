//! Ways of drawing that must agree: two walls along their shared edge, and both eyes in one pass or two.

use glam::{Quat, Vec3};
use orrery_renderer::{Screen, Stereo, Surface};
use orrery_scene::*;

use crate::studio::*;

/// Stacked along the line X = Z = -2, from the bottom: a shiny floor with a shadow, a mirror, a
/// chrome ball, a billboard and a level of detail, all in fog.
fn stage(mut studio: Studio, floor_side: f32) -> Studio {
    let spot = |studio: &mut Studio, height: f32| {
        let turn = Quat::from_rotation_y(0.6);
        studio.node(
            studio.root,
            Transform::new(Vec3::new(-2.0, height, -2.0), turn, Vec3::ONE),
        )
    };
    let ball = |studio: &mut Studio, height: f32, material: Id| {
        let mut ball = Shape::sphere(0.3, 24).geometry(&studio.scene).unwrap();
        ball.drawable.material = material.into();
        let place = spot(studio, height);
        studio.node(place, ball);
    };
    let shiny = studio.material(Shading::Physical, [200, 120, 40]);
    studio.edit(shiny).set_roughness(0.3);
    let lying = Transform::new(
        Vec3::new(-2.0, -1.5, -2.0),
        Quat::from_rotation_x(-1.5),
        Vec3::ONE,
    );
    let floor = studio.node(studio.root, lying);
    studio.square(floor, floor_side, shiny);
    ball(&mut studio, -1.0, shiny);
    let (mirror, chrome) = (studio.paint(WHITE), studio.paint(WHITE));
    studio.chunk(mirror, ReflectionChunk::new(Reflector::Mirror, 0.8));
    let place = spot(&mut studio, -0.4);
    studio.square(place, 0.6, mirror);
    studio.chunk(chrome, ReflectionChunk::new(Reflector::Surroundings, 0.8));
    ball(&mut studio, 0.2, chrome);
    let (place, green) = (spot(&mut studio, 0.8), studio.paint(GREEN));
    let billboard = studio.node(place, Billboard::default());
    studio.square(billboard, 0.4, green);
    let place = spot(&mut studio, 1.3);
    let lod = studio.node(place, Lod::default());
    (studio.scene.edit::<Lod>(lod).unwrap()).set_ranges(&[2.0, 9.0]);
    for color in [RED, BLUE] {
        let material = studio.paint(color);
        studio.square(lod, 0.4, material);
    }
    let lamp = Light::new(LightKind::Point, Vec3::ONE, 6.0);
    let lamp = studio.light(Vec3::new(-2.2, 0.0, -0.6), Vec3::NEG_Y, lamp);
    studio.scene.edit::<Light>(lamp).unwrap().set_shadows(true);
    studio.look().set_fog_density(0.1).set_shadow_size(128);
    studio
}

#[test]
fn two_walls_show_the_same_along_the_corner_of_a_cave() {
    let mut studio = stage(Studio::new(), 8.0);
    studio.viewer.position = Vec3::new(0.5, 0.1, 0.5);
    studio.viewer.rotation = Quat::from_rotation_y(-0.4);
    // Each wall reaches half a pixel past the corner, so both have a column of pixels right on it.
    let wall = |lower_left: Vec3, across: Vec3| {
        let surface = Surface::wall(lower_left, lower_left + across, lower_left + Vec3::Y * 2.4);
        Screen::new([64, 256], surface)
    };
    let (corner, half) = (Vec3::new(-1.0, -1.2, -1.0), 1.0 / 64.0);
    let front = wall(corner - Vec3::X * half, Vec3::X * 2.0);
    let left = wall(corner + Vec3::Z * (2.0 - half), Vec3::Z * -2.0);
    let pictures = studio.pictures(&[front, left]);
    let column = |wall: usize, x| {
        (0..256)
            .map(|y| pictures[wall].at(x, y))
            .collect::<Vec<_>>()
    };
    let (on_front, on_left) = (column(0, 0), column(1, 63));
    assert!(
        difference(&on_front, &on_left) < 0.01,
        "{on_front:?}\n{on_left:?}"
    );
    let mut colors = on_front.clone();
    colors.dedup();
    assert!(colors.len() > 60, "{} colours", colors.len());
    for channel in [1, 2] {
        let is_vivid = |pixel: &&[u8; 3]| pixel[channel] > 180 && pixel[0] < 80;
        assert!(on_front.iter().filter(is_vivid).count() > 15);
    }
}

/// No triangle crosses the edge of a view, where the lavapipe of Mesa 22.3 gives it to the wrong eye.
#[test]
fn both_eyes_in_one_pass_equal_two_passes() {
    use Stereo::*;
    let mut studios = [false, true].map(|multiview| {
        let mut studio = stage(
            Studio::with(|options| options.multiview = Some(multiview)),
            1.5,
        );
        (studio.viewer.position, studio.viewer.eye_separation) = (Vec3::new(-2.0, 0.0, 2.0), 0.5);
        studio.screen = Screen::new([256, 128], Surface::head(70.0));
        studio
    });
    for (stereo, samples) in [(SideBySide, 1), (Anaglyph, 1), (Rows, 4), (QuadBuffer, 4)] {
        let [(two, apart), (one, together)] = studios.each_mut().map(|studio| {
            (studio.screen.stereo, studio.screen.samples) = (stereo, samples);
            (studio.picture().pixels, studio.pipe.diagram())
        });
        assert!(together.contains("both eyes") && !apart.contains("both eyes"));
        assert_eq!(difference(&one, &two), 0.0, "{stereo:?}");
        let (first, second) = one.split_at(one.len() / 2);
        assert!(stereo != QuadBuffer || difference(first, second) > 0.02);
    }
}
