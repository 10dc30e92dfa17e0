//! The keys of a `[task.NAME]` whose kind is draw, beside those that every task has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a draw task draws with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct DrawKeys {
    /// Part of a Vulkan device's name, or its number in quotes. By default the most powerful kind there is.
    pub gpu: Option<String>,
    /// Whether both eyes are drawn in one pass. By default on a GPU, and not in software.
    pub multiview: Option<bool>,
    /// Whether it shows each frame together with the other pipes. One with a `rate` never does.
    pub barrier: bool,
}

impl Default for DrawKeys {
    fn default() -> Self {
        Self {
            gpu: None,
            multiview: None,
            barrier: true,
        }
    }
}
