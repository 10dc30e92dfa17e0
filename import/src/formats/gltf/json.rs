//! The JSON of a glTF file, as far as Orrery reads it. Nothing here is checked yet.
//! Scenes have millions of nodes, so nothing passes through a tree of JSON values.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::{self, Deserializer, Visitor};

use crate::error::{Result, refuse};

/// An index, count or offset. JSON has one kind of number, so `1.0` is as good as `1`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Whole(pub usize);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Number;
        impl Visitor<'_> for Number {
            type Value = Whole;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a whole number from 0 to 2^48")
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<Whole, E> {
                // The bound keeps sums of offsets, and products with strides, from overflowing.
                match value <= 1 << 48 {
                    true => Ok(Whole(value as usize)),
                    false => Err(E::invalid_value(de::Unexpected::Unsigned(value), &self)),
                }
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Whole, E> {
                match value as u64 as f64 == value {
                    true => self.visit_u64(value as u64),
                    false => Err(E::invalid_value(de::Unexpected::Float(value), &self)),
                }
            }
        }
        deserializer.deserialize_u64(Number)
    }
}

impl Whole {
    /// The item of this index.
    pub(super) fn of<'a, T>(self, kind: &str, items: &'a [T]) -> Result<&'a T> {
        match items.get(self.0) {
            Some(item) => Ok(item),
            None => refuse!(
                "{kind} {} is out of range: there are {}",
                self.0,
                items.len()
            ),
        }
    }
}

pub(super) type Attributes = BTreeMap<String, Whole>;

/// Declares structs whose keys are in camel case and may all be absent.
macro_rules! objects {
    ($($name:ident { $($(#[$meta:meta])* $field:ident: $kind:ty),* $(,)? })*) => {$(
        #[derive(Debug, Default, Deserialize)]
        #[serde(default, rename_all = "camelCase", expecting = "an object")]
        pub(super) struct $name { $($(#[$meta])* pub $field: $kind),* }
    )*};
}

objects! {
    Root {
        asset: Option<Asset>, extensions_used: Vec<String>, extensions_required: Vec<String>,
        scene: Option<Whole>, scenes: Vec<Scene>, nodes: Vec<Node>, meshes: Vec<Mesh>,
        accessors: Vec<Accessor>, buffer_views: Vec<View>, buffers: Vec<Buffer>,
        materials: Vec<Material>, textures: Vec<Texture>, images: Vec<Image>, samplers: Vec<Sampler>,
        cameras: Vec<Camera>, skins: Vec<Skin>, animations: Vec<Animation>, extensions: RootExtensions,
    }
    Versioned { asset: Option<Asset> }
    Asset { version: String, min_version: Option<String> }
    RootExtensions { #[serde(rename = "KHR_lights_punctual")] punctual: Lights }
    Scene { nodes: Vec<Whole> }

    Node {
        name: String, children: Vec<Whole>, matrix: Option<Box<[f32; 16]>>,
        translation: Option<[f32; 3]>, rotation: Option<[f32; 4]>, scale: Option<[f32; 3]>,
        mesh: Option<Whole>, skin: Option<Whole>, camera: Option<Whole>, weights: Vec<f32>,
        extensions: Option<Box<NodeExtensions>>,
    }
    NodeExtensions {
        #[serde(rename = "KHR_lights_punctual")] punctual: NodeLight,
        #[serde(rename = "EXT_mesh_gpu_instancing")] instancing: Instancing,
    }
    NodeLight { light: Option<Whole> }
    Instancing { attributes: Attributes }

    Mesh { primitives: Vec<Primitive>, weights: Vec<f32> }
    Primitive {
        attributes: Attributes, indices: Option<Whole>, material: Option<Whole>, mode: Option<Whole>,
        targets: Vec<Attributes>, extensions: PrimitiveExtensions,
    }
    PrimitiveExtensions { #[serde(rename = "KHR_draco_mesh_compression")] draco: Option<Draco> }
    Draco { buffer_view: Whole, attributes: Attributes }

    Accessor {
        buffer_view: Option<Whole>, byte_offset: Whole, component_type: Whole, normalized: bool,
        count: Whole, #[serde(rename = "type")] shape: String, sparse: Option<Sparse>,
    }
    Sparse { count: Whole, indices: SparseList, values: SparseList }
    SparseList { buffer_view: Whole, byte_offset: Whole, component_type: Whole }
    View { buffer: Whole, byte_offset: Whole, byte_length: Whole, byte_stride: Whole, extensions: ViewExtensions }
    ViewExtensions {
        #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")] meshopt: Option<Meshopt>,
    }
    Meshopt {
        buffer: Whole, byte_offset: Whole, byte_length: Whole, byte_stride: Whole, count: Whole,
        mode: String, filter: Option<String>,
    }
    Buffer { uri: Option<String>, byte_length: Whole, extensions: BufferExtensions }
    BufferExtensions {
        #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")] meshopt: Fallback,
    }
    Fallback { fallback: bool }

    Material {
        name: String, pbr_metallic_roughness: MetallicRoughness, normal_texture: Option<TextureUse>,
        occlusion_texture: Option<TextureUse>, emissive_texture: Option<TextureUse>, emissive_factor: [f32; 3],
        alpha_mode: Option<String>, alpha_cutoff: Option<f32>, double_sided: bool, extensions: MaterialExtensions,
    }
    MetallicRoughness {
        base_color_factor: Option<[f32; 4]>, base_color_texture: Option<TextureUse>, metallic_factor: Option<f32>,
        roughness_factor: Option<f32>, metallic_roughness_texture: Option<TextureUse>,
    }
    MaterialExtensions {
        #[serde(rename = "KHR_materials_unlit")] unlit: Option<de::IgnoredAny>,
        #[serde(rename = "KHR_materials_emissive_strength")] emission: Emission,
        #[serde(rename = "KHR_materials_pbrSpecularGlossiness")] glossiness: Option<SpecularGlossiness>,
    }
    Emission { emissive_strength: Option<f32> }
    SpecularGlossiness { diffuse_factor: Option<[f32; 4]>, diffuse_texture: Option<TextureUse>, glossiness_factor: Option<f32> }
    TextureUse { index: Whole, tex_coord: Whole, scale: Option<f32>, strength: Option<f32>, extensions: TextureUseExtensions }
    TextureUseExtensions { #[serde(rename = "KHR_texture_transform")] transform: TextureTransform }
    TextureTransform { offset: [f32; 2], rotation: f32, scale: Option<[f32; 2]>, tex_coord: Option<Whole> }
    Texture { source: Option<Whole>, sampler: Option<Whole>, extensions: TextureExtensions }
    TextureExtensions { #[serde(rename = "EXT_texture_webp")] webp: Webp }
    Webp { source: Option<Whole> }
    Image { uri: Option<String>, buffer_view: Option<Whole> }
    Sampler { mag_filter: Whole, wrap_s: Whole, wrap_t: Whole }

    Lights { lights: Vec<Light> }
    Light { #[serde(rename = "type")] kind: String, color: Option<[f32; 3]>, intensity: Option<f32>, range: Option<f32>, spot: Spot }
    Spot { inner_cone_angle: f32, outer_cone_angle: Option<f32> }
    Camera { perspective: Option<Lens>, orthographic: Option<Lens> }
    Lens { yfov: f32, xmag: f32, ymag: f32, znear: f32, zfar: Option<f32> }

    Skin { joints: Vec<Whole>, inverse_bind_matrices: Option<Whole> }
    Animation { name: String, channels: Vec<Channel>, samplers: Vec<Keys> }
    Channel { sampler: Whole, target: ChannelTarget }
    ChannelTarget { node: Option<Whole>, path: String }
    Keys { input: Whole, output: Whole, interpolation: Option<String> }
}
