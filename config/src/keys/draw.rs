//! The keys of a `[task.NAME]` whose kind is draw, beside those that every task has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a draw task draws with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct DrawKeys {
    /// Part of a Vulkan device's name, or its number in quotes. By default the most powerful kind there is.
    pub gpu: Option<String>,
}
