//! The keys of a `[task.NAME]` whose kind is haptics, beside those that every task has.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a haptics task moves, and how hard it may push.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct HapticsKeys {
    /// The device in the hand. By default the only one that does not track the head.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub device: String,
    /// The proxy's radius, in metres.
    #[schemars(range(min = 0, max = 100))]
    pub radius: f32,
    /// The most force that is ever sent to the device, in newtons.
    #[schemars(range(min = 0, max = 1000))]
    pub max_force: f32,
    /// A CSV file that gets a row for each tick.
    pub log: Option<PathBuf>,
}

impl Default for HapticsKeys {
    fn default() -> Self {
        Self {
            device: String::new(),
            radius: 0.001,
            max_force: 8.0,
            log: None,
        }
    }
}
