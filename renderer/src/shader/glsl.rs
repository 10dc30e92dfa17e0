//! Users' GLSL: a whole vertex stage under `#ifdef VERTEX`, a whole fragment stage under
//! `#ifdef FRAGMENT`, or both. Code that has neither line is a fragment stage.

use std::fmt::Write;

use naga::{Module, ShaderStage, front::glsl};

use super::{Fault, Feature, ShaderVariant, Value};
use crate::list::Parameters;

/// What the code can use. It goes in after the `#version` line.
const PRELUDE: &str = include_str!("prelude.glsl");
/// Gives every output of a vertex stage its usual value, and then runs the user's `main`.
const VERTEX_MAIN: &str = "\n#undef main\nvoid main() { reserved_defaults(); reserved_main(); }\n";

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
        "{}\n{block} }};\n{PRELUDE}{body}",
        code[..code.len() - body.len()].trim_end()
    )
}

/// The line of the user's code that a line of [`with_values`]'s text is.
pub(super) fn users_line(line: u32) -> Option<u32> {
    line.checked_sub(PRELUDE.lines().count() as u32 + 1)
        .filter(|&line| line > 1)
}

/// Whether `text`, from [`with_values`], takes the place of this built-in stage.
pub(super) fn replaces(text: &str, variant: &ShaderVariant, stage: ShaderStage) -> bool {
    let code = text.split_once(PRELUDE).map_or(text, |(_, code)| code);
    let has = |name| {
        let directives = code
            .lines()
            .map(str::trim)
            .filter(|line| line.starts_with('#'));
        (directives.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_')))
            .any(|word| word == name)
    };
    match stage {
        ShaderStage::Vertex => has("VERTEX") && !variant.has(Feature::SPRITES),
        _ => (has("FRAGMENT") || !has("VERTEX")) && !variant.has(Feature::DEPTH_ONLY),
    }
}

/// One stage, and the text that it was read from.
pub(super) fn parse(
    text: &str,
    variant: &ShaderVariant,
    stage: ShaderStage,
) -> Result<(Module, String), Fault> {
    let (text, defined, entry_point) = match stage {
        ShaderStage::Vertex => (format!("{text}{VERTEX_MAIN}"), "VERTEX", "vertex_main"),
        _ => (text.to_owned(), "FRAGMENT", "fragment_main"),
    };
    let attributes = [
        (Feature::NORMALS, "ORRERY_NORMALS"),
        (Feature::OCTAHEDRAL, "ORRERY_OCTAHEDRAL"),
        (Feature::COLORS, "ORRERY_COLORS"),
        (Feature::UVS, "ORRERY_UVS"),
        (Feature::SECOND_UVS, "ORRERY_SECOND_UVS"),
    ];
    let present = attributes
        .into_iter()
        .filter(|&(feature, _)| variant.has(feature));
    let names = present.map(|(_, name)| name).chain([defined]);
    let options = glsl::Options {
        stage,
        defines: names.map(|name| (name.into(), "1".into())).collect(),
    };
    let mut module = glsl::Frontend::default()
        .parse(&options, &text)
        .map_err(|errors| {
            let first = errors.errors.first();
            Fault {
                line: first.map(|error| error.meta.location(&text).line_number),
                message: first
                    .map(|error| error.kind.to_string())
                    .unwrap_or_default(),
            }
        })?;
    module
        .entry_points
        .iter_mut()
        .for_each(|entry| entry.name = entry_point.into());
    Ok((module, text))
}
