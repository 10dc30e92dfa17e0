//! `[scene.NAME]`: a named transform node above a model file's content.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Rotation, Scale};

/// A named transform node, and the model below it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Model {
    /// The model file. Without one the node is empty, for tasks to fill.
    pub file: Option<PathBuf>,
    /// Metres.
    pub position: [f32; 3],
    /// A quaternion, or degrees about X, Y and Z.
    pub rotation: Rotation,
    /// One factor, or one for each axis.
    pub scale: Scale,
    /// How hard its surface feels, in N/m.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub stiffness: Option<f32>,
    /// Its surface's coefficient of friction.
    #[schemars(range(min = 0, max = 100))]
    pub friction: Option<f32>,
    /// Its surface's damping, in N s/m.
    #[schemars(range(min = 0, max = 10_000))]
    pub damping: Option<f32>,
}
