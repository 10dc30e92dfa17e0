//! The chunk that holds a user's shader.

use crate::{Chunk, FieldContainer};

/// WGSL or GLSL that changes a material's vertices or surface, or that a [`Filter`](crate::Filter) runs.
/// Each field of one to four `f32`s that an heir declares, or that is added at run time, is a
/// function of the same name in the code.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Shader {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// A file that holds the code, relative to the topology. It is read again when it is saved.
    pub file: String,
    /// The code itself, where there is no file.
    pub code: String,
}

impl Shader {
    /// A shader with this code.
    pub fn with_code(code: &str) -> Self {
        Self {
            code: code.into(),
            ..Self::default()
        }
    }

    /// A shader that follows this file.
    pub fn in_file(file: &str) -> Self {
        Self {
            file: file.into(),
            ..Self::default()
        }
    }
}
