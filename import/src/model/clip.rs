//! A model's animations and skeletons, as the file gives them.

use glam::Mat4;
use serde::{Deserialize, Serialize};

/// An animation: channels that play together.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Clip {
    /// May be empty.
    pub name: String,
    /// One for each thing that changes.
    pub channels: Vec<Channel>,
}

impl Clip {
    /// Seconds from zero to its last key.
    pub fn duration(&self) -> f32 {
        let ends = self
            .channels
            .iter()
            .filter_map(|channel| channel.times.last());
        ends.copied().fold(0.0, f32::max)
    }
}

/// The keys of one property of one node.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Channel {
    /// The node that changes.
    pub node: usize,
    /// What changes in it.
    pub property: Property,
    /// What happens between keys.
    pub interpolation: Interpolation,
    /// Each key's time in seconds, in order.
    pub times: Vec<f32>,
    /// Each key's components. A cubic key has a tangent before its value and one after.
    pub values: Vec<f32>,
}

/// What a channel changes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Property {
    /// Three components.
    #[default]
    Position,
    /// Four components: x, y, z, w.
    Rotation,
    /// Three components.
    Scale,
    /// One component for each morph target.
    Weights,
}

/// What happens between two keys.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Interpolation {
    /// The earlier one holds.
    Step,
    /// A straight line, or the shortest arc.
    #[default]
    Linear,
    /// A Hermite spline.
    Cubic,
}

impl Interpolation {
    /// The values that one key has: its own, and any tangents.
    pub(crate) fn values_per_key(self) -> usize {
        if self == Self::Cubic { 3 } else { 1 }
    }
}

/// The nodes that bend a mesh.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skin {
    /// Nodes.
    pub joints: Vec<usize>,
    /// For each joint, from the mesh's space to the joint's at binding.
    pub inverse_binds: Vec<Mat4>,
}
