//! How a surface looks and feels.

use glam::{Vec3, Vec4};

use crate::{Choice, Chunk, FieldContainer, Ref, Texture};

/// How light on a surface is worked out.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Shading {
    /// glTF's metallic-roughness model.
    #[default]
    Physical,
    /// Diffuse light only.
    Lambert,
    /// Diffuse light and a highlight.
    Phong,
    /// The colour as it is.
    Unlit,
    /// Diffuse light at the vertices only, which is the cheapest. It takes no shadows.
    Gouraud,
}

/// How the passes of a material may be sorted among those of other surfaces.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum PassOrder {
    /// Each pass comes after the one before it, but other surfaces may come between.
    #[default]
    InOrder,
    /// Each surface gets all of its passes before the next gets any.
    Together,
    /// In whatever order costs least.
    Any,
}

/// What a colour's alpha means.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing.
    #[default]
    Opaque,
    /// The surface is there only where alpha reaches the cutoff.
    Mask,
    /// How much the surface covers what is behind it.
    Blend,
}

/// How a surface looks and feels. Colours are linear, and each map multiplies its factor.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Material {
    /// How it is lit.
    pub shading: Shading,
    /// The base colour, and alpha.
    pub color: Vec4,
    /// From 0 to 1.
    pub metallic: f32,
    /// From 0 to 1.
    pub roughness: f32,
    /// The light that it gives off.
    pub emissive: Vec3,
    /// What alpha means.
    pub alpha_mode: AlphaMode,
    /// For [`AlphaMode::Mask`].
    pub alpha_cutoff: f32,
    /// Whether back faces are drawn.
    pub two_sided: bool,
    /// The base colour and alpha.
    pub color_map: Ref<Texture>,
    /// Roughness in green, metalness in blue.
    pub metallic_roughness_map: Ref<Texture>,
    /// Normals in tangent space.
    pub normal_map: Ref<Texture>,
    /// Scales the normal map's slopes.
    pub normal_scale: f32,
    /// How much ambient light arrives, in red.
    pub occlusion_map: Ref<Texture>,
    /// How much the occlusion map counts, from 0 to 1.
    pub occlusion_strength: f32,
    /// The light that it gives off.
    pub emissive_map: Ref<Texture>,
    /// In N/m.
    pub stiffness: f32,
    /// In N s/m.
    pub damping: f32,
    /// Coulomb's coefficient.
    pub friction: f32,
    /// The coefficient at which sliding starts, where that is more than `friction`.
    pub static_friction: f32,
    /// How far the force turns from each triangle's normal to the vertex normals, from 0 to 1.
    pub force_shading: f32,
    /// Heights that can be felt, in red. With none, the colour map's red is felt.
    pub relief_map: Ref<Texture>,
    /// How far the relief's black lies below its white, in metres. At 0 there is no relief.
    pub relief_depth: f32,
    /// The colour of the highlight, for [`Shading::Phong`].
    pub specular: Vec3,
    /// Its exponent.
    pub shininess: f32,
    /// The side of points, in pixels.
    pub point_size: f32,
    /// The width of lines, in pixels.
    pub line_width: f32,
    /// Whether it casts shadows. A surface that blends never does.
    pub casts_shadows: bool,
    /// Further drawing state, applied in order.
    pub chunks: Vec<Ref<Chunk>>,
    /// A material to draw the same surface with afterwards. A chain has at most eight passes.
    pub next_pass: Ref<Material>,
    /// What the first pass of a chain demands of the others.
    pub pass_order: PassOrder,
}

impl Default for Material {
    fn default() -> Self {
        Self::colored(Vec3::splat(0.8))
    }
}

impl Material {
    /// An opaque, matt material.
    pub fn colored(color: Vec3) -> Self {
        Self {
            shading: Shading::Physical,
            color: color.extend(1.0),
            metallic: 0.0,
            roughness: 0.7,
            emissive: Vec3::ZERO,
            alpha_mode: AlphaMode::Opaque,
            alpha_cutoff: 0.5,
            two_sided: false,
            color_map: Ref::default(),
            metallic_roughness_map: Ref::default(),
            normal_map: Ref::default(),
            normal_scale: 1.0,
            occlusion_map: Ref::default(),
            occlusion_strength: 1.0,
            emissive_map: Ref::default(),
            stiffness: 500.0,
            damping: 0.0,
            friction: 0.0,
            static_friction: 0.0,
            force_shading: 0.0,
            relief_map: Ref::default(),
            relief_depth: 0.0,
            specular: Vec3::splat(0.5),
            shininess: 32.0,
            point_size: 2.0,
            line_width: 1.0,
            casts_shadows: true,
            chunks: Vec::new(),
            next_pass: Ref::default(),
            pass_order: PassOrder::InOrder,
        }
    }
}
