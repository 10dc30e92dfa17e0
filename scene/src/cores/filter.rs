//! The core that adds a pass over the finished picture.

use crate::{FieldContainer, Ref, Shader};

/// Runs a shader's `effect` function on every pixel of every screen, after the scene and before
/// overlays. Several run in the order of the tree.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Filter {
    /// The code and its values.
    pub shader: Ref<Shader>,
}
