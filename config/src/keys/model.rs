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
    /// The coefficient at which sliding starts, where that is more than `friction`.
    #[schemars(range(min = 0, max = 100))]
    pub static_friction: Option<f32>,
    /// How far the force turns from each triangle's normal to the vertex normals.
    #[schemars(range(min = 0, max = 1))]
    pub force_shading: Option<f32>,
    /// Its colour texture is felt as heights, with black this many metres below white.
    #[schemars(range(min = 0, max = 1))]
    pub relief: Option<f32>,
    /// The unit of length in the file.
    pub units: Units,
    /// The axis that points up in the file.
    pub up: Up,
    /// Which of a glTF file's scenes to load, from 0, instead of its default one.
    pub scene: Option<usize>,
    /// The animation to play, by name or number, or "none".
    pub animation: Option<String>,
    /// Merges the meshes that never move, and drops the nodes that placed them.
    pub flatten: bool,
    /// Groups long lists of nodes by where they are.
    pub regroup: bool,
    /// Whether meshes get clusters and levels of detail. By default, large ones do.
    pub prepare: Option<bool>,
    /// The error that a level of detail may show, in pixels: 1 by default, and 0 for full detail.
    #[schemars(range(min = 0, max = 1000))]
    pub pixel_error: Option<f32>,
    /// The megabytes of memory that its prepared meshes may take.
    #[schemars(range(min = 4, max = 4000))]
    pub budget: Option<u32>,
    /// The share of each of its meshes to draw: from and to, within 0 to 1.
    pub range: Option<[f32; 2]>,
}

/// A unit of length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Units {
    /// Micrometres.
    Um,
    /// Millimetres.
    Mm,
    /// Centimetres.
    Cm,
    /// Metres.
    #[default]
    M,
    /// Kilometres.
    Km,
    /// Inches.
    In,
    /// Feet.
    Ft,
}

impl Units {
    /// Its length in metres.
    pub fn metres(self) -> f32 {
        match self {
            Self::Um => 1e-6,
            Self::Mm => 1e-3,
            Self::Cm => 1e-2,
            Self::M => 1.0,
            Self::Km => 1e3,
            Self::In => 0.0254,
            Self::Ft => 0.3048,
        }
    }
}

/// The axis that points up in a model file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Up {
    /// +X becomes +Y.
    #[serde(alias = "X")]
    X,
    /// As in Orrery.
    #[default]
    #[serde(alias = "Y")]
    Y,
    /// +Z becomes +Y, and +Y becomes -Z: CAD programs, Blender and most scanners.
    #[serde(alias = "Z")]
    Z,
}
