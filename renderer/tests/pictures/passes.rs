//! Users' passes and their temporary images, and vertex stages in GLSL.

use glam::{Quat, Vec3};
use orrery_renderer::Stereo;
use orrery_scene::*;

use crate::studio::*;

const CHOSEN: u32 = 1 << 8;

fn filter(studio: &mut Studio, body: &str, reads: &str, writes: &str) -> Id {
    let code = format!("fn effect(p: vec2f) -> vec4f {{ return {body}; }}");
    let shader = studio.scene.add(Shader::with_code(&code)).unwrap();
    studio.node(studio.root, Filter::new(shader, reads, writes))
}

#[test]
fn a_scene_pass_and_filters_outline_a_chosen_thing_through_what_hides_it() {
    let mut studio = Studio::new();
    studio.patch(Vec3::ZERO, 1.0, RED);
    let cover = studio.patch(Vec3::Z, 1.5, BLUE);
    studio.scene.edit::<Node>(cover).unwrap().set_mask(!CHOSEN);
    studio.node(studio.root, ScenePass::new(CHOSEN, "chosen"));
    for (reads, step) in [("chosen", "vec2f(4, 0)"), ("wide", "vec2f(0, 4)")] {
        let body = format!("max(input0(p - {step}), input0(p + {step}))");
        filter(&mut studio, &body, reads, "wide");
    }
    filter(&mut studio, "vec4f(1)", "", "unread");
    let body = "mix(picture(p), vec4f(0, 1, 0, 1), input0(p).a - input1(p).a)";
    filter(&mut studio, body, "wide chosen", "");
    let picture = studio.picture();
    assert_eq!(studio.culler.faults().next(), None);
    assert_eq!(count(&picture, GREEN), 40 * 40 - 32 * 32);
    assert_eq!(count(&picture, GREEN) + count(&picture, BLUE), 96 * 96);
    let diagram = studio.pipe.diagram();
    assert_eq!(diagram.matches(". filter").count(), 3, "{diagram}");
}

#[test]
fn a_shrunk_image_keeps_each_eye_apart_and_light_above_white() {
    let mut studio = Studio::new();
    (studio.screen.stereo, studio.screen.size) = (Stereo::SideBySide, [256, 128]);
    let ramp = filter(
        &mut studio,
        "vec4f(p / picture_size() * 8.0, 0, 1)",
        "",
        "ramp",
    );
    studio.scene.edit::<Filter>(ramp).unwrap().set_shrink(4);
    filter(&mut studio, "input0(p) / 8.0", "ramp", "");
    let picture = studio.picture();
    assert!(studio.pipe.diagram().contains("64x32 Half"));
    for (x, y) in [(10, 20), (100, 90), (127, 64), (128, 64), (200, 5)] {
        let at = Vec3::new((x % 128) as f32 + 0.5, y as f32 + 0.5, 0.0);
        assert_light(picture.at(x, y), at.with_x(at.x.clamp(2.0, 126.0)) / 128.0);
    }
}

#[test]
fn a_pass_that_reads_an_unwritten_image_is_reported_once_and_left_out() {
    let mut studio = Studio::new();
    let patch = studio.patch(Vec3::ZERO, 1.0, RED);
    filter(&mut studio, "input0(p)", "glow", "");
    filter(&mut studio, "vec4f(1)", "", "glow");
    assert_eq!(count(&studio.picture(), RED), 32 * 32);
    let fault = studio.culler.faults().next().unwrap();
    assert!(
        fault.contains("\"glow\", which no pass before it"),
        "{fault}"
    );
    studio.scene.remove(patch).unwrap();
    studio.picture();
    assert_eq!(studio.culler.faults().next(), None);
}

const LIFT: &str = "#version 450
#ifdef VERTEX
void main() {
    world_position = (world_from_mesh * vec4(position + normal * lift, 1.0)).xyz;
    gl_Position = clip_from_world * vec4(world_position, 1.0);
    vertex_color = vec4(1.0, uvs.x, 0.0, 1.0);
}
#endif
";

#[test]
fn a_glsl_vertex_stage_moves_vertices_before_the_built_in_or_its_own_fragment_stage() {
    let mut studio = Studio::new();
    let material = studio.material(Shading::Gouraud, WHITE);
    let turned = Transform::new(Vec3::X * 0.25, Quat::from_rotation_y(0.5), Vec3::ONE);
    let place = studio.node(studio.root, turned);
    let back = Transform::new(Vec3::ZERO, Quat::from_rotation_y(-0.5), Vec3::ONE);
    let place = studio.node(place, back);
    studio.square(place, 0.5, material);
    let sun = Light::new(LightKind::Directional, Vec3::ONE, 1.0);
    let sun = studio.light(Vec3::ZERO, Vec3::new(0.0, -0.8, -0.6), sun);
    studio.scene.edit::<Light>(sun).unwrap().set_shadows(true);
    let shader = studio.chunk(material, Shader::with_code(LIFT));
    studio.scene.add_field(shader, "lift", 1.0f32).unwrap();
    // Halfway to the eye, the square looks twice as large.
    let picture = studio.picture();
    assert_eq!(studio.culler.faults().next(), None);
    assert_eq!(128 * 128 - count(&picture, BLACK), 32 * 32);
    assert_light(picture.at(88, 64), Vec3::new(1.0, 24.5 / 32.0, 0.0) * 0.6);

    let own = "#ifdef FRAGMENT\nvoid main() { frag_color = vec4(world_position.z, world_normal.z, 0, 1).zxyw; }\n#endif";
    let set = |studio: &mut Studio, code: &str| {
        studio.scene.edit::<Shader>(shader).unwrap().set_code(code);
        count(&studio.picture(), [0, 255, 255])
    };
    assert_eq!(set(&mut studio, &format!("{LIFT}{own}")), 32 * 32);
    assert_eq!(set(&mut studio, &LIFT.replace("uvs.x", "uvz.x")), 32 * 32);
    let fault = studio.culler.faults().next().unwrap();
    assert!(fault.contains(":6: ") && fault.contains("uvz"), "{fault}");
}
