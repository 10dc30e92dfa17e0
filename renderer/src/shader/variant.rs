//! One variant of the built-in shaders: which features a mesh, a material and a pass need together.
//! Variants are made from the WGSL files by `#if`, `#else`, `#endif` and `#each`.

use bytemuck::Zeroable;
use orrery_shm::Handle;

use crate::list::{
    Attribute, DrawList, Faces, Fill, Format, FrameRecord, MAPS, MAX_CLIP_PLANES, MAX_LIGHTS,
    MaterialRecord, MeshRecord, Mix, Model, Outline, Reflects, topology,
};

macro_rules! features {
    ($($name:ident)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms, reason = "as the shaders spell them")]
        #[derive(Clone, Copy)]
        pub(crate) enum Feature { $($name),* }
        const NAMES: &[&str] = &[$(stringify!($name)),*];
    };
}

features! {
    COLOR_MAP METAL_MAP NORMAL_MAP OCCLUSION_MAP EMISSIVE_MAP
    NORMALS OCTAHEDRAL COLORS UVS SECOND_UVS SIZES SPRITES POINT_SIZE DISC GLOW
    PASS_POSITION PASS_NORMAL PASS_COLOR PASS_UV FACE_NORMAL TWO_SIDED
    GOURAUD VERTEX_PAINTED ONLY_SUNS
    LIT PHONG METALLIC_ROUGHNESS ENVIRONMENT REFLECTS_MIRROR REFLECTS_SURROUNDINGS
    MASKED FADE IN_MIRROR FOG BLENDED ADDITIVE TONE_MAP DEPTH_ONLY
    USER_VERTEX USER_SURFACE SKY FILTER MULTIVIEW UNFOLD BEND FINISH WARP
}

/// What a pass decides about the shaders of everything in it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setting {
    pub depth_only: bool,
    pub in_mirror: bool,
    pub multiview: bool,
    pub overlay: bool,
    pub tone_map: bool,
    pub fog: bool,
    pub environment: bool,
    /// Whether all lights are directional.
    pub only_suns: bool,
    /// Where the lights with one shadow map end, where those with six do, and where all do.
    pub lights: [u8; 3],
}

impl Setting {
    /// The setting of a pass that draws `list` for a screen.
    pub fn of(list: &DrawList) -> Self {
        let with_layers = |n: f32| {
            list.lights
                .iter()
                .filter(|light| light.shadow[1] == n)
                .count()
        };
        let (flat, count) = (with_layers(1.0), list.lights.len());
        // Rounding up keeps lights that come and go from calling for new pipelines.
        let slots = if count > 4 {
            count.next_multiple_of(4)
        } else {
            count
        };
        Self {
            tone_map: list.frame.has(FrameRecord::TONE_MAP),
            fog: list.frame.fog_color[3] > 0.0,
            environment: list.frame.environment.is_present(),
            only_suns: list.lights.iter().all(|light| light.position[3] == 0.0),
            lights: [flat, flat + with_layers(6.0), slots.min(MAX_LIGHTS)].map(|n| n as u8),
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ShaderVariant {
    /// The text of a user's shader, or zero.
    pub user: Handle,
    features: u64,
    lights: [u8; 3],
    clip_planes: u8,
    /// A bit for each map that uses the second set of texture coordinates.
    on_second_uvs: u8,
}

impl ShaderVariant {
    /// The variant that covers the viewport with the sky, a user's filter or a stage of the output.
    pub fn whole(kind: Feature, user: Handle, setting: &Setting) -> Self {
        let mut variant = Self {
            user,
            features: 0,
            lights: [0; 3],
            clip_planes: 0,
            on_second_uvs: 0,
        };
        variant.set(kind, true);
        variant.set(
            Feature::ENVIRONMENT,
            setting.environment && variant.has(Feature::SKY),
        );
        variant.set(Feature::TONE_MAP, setting.tone_map);
        variant.set(Feature::MULTIVIEW, setting.multiview);
        variant
    }

    pub fn new(
        mesh: &MeshRecord,
        material: &MaterialRecord,
        fading: bool,
        reflects: Reflects,
        setting: &Setting,
    ) -> Self {
        use Feature::*;
        let state = &material.state;
        let (user, clip_planes) = (
            material.shader,
            state.clip_planes.min(MAX_CLIP_PLANES as u8),
        );
        let mut v = Self {
            user,
            features: 0,
            lights: [0; 3],
            clip_planes,
            on_second_uvs: 0,
        };
        let custom = user != Handle::zeroed();
        let (sprites, solid) = (
            mesh.topology == topology::SPRITES,
            mesh.topology == topology::TRIANGLES,
        );
        let (normals, color) = (mesh.has(Attribute::Normal), !setting.depth_only);
        let model = match Model::from(state.model) {
            _ if !color || sprites || setting.overlay || !(normals || solid) => Model::Unlit,
            Model::Gouraud if !normals => Model::Lambert,
            model => model,
        };
        let lit = !matches!(model, Model::Unlit | Model::Gouraud);
        let masked = state.masked != 0;

        let wanted = [
            color || masked,
            model == Model::MetallicRoughness,
            lit && solid,
            lit,
            color,
        ];
        let features = [
            COLOR_MAP,
            METAL_MAP,
            NORMAL_MAP,
            OCCLUSION_MAP,
            EMISSIVE_MAP,
        ];
        for (map, record) in material.maps.iter().enumerate() {
            let second = record.uv_set > 0 && mesh.has(Attribute::SecondUv);
            let used = record.is_present() && wanted[map];
            v.set(features[map], used);
            v.on_second_uvs |= u8::from(used && second) << map;
        }
        v.set(
            DISC,
            sprites && Outline::from(state.outline) == Outline::Disc,
        );
        v.set(
            GLOW,
            sprites && Outline::from(state.outline) == Outline::Glow,
        );
        v.set(PASS_UV, v.features != 0 || custom);
        v.set(UVS, v.has(PASS_UV) && mesh.has(Attribute::Uv));
        v.set(SECOND_UVS, v.on_second_uvs != 0);
        v.set(SPRITES, sprites);
        v.set(SIZES, sprites && mesh.has(Attribute::Size));
        v.set(
            POINT_SIZE,
            mesh.topology == topology::POINTS || Fill::from(state.fill) == Fill::Corners,
        );

        v.set(REFLECTS_MIRROR, color && reflects == Reflects::Mirror);
        v.set(
            REFLECTS_SURROUNDINGS,
            color && reflects == Reflects::Surroundings,
        );
        let needs_normal = lit || custom || v.has(REFLECTS_SURROUNDINGS);
        v.set(GOURAUD, model == Model::Gouraud);
        v.set(
            VERTEX_PAINTED,
            v.has(GOURAUD) && !v.has(PASS_UV) && !needs_normal,
        );
        v.set(LIT, lit);
        v.set(PHONG, model == Model::Phong);
        v.set(METALLIC_ROUGHNESS, model == Model::MetallicRoughness);
        v.set(NORMALS, normals && (needs_normal || v.has(GOURAUD)));
        let normal_format = mesh.attributes[Attribute::Normal as usize].format();
        v.set(
            OCTAHEDRAL,
            v.has(NORMALS) && matches!(normal_format, Format::Octahedral8 | Format::Octahedral16),
        );
        v.set(PASS_NORMAL, needs_normal && normals || custom);
        v.set(FACE_NORMAL, needs_normal && !normals && solid);
        v.set(
            TWO_SIDED,
            solid && v.has(NORMALS) && Faces::from(state.faces) != Faces::Front,
        );
        v.set(COLORS, mesh.has(Attribute::Color) && (color || masked));
        v.set(
            PASS_COLOR,
            v.has(COLORS) || v.has(GOURAUD) || sprites || custom,
        );
        if model != Model::Unlit {
            v.lights = setting.lights;
            v.set(ONLY_SUNS, setting.only_suns);
            v.set(ENVIRONMENT, setting.environment);
        }

        v.set(MASKED, masked);
        v.set(FADE, fading);
        v.set(IN_MIRROR, setting.in_mirror);
        v.set(MULTIVIEW, setting.multiview);
        v.set(
            FOG,
            color && setting.fog && state.no_fog == 0 && !setting.overlay,
        );
        v.set(
            PASS_POSITION,
            needs_normal || v.has(FOG) || clip_planes > 0 || setting.in_mirror,
        );
        v.set(BLENDED, Mix::from(state.mix) != Mix::Replace);
        v.set(ADDITIVE, Mix::from(state.mix) == Mix::Add);
        v.set(TONE_MAP, setting.tone_map && model != Model::Unlit);
        v.set(DEPTH_ONLY, !color);
        v
    }

    pub fn set(&mut self, feature: Feature, on: bool) {
        self.features = self.features & !(1 << feature as u8) | u64::from(on) << feature as u8;
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features >> feature as u8 & 1 != 0
    }

    /// Whether it is a stage on the way from a sheet to a finished picture.
    pub fn is_output(&self) -> bool {
        use Feature::*;
        [UNFOLD, BEND, FINISH].iter().any(|&stage| self.has(stage))
    }

    /// Whether the vertex stage reads attribute number `index`.
    pub fn reads(&self, index: usize) -> bool {
        use Feature::*;
        index == 0 || self.has([NORMALS, COLORS, UVS, SECOND_UVS, SIZES][index - 1])
    }

    pub fn samples_map(&self, map: usize) -> bool {
        map < MAPS && self.features >> map & 1 != 0
    }

    /// Whether a depth-only pass has any use for a fragment stage.
    pub fn may_discard(&self) -> bool {
        use Feature::*;
        [MASKED, FADE, DISC].iter().any(|&f| self.has(f))
            || self.clip_planes > 0
            || self.user != Handle::zeroed()
    }

    fn includes(&self, set: &str, index: u8) -> bool {
        let [flat, round, all] = self.lights;
        let second = u32::from(self.on_second_uvs) >> index & 1 != 0;
        match set {
            "LIGHTS" => index < all,
            "FLAT_SHADOWS" => index < flat,
            "ROUND_SHADOWS" => (flat..round).contains(&index),
            "UNSHADOWED" => (round..all).contains(&index),
            "CLIP_PLANES" => index < self.clip_planes,
            "MAPS" => self.samples_map(index.into()),
            "MAP_ON_FIRST_UVS" => self.samples_map(index.into()) && !second,
            "MAP_ON_SECOND_UVS" => second,
            _ => unreachable!("the built-in shaders name no set {set}"),
        }
    }

    /// Appends the lines of `template` that apply. `#if A !B` holds when all of its terms do.
    pub fn expand(&self, template: &str, out: &mut String) {
        let holds = |term: &str| {
            let bit = NAMES
                .iter()
                .position(|&name| name == term.trim_start_matches('!'));
            (self.features >> bit.expect("the built-in shaders name known features") & 1 != 0)
                != term.starts_with('!')
        };
        let mut open = Vec::new();
        for line in template.lines() {
            if let Some(terms) = line.strip_prefix("#if ") {
                open.push(terms.split(' ').all(holds));
            } else if line == "#else" {
                let taken = open.pop();
                open.extend(taken.map(|taken| !taken));
            } else if line == "#endif" {
                open.pop();
            } else if open.contains(&false) {
                continue;
            } else if let Some((set, body)) = line
                .strip_prefix("#each ")
                .and_then(|rest| rest.split_once(' '))
            {
                for index in (0..MAX_LIGHTS as u8).filter(|&index| self.includes(set, index)) {
                    out.extend([&body.replace('$', &index.to_string()), "\n"]);
                }
            } else {
                out.extend([line, "\n"]);
            }
        }
    }
}
