//! The cores that add passes to a frame. They take effect in the order of the tree, on every
//! screen, after the scene and before overlays. One whose image nothing reads is not run.

use crate::{FieldContainer, Ref, Shader};

/// Runs a shader's `effect` function on every pixel of the picture, or of a temporary image.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Filter {
    /// The code and its values.
    pub shader: Ref<Shader>,
    /// Up to three names of images that earlier passes write, with spaces between. The code reads
    /// them as `input0` to `input2`.
    pub reads: String,
    /// The name of the temporary image that it writes. Without one it replaces the picture.
    pub writes: String,
    /// How many times smaller than the picture that image is each way. 0 counts as 1.
    pub shrink: u32,
}

impl Filter {
    /// A pass from the picture and the images named in `reads` to the image `writes`, or to the picture.
    pub fn new(shader: crate::Id, reads: &str, writes: &str) -> Self {
        Self {
            shader: shader.into(),
            reads: reads.into(),
            writes: writes.into(),
            shrink: 0,
        }
    }
}

/// Draws a part of the scene once more, from each eye, into a temporary image for filters to read.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct ScenePass {
    /// It draws the nodes whose masks share a bit with this.
    pub mask: u32,
    /// The image's name.
    pub writes: String,
    /// How many times smaller than the picture the image is each way. 0 counts as 1.
    pub shrink: u32,
}

impl ScenePass {
    /// A pass that draws the nodes of `mask` to the image `writes`.
    pub fn new(mask: u32, writes: &str) -> Self {
        Self {
            mask,
            writes: writes.into(),
            shrink: 0,
        }
    }
}
