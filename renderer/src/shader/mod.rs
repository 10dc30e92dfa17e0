//! Shaders: the built-in WGSL, specialised for each variant, joined with a user's functions,
//! and compiled to SPIR-V by naga when first needed.

mod glsl;
pub(crate) mod output;
pub(crate) mod uniforms;
mod user;
mod variant;

use naga::{
    Binding, BuiltIn, Module, ShaderStage,
    back::spv,
    proc::{BoundsCheckPolicies, BoundsCheckPolicy},
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

pub(crate) use self::{
    user::{Value, check_user, with_values},
    variant::{Feature, Setting, ShaderVariant},
};
use crate::Error;

/// The location under which `vertex.wgsl` writes the size of points.
const POINT_SIZE_LOCATION: u32 = 15;

/// A fault in a shader's text.
pub(crate) struct Fault {
    /// From 1. The user's text comes first, so its lines keep their numbers.
    pub line: Option<u32>,
    pub message: String,
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let place = fault
            .line
            .map(|line| format!(", line {line}"))
            .unwrap_or_default();
        Self::Shader(format!("shader{place}: {}", fault.message))
    }
}

/// Whether `text` has a function called `name`, outside comments.
fn defines(text: &str, name: &str) -> bool {
    let code = text
        .lines()
        .map(|line| line.split("//").next().unwrap_or_default());
    let words = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
    let words = words.filter(|word| !word.is_empty());
    words
        .clone()
        .zip(words.skip(1))
        .any(|pair| pair == ("fn", name))
}

/// One stage of `variant`, and the text that it was read from.
fn parse(
    mut variant: ShaderVariant,
    user: &str,
    stage: ShaderStage,
) -> Result<(Module, String), Fault> {
    let user = match glsl::is_glsl(user) {
        true if glsl::replaces(user, &variant, stage) => return glsl::parse(user, &variant, stage),
        true => {
            // The user's vertex stage lights nothing, so each pixel does.
            if variant.has(Feature::GOURAUD) && glsl::replaces(user, &variant, ShaderStage::Vertex)
            {
                variant.set(Feature::GOURAUD, false);
                variant.set(Feature::LIT, true);
            }
            ""
        }
        false => user,
    };
    variant.set(Feature::USER_VERTEX, defines(user, "vertex"));
    variant.set(Feature::USER_SURFACE, defines(user, "surface"));
    if stage == ShaderStage::Fragment {
        variant.set(Feature::POINT_SIZE, false);
    }
    let mut text = format!("{user}\n");
    if variant.is_output() {
        variant.expand(include_str!("output.wgsl"), &mut text);
    } else if variant.has(Feature::SKY) || variant.has(Feature::FILTER) {
        variant.expand(include_str!("frame.wgsl"), &mut text);
        variant.expand(include_str!("whole.wgsl"), &mut text);
    } else {
        variant.expand(include_str!("frame.wgsl"), &mut text);
        variant.expand(include_str!("light.wgsl"), &mut text);
        variant.expand(include_str!("vertex.wgsl"), &mut text);
        variant.expand(include_str!("fragment.wgsl"), &mut text);
    }
    let mut module = naga::front::wgsl::parse_str(&text).map_err(|error| Fault {
        line: error.location(&text).map(|at| at.line_number),
        message: error.message().to_owned(),
    })?;
    module.entry_points.retain(|entry| entry.stage == stage);
    declare_point_size(&mut module);
    Ok((module, text))
}

fn check(
    variant: ShaderVariant,
    user: &str,
    stage: ShaderStage,
) -> Result<(Module, ModuleInfo), Fault> {
    let (module, text) = parse(variant, user, stage)?;
    let info = Validator::new(
        ValidationFlags::all(),
        Capabilities::default() | Capabilities::IMMEDIATES | Capabilities::MULTIVIEW,
    )
    .validate(&module)
    .map_err(|error| {
        let causes = std::iter::successors(Some(error.as_inner() as &dyn std::error::Error), |e| {
            e.source()
        });
        Fault {
            line: error
                .spans()
                .last()
                .map(|(span, _)| span.location(&text).line_number),
            message: causes
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(": "),
        }
    })?;
    Ok((module, info))
}

fn declare_point_size(module: &mut Module) {
    let Some((handle, varyings)) = module
        .types
        .iter()
        .find(|(_, ty)| ty.name.as_deref() == Some("Varyings"))
    else {
        return;
    };
    let mut varyings = varyings.clone();
    if let naga::TypeInner::Struct { members, .. } = &mut varyings.inner
        && let Some(last) = members.last_mut()
        && matches!(
            last.binding,
            Some(Binding::Location {
                location: POINT_SIZE_LOCATION,
                ..
            })
        )
    {
        last.binding = Some(Binding::BuiltIn(BuiltIn::PointSize));
        module.types.replace(handle, varyings);
    }
}

/// The SPIR-V of one stage, whose entry point is `vertex_main` or `fragment_main`.
pub(crate) fn compile(
    variant: ShaderVariant,
    user: &str,
    stage: ShaderStage,
) -> Result<Vec<u32>, Error> {
    let (module, info) = check(variant, user, stage)?;
    // The built-in code keeps its indices in range. A user's need not, and a driver does not check.
    let policy = if user.is_empty() {
        BoundsCheckPolicy::Unchecked
    } else {
        BoundsCheckPolicy::Restrict
    };
    let options = spv::Options {
        bounds_check_policies: BoundsCheckPolicies {
            index: policy,
            buffer: policy,
            image_load: policy,
            binding_array: policy,
        },
        lang_version: (1, 3),
        flags: spv::WriterFlags::ADJUST_COORDINATE_SPACE,
        ..Default::default()
    };
    let entry_point = module.entry_points[0].name.clone();
    spv::write_vec(
        &module,
        &info,
        &options,
        Some(&spv::PipelineOptions {
            shader_stage: stage,
            entry_point,
        }),
    )
    .map_err(|error| Error::Shader(format!("shader: {error}")))
}
