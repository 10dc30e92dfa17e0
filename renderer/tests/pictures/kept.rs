//! Shadow maps and environment maps are drawn again only when they would differ. Each picture is also
//! drawn by a pipe that has kept nothing.

use glam::Vec3;
use orrery_renderer::{Pipe, PipeOptions, Shot};
use orrery_scene::*;

use crate::studio::*;

struct Pair {
    studio: Studio,
    forgetful: Pipe,
}

impl Pair {
    fn new(studio: Studio) -> Self {
        let forgetful = Pipe::new(studio.scene.arena(), &PipeOptions::default()).unwrap();
        Self { studio, forgetful }
    }

    /// How many layers of shadow maps, and faces of environment maps, the next picture draws.
    #[track_caller]
    fn drawn(&mut self, change: impl FnOnce(&mut Studio)) -> [usize; 2] {
        let studio = &mut self.studio;
        change(studio);
        let (picture, screens) = (studio.picture(), [studio.screen]);
        let mut shot = Shot::new(studio.viewer, &screens);
        shot.seconds = studio.seconds;
        let list = studio.culler.cull(&studio.scene, &shot).unwrap();
        self.forgetful.draw(list, &[]).unwrap();
        self.forgetful.draw(list, &[(0, screens[0])]).unwrap();
        assert_eq!(passes(&self.forgetful)[0], 6);
        assert!(picture == self.forgetful.picture(0).unwrap());
        passes(&studio.pipe)
    }
}

fn passes(pipe: &Pipe) -> [usize; 2] {
    [". shadow\"", ". environment\""].map(|name| pipe.diagram().matches(name).count())
}

fn shift(studio: &mut Studio, place: Id, to: Vec3) {
    let mut transform = studio.scene.edit::<Transform>(place).unwrap();
    transform.set_position(to);
}

/// A lamp before a wall, with a patch between them. Gives the lamp, and the patch's place and material.
fn lit_wall() -> (Studio, [Id; 3]) {
    let mut studio = Studio::new();
    let [wall, paint] = [WHITE, RED].map(|color| studio.material(Shading::Lambert, color));
    studio.square(studio.root, 4.0, wall);
    let place = studio.at(Vec3::new(0.3, 0.0, 1.0));
    studio.square(place, 0.2, paint);
    let lamp = Light::new(LightKind::Point, Vec3::ONE, 2.0);
    let lamp = studio.light(Vec3::new(0.5, 0.0, 1.6), Vec3::NEG_Z, lamp);
    let mut light = studio.scene.edit::<Light>(lamp).unwrap();
    light.set_shadows(true).set_range(3.0);
    studio.look().set_shadow_size(128);
    (studio, [lamp, place, paint])
}

#[test]
fn only_the_layers_of_shadow_maps_that_a_change_touches_are_drawn_again() {
    let (studio, [_, place, paint]) = lit_wall();
    let mut pair = Pair::new(studio);
    assert_eq!(pair.drawn(|_| {}), [6, 0]);
    assert_eq!(pair.drawn(|studio| studio.viewer.position.x = -0.4), [0, 0]);
    let moved = pair.drawn(|studio| shift(studio, place, Vec3::new(0.6, 0.1, 1.0)));
    assert_eq!(moved, [1, 0]);

    let sway = "fn vertex(v: Vertex) -> Vertex {
        return Vertex(v.position + vec3f(seconds(), 0.0, 0.0), v.normal, v.color, v.uv);
    }";
    pair.drawn(|studio| _ = studio.chunk(paint, Shader::with_code(sway)));
    assert_eq!(pair.drawn(|studio| studio.seconds = 0.2), [1, 0]);
}

#[test]
fn an_environment_map_is_drawn_again_when_what_it_shows_or_the_light_changes() {
    let (mut studio, [lamp, ..]) = lit_wall();
    let (chrome, glass) = (studio.paint(WHITE), studio.glass(glam::Vec4::splat(0.5)));
    studio.chunk(chrome, ReflectionChunk::new(Reflector::Surroundings, 1.0));
    let mut ball = Shape::sphere(0.3, 12).geometry(&studio.scene).unwrap();
    ball.drawable.material = chrome.into();
    let place = studio.at(Vec3::new(-0.8, 0.0, 0.8));
    studio.node(place, ball);
    // It casts no shadow, and lies within the bounds of the rest.
    let pane = studio.at(Vec3::new(-0.8, 0.0, 0.1));
    studio.square(pane, 0.4, glass);

    let mut pair = Pair::new(studio);
    assert_eq!(pair.drawn(|_| {}), [6, 6]);
    let walk = |studio: &mut Studio| (studio.viewer.position.y, studio.seconds) = (0.3, 1.0);
    assert_eq!(pair.drawn(walk), [0, 0]);
    let moved = pair.drawn(|studio| shift(studio, pane, Vec3::new(-0.7, 0.1, 0.1)));
    assert_eq!(moved, [0, 1]);
    let dim =
        |studio: &mut Studio| _ = studio.scene.edit::<Light>(lamp).unwrap().set_intensity(1.0);
    assert_eq!(pair.drawn(dim), [0, 6]);
}
