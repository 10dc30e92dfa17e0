//! A material as draw sees it: the state that picks a pipeline, and the values and images that it reads.
//! `Parameters` is laid out as `shader/frame.wgsl` declares it.

use bytemuck::{Pod, Zeroable};
use orrery_shm::Handle;

/// Base colour, metal and roughness, normals, occlusion, emission.
pub(crate) const MAPS: usize = 5;
pub(crate) const MAX_CLIP_PLANES: usize = 6;
/// How many values, of up to four floats each, a user's shader can take.
pub(crate) const MAX_SHADER_VALUES: usize = 16;

/// Declares an enum that is stored as a number, by default a byte. An unknown one means the first variant.
macro_rules! coded {
    ($(#[$doc:meta])* $name:ident { $($variants:tt)* }) => {
        coded!($(#[$doc])* $name: u8 { $($variants)* });
    };
    ($(#[$doc:meta])* $name:ident: $code:ident { $first:ident $(, $variant:ident)* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr($code)]
        pub(crate) enum $name { $first $(, $variant)* }

        impl From<$code> for $name {
            fn from(code: $code) -> Self {
                [Self::$first $(, Self::$variant)*].get(usize::from(code)).copied().unwrap_or(Self::$first)
            }
        }
    };
}
pub(super) use coded;

coded!(Model {
    Unlit,
    Gouraud,
    Lambert,
    Phong,
    MetallicRoughness
});
coded!(Mix {
    Replace,
    Alpha,
    Add,
    Multiply
});
coded!(Faces { Front, Both, Back });
coded!(Fill {
    Solid,
    Edges,
    Corners
});
coded!(
    /// In terms of distance: `Less` passes what is nearer.
    Test { LessOrEqual, Less, Equal, NotEqual, Greater, GreaterOrEqual, Always, Never }
);
coded!(StencilWrite {
    Keep,
    Replace,
    Zero,
    Increment,
    Decrement,
    Invert
});
coded!(Reflects {
    Nothing,
    Mirror,
    Surroundings
});
coded!(Edge {
    Repeat,
    Clamp,
    Mirror
});
coded!(Texel {
    Srgb8,
    Linear8,
    Half
});
coded!(
    /// The outline of a sprite.
    Outline { Square, Disc, Glow }
);

/// The part of a material that needs another pipeline when it changes. Zero is each field's default.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub(crate) struct State {
    pub model: u8,
    pub mix: u8,
    /// 1 if pixels under the cutoff are left out.
    pub masked: u8,
    pub faces: u8,
    pub fill: u8,
    pub depth_test: u8,
    pub keep_depth: u8,
    pub keep_color: u8,
    pub stencil: u8,
    pub stencil_test: u8,
    pub stencil_write: u8,
    pub stencil_value: u8,
    pub clip_planes: u8,
    pub no_fog: u8,
    pub reflects: u8,
    pub outline: u8,
}

/// An image and the way to sample it.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(crate) struct TextureRecord {
    pub pixels: Handle,
    /// 0 where there is no image.
    pub width: u32,
    pub height: u32,
    pub sampling: Sampling,
    pub texel: u8,
    /// How many levels `pixels` holds. Where it is 1 the device makes the others.
    pub levels: u8,
    /// Which set of texture coordinates to use.
    pub uv_set: u8,
    pub spare: u8,
}

impl Default for TextureRecord {
    fn default() -> Self {
        Self::zeroed()
    }
}

impl TextureRecord {
    pub fn is_present(&self) -> bool {
        self.width > 0 && self.height > 0
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub(crate) struct Sampling {
    pub edges: [u8; 2],
    pub nearest: u8,
    pub no_mipmaps: u8,
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(crate) struct Parameters {
    pub color: [f32; 4],
    /// And the alpha cutoff.
    pub emissive: [f32; 4],
    /// Metallic, roughness, the scale of the normal map, the strength of the occlusion map.
    pub surface: [f32; 4],
    /// And the shininess.
    pub specular: [f32; 4],
    /// Point size and line width in pixels, and the strength of the reflection.
    pub raster: [f32; 4],
    /// Size in metres, and least and most size in pixels.
    pub sprite: [f32; 4],
    /// Two rows for each map.
    pub uv_rows: [[f32; 4]; 2 * MAPS],
    pub clip_planes: [[f32; 4]; MAX_CLIP_PLANES],
    pub values: [[f32; 4]; MAX_SHADER_VALUES],
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(crate) struct MaterialRecord {
    /// The text of a user's shader, which cull has checked, or zero.
    pub shader: Handle,
    pub maps: [TextureRecord; MAPS],
    pub state: State,
    pub parameters: Parameters,
}

impl MaterialRecord {
    /// An opaque, unlit material of one colour.
    pub fn plain(color: [f32; 4]) -> Self {
        let mut material = Self::zeroed();
        let parameters = &mut material.parameters;
        parameters.color = color;
        parameters.surface = [0.0, 1.0, 1.0, 1.0];
        parameters.raster = [1.0, 1.0, 0.0, 0.0];
        for (row, values) in parameters.uv_rows.iter_mut().enumerate() {
            values[row % 2] = 1.0;
        }
        material
    }
}
