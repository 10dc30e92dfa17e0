//! The keys of a `[task.NAME]` whose kind is haptics, beside those that every task has.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::EffectKeys;

/// What a haptics task moves, and how hard it may push.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct HapticsKeys {
    /// The device in the hand. By default the only one that does not track the head.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub device: String,
    /// Up to 8 devices, in place of `device`. In a loaded topology it lists all, and `device` is the first.
    pub devices: Vec<String>,
    /// The proxy's radius, in metres.
    #[schemars(range(min = 0, max = 100))]
    pub radius: f64,
    /// The most force that is ever sent to the device, in newtons.
    #[schemars(range(min = 0, max = 1000))]
    pub max_force: f64,
    /// How fast the force may grow or turn, in N/s.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    pub max_force_rate: f64,
    /// The most torque that is ever sent to the device, in N m.
    #[schemars(range(min = 0, max = 1000))]
    pub max_torque: f64,
    /// The stiffest spring that the device can hold, in N/m. By default what the device says.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub max_stiffness: Option<f64>,
    /// The age in seconds at which a pose is stale, and the force is cut.
    #[schemars(range(min = 0.001, max = 10))]
    pub timeout: f64,
    /// A CSV file that gets a row for each tick.
    pub log: Option<PathBuf>,
    /// An SVG or PNG file that gets a chart of force, depth and lateness.
    pub plot: Option<PathBuf>,
    /// Forces that need no surface, by name.
    pub effect: BTreeMap<String, EffectKeys>,
}

impl Default for HapticsKeys {
    fn default() -> Self {
        Self {
            device: String::new(),
            devices: Vec::new(),
            radius: 0.001,
            max_force: 8.0,
            max_force_rate: 2000.0,
            max_torque: 0.5,
            max_stiffness: None,
            timeout: 0.05,
            log: None,
            plot: None,
            effect: BTreeMap::new(),
        }
    }
}
