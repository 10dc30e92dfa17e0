//! Users' code: giving it the values of fields, and checking that any pipeline can be made from it.

use bytemuck::Zeroable;
use naga::{
    AddressSpace, Binding, GlobalVariable, ImageClass, ImageDimension, Module, ScalarKind,
    ShaderStage, TypeInner,
};
use orrery_shm::Handle;

use super::{Fault, Feature, Setting, ShaderVariant, check, defines, glsl};
use crate::list::{ATTRIBUTES, MAPS, MaterialRecord, MeshRecord, Reflects};

/// The bindings before it are uniform blocks. From it on, each map is followed by its sampler.
const FIRST_MAP: u32 = 3;

/// A field that a user's shader can read.
pub(crate) struct Value {
    pub name: String,
    /// From one to four floats.
    pub width: usize,
}

/// A user's code, with what it needs to read `values`.
pub(crate) fn with_values(code: &str, values: &[Value]) -> String {
    if glsl::is_glsl(code) {
        return glsl::with_values(code, values);
    }
    let accessor = |(index, Value { name, width }): (usize, &Value)| {
        let (kind, parts) = (
            ["f32", "vec2f", "vec3f", "vec4f"][width - 1],
            &"xyzw"[..*width],
        );
        format!("fn {name}() -> {kind} {{ return material.values[{index}].{parts}; }}\n")
    };
    format!(
        "{code}\n{}",
        values.iter().enumerate().map(accessor).collect::<String>()
    )
}

/// Checks a user's code in the variant that binds the least.
pub(crate) fn check_user(text: &str, as_filter: bool) -> Result<(), Fault> {
    let setting = Setting::default();
    let (variant, entries) = if as_filter {
        (
            ShaderVariant::whole(Feature::FILTER, Handle::EMPTY, &setting),
            &["effect"][..],
        )
    } else {
        let (mesh, material) = (MeshRecord::zeroed(), MaterialRecord::plain([1.0; 4]));
        (
            ShaderVariant::new(&mesh, &material, false, Reflects::Nothing, &setting),
            &["surface", "vertex"][..],
        )
    };
    let fault = |message| {
        Err(Fault {
            line: None,
            message,
        })
    };
    if (as_filter || !glsl::is_glsl(text)) && !entries.iter().any(|name| defines(text, name)) {
        return fault(format!(
            "it has no WGSL function named `{}`",
            entries.join("` or `")
        ));
    }
    for stage in [ShaderStage::Vertex, ShaderStage::Fragment] {
        let renumber = |fault: Fault| Fault {
            line: fault.line.and_then(|line| {
                if glsl::is_glsl(text) {
                    glsl::users_line(line)
                } else {
                    Some(line)
                }
            }),
            ..fault
        };
        let (module, info) = check(variant, text, stage).map_err(renumber)?;
        if module.entry_points.len() != 1 || !module.overrides.is_empty() {
            return fault("it may declare no entry point and no override".into());
        }
        let globals = module.global_variables.iter();
        let mut used = globals.filter(|&(handle, _)| !info.get_entry_point(0)[handle].is_empty());
        if let Some((_, global)) = used.find(|(_, global)| !is_provided(&module, global, stage)) {
            let (name, stage) = (
                global.name.as_deref().unwrap_or("a block"),
                format!("{stage:?}").to_lowercase(),
            );
            return fault(format!("`{name}` cannot be used in the {stage} stage"));
        }
        if let Some(location) = own_attribute(&module).filter(|_| stage == ShaderStage::Vertex) {
            return fault(format!(
                "it declares a vertex input at location {location}: use `position`, `normal`, `vertex_color` and `uvs`"
            ));
        }
    }
    Ok(())
}

/// Whether every draw binds something of this variable's kind to it.
fn is_provided(module: &Module, global: &GlobalVariable, stage: ShaderStage) -> bool {
    let Some(at) = global.binding else {
        return global.space == AddressSpace::Private;
    };
    let mut twins = module
        .global_variables
        .iter()
        .filter(|(_, other)| other.binding == global.binding);
    let is_map = match module.types[global.ty].inner {
        TypeInner::Image {
            dim: ImageDimension::D2,
            arrayed: false,
            class:
                ImageClass::Sampled {
                    kind: ScalarKind::Float,
                    multi: false,
                },
        } => at.binding % 2 == FIRST_MAP % 2,
        TypeInner::Sampler { comparison: false } => at.binding % 2 != FIRST_MAP % 2,
        _ => false,
    };
    let fits = match at.binding.checked_sub(FIRST_MAP) {
        None => global.space == AddressSpace::Uniform,
        Some(place) => is_map && place < 2 * MAPS as u32 && stage == ShaderStage::Fragment,
    };
    fits && at.group == 0 && twins.nth(1).is_none()
}

/// An input other than the position and the instance's three rows, which are all that every mesh has.
fn own_attribute(module: &Module) -> Option<u32> {
    let rows = ATTRIBUTES as u32..ATTRIBUTES as u32 + 3;
    let mut inputs = module.entry_points[0].function.arguments.iter();
    inputs.find_map(|input| match input.binding {
        Some(Binding::Location { location, .. }) if location > 0 && !rows.contains(&location) => {
            Some(location)
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_any_variant_declares_is_refused_at_once() {
        let with = |name: &str| {
            let code =
                format!("fn {name}() {{}}\nfn surface(s: Surface) -> Surface {{ return s; }}");
            check_user(&code, false).is_ok()
        };
        assert!(with("fade"));
        let built_in = [
            include_str!("frame.wgsl"),
            include_str!("light.wgsl"),
            include_str!("vertex.wgsl"),
            include_str!("fragment.wgsl"),
        ];
        let names = built_in
            .into_iter()
            .flat_map(str::lines)
            .filter_map(|line| {
                let declares = ["fn ", "struct ", "const ", "var<"]
                    .iter()
                    .any(|word| line.starts_with(word));
                line.split([' ', '(', ':']).nth(1).filter(|_| declares)
            });
        // Multiview is never used with a user's code.
        let names: Vec<_> = names.filter(|&name| name != "Spaced").collect();
        assert!(names.contains(&"dither_steps"));
        names
            .into_iter()
            .for_each(|name| assert!(!with(name), "{name}"));
    }
}
