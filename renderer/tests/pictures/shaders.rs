//! What users add: shaders with values from fields, filters, drawable cores and cull callbacks.

use std::time::{Duration, Instant};

use glam::{Vec3, Vec4};
use orrery_renderer::{Culler, Extensions};
use orrery_scene::*;

use crate::studio::*;

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
struct Slide {
    #[base]
    shader: Shader,
    shift: Vec3,
}

const SLIDE: &str = "
fn vertex(v: Vertex) -> Vertex {
    return Vertex(v.position + shift(), v.normal, v.color, v.uv);
}
fn surface(given: Surface) -> Surface {
    var s = given;
    s.color = vec4f(glow(), f32(s.uv.x > 0.5), seconds(), 1.0);
    return s;
}";

#[test]
fn a_shader_takes_its_values_from_declared_and_added_fields() {
    let mut studio = Studio::new();
    let material = studio.paint(WHITE);
    studio.square(studio.root, 1.0, material);
    let shader = studio.chunk(
        material,
        Slide {
            shader: Shader::with_code(SLIDE),
            shift: Vec3::Y,
        },
    );
    studio.scene.add_field(shader, "glow", 0.2f32).unwrap();
    assert_light(seen(&studio.picture(), 0.2, 1.0), Vec3::new(0.2, 1.0, 0.0));
    studio.scene.set_text(shader, "glow", "0.6").unwrap();
    studio.seconds = 0.4;
    assert_light(seen(&studio.picture(), -0.2, 1.0), Vec3::new(0.6, 0.0, 0.4));
    assert_eq!(studio.culler.faults().count(), 0);
}

#[test]
fn glsl_is_a_whole_fragment_stage_with_fields_as_uniforms() {
    let mut studio = Studio::new();
    let material = studio.paint([0, 0, 102]);
    studio.square(studio.root, 2.0, material);
    let code = "#version 450\n#define HALF 0.5\nvoid main() {\n  frag_color = vec4(shift.y * step(HALF, uvs.x), glow * world_normal.z, base_color.b, 1.0);\n}";
    let shader = studio.chunk(
        material,
        Slide {
            shader: Shader::with_code(code),
            shift: Vec3::Y * 0.8,
        },
    );
    studio.scene.add_field(shader, "glow", 0.2f32).unwrap();
    let picture = studio.picture();
    assert_eq!(studio.culler.faults().next(), None);
    assert_light(seen(&picture, 0.5, 0.0), Vec3::new(0.8, 0.2, 0.4));
    studio
        .scene
        .edit::<Shader>(shader)
        .unwrap()
        .set_code(&code.replace("glow", "gloom"));
    assert!(studio.picture() == picture);
    let fault = studio.culler.faults().next().unwrap();
    assert!(fault.contains(":4: ") && fault.contains("gloom"), "{fault}");
}

#[test]
fn a_saved_shader_is_reloaded_and_a_faulty_one_is_reported_and_not_used() {
    let (mut studio, folder) = (Studio::new(), tempfile::tempdir().unwrap());
    let save = |color: &str| {
        let code = format!(
            "fn surface(given: Surface) -> Surface {{\n  var s = given;\n  s.color = {color};\n  return s;\n}}"
        );
        std::fs::write(folder.path().join("part"), code).unwrap();
        std::fs::rename(folder.path().join("part"), folder.path().join("paint.wgsl")).unwrap();
    };
    studio.culler = Culler::new(Extensions::default(), folder.path());
    let material = studio.paint(WHITE);
    studio.square(studio.root, 1.0, material);
    studio.chunk(material, Shader::in_file("paint.wgsl"));
    let mut until = |color: [u8; 3], fault: Option<&str>| {
        let (start, mut faults) = (Instant::now(), Vec::new());
        while seen(&studio.picture(), 0.0, 0.0) != color || {
            faults.extend(studio.culler.faults());
            fault.is_some() && faults.is_empty()
        } {
            assert!(
                start.elapsed() < Duration::from_secs(60),
                "waiting for {color:?} and {fault:?}"
            );
            std::thread::sleep(Duration::from_millis(50));
        }
        assert!(
            faults
                .iter()
                .all(|found| fault.is_some_and(|fault| found.contains(fault))),
            "{faults:?}"
        );
    };
    until(WHITE, Some("paint.wgsl: No such file"));
    save("vec4f(1, 0, 0, 1)");
    until(RED, None);
    save("crimson");
    until(
        RED,
        Some("paint.wgsl:3: no definition in scope for identifier: `crimson`"),
    );
    save("textureLoad(reflection, vec2u(), 0)");
    until(RED, Some("`reflection` cannot be used"));
    save("vec4f(0.0, 1, 0, 1)");
    until(GREEN, None);
}

#[test]
fn glsl_that_declares_what_no_draw_provides_is_reported_and_not_used() {
    for (code, cause) in [
        (
            "layout(set = 0, binding = 5) uniform Own { vec4 tint; };\nvoid main() { frag_color = tint; }",
            "cannot be used in the fragment stage",
        ),
        (
            "layout(set = 0, binding = 6) uniform texture2D own;\nvoid main() { frag_color = texture(sampler2D(own, sampler0), uvs.xy); }",
            "`own` cannot be used",
        ),
        (
            "#ifdef VERTEX\nlayout(location = 1) in vec3 own;\nvoid main() { world_normal = own; }\n#endif",
            "vertex input at location 1",
        ),
    ] {
        let mut studio = Studio::new();
        let material = studio.paint(RED);
        studio.square(studio.root, 1.0, material);
        studio.chunk(
            material,
            Shader::with_code(&format!("#version 450\n{code}")),
        );
        assert_eq!(seen(&studio.picture(), 0.0, 0.0), RED);
        let fault = studio.culler.faults().next().unwrap();
        assert!(fault.contains(cause), "{fault}");
    }
}

#[test]
fn a_users_index_stays_within_its_array() {
    let mut studio = Studio::new();
    let material = studio.paint(WHITE);
    studio.square(studio.root, 1.0, material);
    let code = "fn surface(given: Surface) -> Surface {
        var colors = array(vec4f(1, 0, 0, 1), vec4f(0, 1, 0, 1));
        var s = given;
        s.color = colors[u32(number())];
        return s;
    }";
    let shader = studio.chunk(material, Shader::with_code(code));
    for (number, color) in [(0f32, RED), (2.0, GREEN), (1e8, GREEN)] {
        studio.scene.add_field(shader, "number", number).unwrap();
        studio
            .scene
            .edit::<Shader>(shader)
            .unwrap()
            .set_code(&format!("{code} // {number}"));
        assert_eq!(seen(&studio.picture(), 0.0, 0.0), color);
    }
}

#[test]
fn filters_run_in_order_and_can_read_depth() {
    let mut studio = Studio::new();
    studio.patch(Vec3::X, 1.0, RED);
    for code in [
        "fn effect(pixel: vec2f) -> vec4f { return vec4f(picture(pixel).r, f32(depth(pixel) < 2.1) * 0.25 * depth(pixel), 0.0, 1.0); }",
        "fn effect(pixel: vec2f) -> vec4f { return picture(vec2f(128.0 - pixel.x, pixel.y)).bgra; }",
    ] {
        let mut filter = Filter::default();
        filter.shader = studio.scene.add(Shader::with_code(code)).unwrap().into();
        studio.node(studio.root, filter);
    }
    for samples in [1, 4] {
        studio.screen.samples = samples;
        let picture = studio.picture();
        assert_light(seen(&picture, -1.0, 0.0), Vec3::new(0.0, 0.5, 1.0));
        assert_eq!(seen(&picture, 1.0, 0.0), BLACK);
    }
}

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
struct Blinker {
    #[base]
    drawable: Drawable,
    side: f32,
}

#[test]
fn a_users_core_is_drawn_from_its_sketch_while_its_callback_allows() {
    let mut studio = Studio::new();
    let extensions = Extensions::default()
        .drawable::<Blinker>(|blinker, sketch| {
            sketch.positions = [Vec3::ZERO, Vec3::X, Vec3::new(1.0, 1.0, 0.0), Vec3::Y]
                .map(|corner| corner * blinker.side())
                .into();
            sketch.triangles = vec![[0, 1, 2], [0, 2, 3], [0, 1, 99]];
            sketch.colors = vec![Vec4::new(0.0, 1.0, 0.0, 1.0)];
        })
        .on_cull::<Blinker>(|_, sighting| sighting.seconds < 1.0);
    studio.culler = Culler::new(extensions, "".as_ref());
    let (node, material) = (
        studio.node(studio.root, Blinker::default()),
        studio.paint(WHITE),
    );
    studio
        .scene
        .edit::<Blinker>(node)
        .unwrap()
        .set_side(1.0)
        .set_material(Some(material));
    assert_eq!(count(&studio.picture(), GREEN), 32 * 32);
    studio.scene.edit::<Blinker>(node).unwrap().set_side(0.5);
    assert_eq!(count(&studio.picture(), GREEN), 16 * 16);
    studio.seconds = 1.5;
    assert_eq!(count(&studio.picture(), GREEN), 0);
}

#[test]
fn the_manuals_shaders_compile_and_change_the_picture() {
    let blocks = include_str!("../../../docs/shaders.md").split("```");
    let codes = blocks.filter_map(|block| {
        (block.strip_prefix("wgsl\n")).or_else(|| block.strip_prefix("glsl\n"))
    });
    assert_eq!(codes.clone().count(), 3);
    for code in codes {
        let mut studio = Studio::new();
        let material = studio.paint(RED);
        studio.square(studio.root, 1.0, material);
        let plain = studio.picture();
        let shader = studio.scene.add(Shader::with_code(code)).unwrap();
        studio.scene.add_field(shader, "height", 0.2f32).unwrap();
        if code.contains("fn effect") {
            studio.node(studio.root, Filter::new(shader, "", ""));
        } else {
            studio.edit(material).chunks_mut().push(Some(shader));
        }
        assert!(studio.picture() != plain, "{code}");
        assert_eq!(studio.culler.faults().next(), None);
    }
}
