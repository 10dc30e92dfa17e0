//! Users' GLSL. It is a whole fragment stage, which follows the built-in vertex stage.

use std::fmt::Write;

use naga::{Module, ShaderStage, front::glsl};

use super::{Fault, Value};
use crate::list::Parameters;

/// What the code can use. It goes in after the `#version` line.
const PRELUDE: &str = "\
layout(location = 0) in vec3 world_position;
layout(location = 1) in vec3 world_normal;
layout(location = 2) in vec4 vertex_color;
layout(location = 3) in vec4 uvs;
layout(location = 0) out vec4 frag_color;
layout(set = 0, binding = 0) uniform View { mat4 clip_from_world; mat4 world_from_clip; vec3 eye_position; };
layout(set = 0, binding = 1) uniform Frame { vec3 head_position; float seconds; };
layout(set = 0, binding = 3) uniform texture2D map0;
layout(set = 0, binding = 4) uniform sampler sampler0;
vec4 color_map(vec2 uv) { return texture(sampler2D(map0, sampler0), uv); }
";

pub(crate) fn is_glsl(text: &str) -> bool {
    text.trim_start().starts_with("#version")
}

/// `code` with the prelude, and with each of `values` as a uniform.
pub(crate) fn with_values(code: &str, values: &[Value]) -> String {
    let before = std::mem::offset_of!(Parameters, values) / 16 - 1;
    let mut block = format!(
        "layout(set = 0, binding = 2) uniform Material {{ vec4 base_color; vec4 reserved[{before}];"
    );
    for (index, Value { name, width }) in values.iter().enumerate() {
        let _ = write!(
            block,
            " {} {name};",
            ["float", "vec2", "vec3", "vec4"][width - 1]
        );
        (*width..4).for_each(|part| _ = write!(block, " float reserved_{index}_{part};"));
    }
    let body = code
        .trim_start()
        .split_once('\n')
        .map_or("", |(_, body)| body);
    format!(
        "{}\n{PRELUDE}{block} }};\n{body}",
        code[..code.len() - body.len()].trim_end()
    )
}

/// The line of the user's code that a line of [`with_values`]'s text is.
pub(super) fn users_line(line: u32) -> Option<u32> {
    line.checked_sub(PRELUDE.lines().count() as u32 + 1)
        .filter(|&line| line > 1)
}

pub(super) fn parse(text: &str) -> Result<Module, Fault> {
    let mut module = glsl::Frontend::default()
        .parse(&ShaderStage::Fragment.into(), text)
        .map_err(|errors| {
            let first = errors.errors.first();
            Fault {
                line: first.map(|error| error.meta.location(text).line_number),
                message: first
                    .map(|error| error.kind.to_string())
                    .unwrap_or_default(),
            }
        })?;
    module
        .entry_points
        .iter_mut()
        .for_each(|entry| entry.name = "fragment_main".into());
    Ok(module)
}
