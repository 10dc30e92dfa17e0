//! The chunk that makes a surface reflect the scene.

use crate::{Choice, Chunk, FieldContainer};

/// How a reflection is made.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Reflector {
    /// Exactly, for a drawable that is flat across one axis of its node.
    #[default]
    Mirror,
    /// From a cube map that is drawn at the drawable's centre, for any shape.
    Surroundings,
}

/// Makes a surface reflect the scene as it is in each frame.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct ReflectionChunk {
    /// What makes it a chunk.
    #[base]
    pub chunk: Chunk,
    /// How.
    pub kind: Reflector,
    /// How much of the surface's own colour the reflection replaces, from 0 to 1.
    pub strength: f32,
}

impl ReflectionChunk {
    /// The chunk with these values.
    pub fn new(kind: Reflector, strength: f32) -> Self {
        Self {
            chunk: Chunk::default(),
            kind,
            strength,
        }
    }
}
