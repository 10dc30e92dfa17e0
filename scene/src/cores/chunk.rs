//! Chunks: pieces of drawing state that a material lists, each of which replaces one default.

use glam::Vec4;

use crate::{Choice, FieldContainer};

/// The base of everything that can be in [`Material::chunks`](crate::Material::chunks).
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Chunk {}

/// How a surface's colour joins what is already there.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum BlendMode {
    /// It covers it by its alpha.
    #[default]
    Alpha,
    /// It is added, times its alpha.
    Add,
    /// It multiplies it.
    Multiply,
    /// It replaces it.
    Replace,
    /// It leaves it alone, and writes only depth and stencil.
    Invisible,
}

/// Sets the blending. A surface that blends is drawn back to front, and writes no depth.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct BlendChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// How.
    pub mode: BlendMode,
}

impl BlendChunk {
    /// The chunk with these values.
    pub fn new(mode: BlendMode) -> Self {
        Self {
            chunk: Chunk {},
            mode,
        }
    }
}

/// When a new value passes against the stored one. For depth, less is nearer.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Compare {
    /// It is less or the same.
    #[default]
    LessOrEqual,
    /// It is less.
    Less,
    /// It is the same.
    Equal,
    /// It differs.
    NotEqual,
    /// It is greater.
    Greater,
    /// It is greater or the same.
    GreaterOrEqual,
    /// Always.
    Always,
    /// Never.
    Never,
}

/// Sets the depth test.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct DepthChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// When a pixel is drawn.
    pub test: Compare,
    /// Whether it then stores its depth.
    pub write: bool,
}

impl DepthChunk {
    /// The chunk with these values.
    pub fn new(test: Compare, write: bool) -> Self {
        Self {
            chunk: Chunk {},
            test,
            write,
        }
    }
}

/// What a pixel that is drawn does to the stencil, which starts each frame at 0.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum StencilAction {
    /// Nothing.
    #[default]
    Keep,
    /// Stores the chunk's value.
    Replace,
    /// Stores 0.
    Zero,
    /// Adds 1, up to 255.
    Increment,
    /// Takes 1, down to 0.
    Decrement,
    /// Flips every bit.
    Invert,
}

/// Sets the stencil test.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct StencilChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// How `value` must compare with the stencil for a pixel to be drawn.
    pub test: Compare,
    /// What is compared, and perhaps stored.
    pub value: u8,
    /// What a drawn pixel does.
    pub action: StencilAction,
}

impl StencilChunk {
    /// The chunk with these values.
    pub fn new(test: Compare, value: u8, action: StencilAction) -> Self {
        Self {
            chunk: Chunk {},
            test,
            value,
            action,
        }
    }
}

/// What is drawn of a triangle.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum PolygonMode {
    /// Its face.
    #[default]
    Fill,
    /// Its edges.
    Edges,
    /// Its corners.
    Corners,
}

/// Sets how triangles are drawn.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct PolygonChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// What is drawn of each.
    pub mode: PolygonMode,
    /// Whether back faces are drawn in place of front faces.
    pub backs_only: bool,
}

impl PolygonChunk {
    /// The chunk with these values.
    pub fn new(mode: PolygonMode, backs_only: bool) -> Self {
        Self {
            chunk: Chunk {},
            mode,
            backs_only,
        }
    }
}

/// Cuts parts of a surface away.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct ClipChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// Up to six planes in the world. A point `p` is kept where `plane.dot(p.extend(1.0))` is at least 0.
    pub planes: Vec<Vec4>,
}

impl ClipChunk {
    /// The chunk with these values.
    pub fn new(planes: Vec<Vec4>) -> Self {
        Self {
            chunk: Chunk {},
            planes,
        }
    }
}

/// Sets whether the environment's fog applies.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct FogChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// Whether it does.
    pub fogged: bool,
}

impl FogChunk {
    /// The chunk with these values.
    pub fn new(fogged: bool) -> Self {
        Self {
            chunk: Chunk {},
            fogged,
        }
    }
}

/// Orders opaque surfaces, as stencil effects need.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct OrderChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// Lower ones are drawn first. Materials without this chunk have 0.
    pub priority: i32,
}

impl OrderChunk {
    /// The chunk with these values.
    pub fn new(priority: i32) -> Self {
        Self {
            chunk: Chunk {},
            priority,
        }
    }
}
