//! The keys of a `[task.NAME]` whose kind is collision, beside those that every task has.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Which contacts a collision task reports, and whom it serves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct CollisionKeys {
    /// The devices that touch the scene. By default all but the one that tracks the head.
    pub devices: Option<Vec<String>>,
    /// The radius of the ball at each device, in metres.
    #[schemars(range(min = 0, max = 100))]
    pub radius: f64,
    /// Whether to report bodies that pass through each other between ticks.
    pub continuous: bool,
    /// Nodes that are bodies of their own, or have layers, by name.
    pub body: BTreeMap<String, BodyKeys>,
    /// Serves the collision service's requests on this `PORT` or `HOST:PORT`.
    pub listen: Option<String>,
    /// The folder that clients may load files from. By default the working folder.
    pub root: Option<PathBuf>,
    /// A file with the token that clients must give, in place of the variable `ORRERY_TOKEN`.
    pub token_file: Option<PathBuf>,
}

impl Default for CollisionKeys {
    fn default() -> Self {
        Self {
            devices: None,
            radius: 0.005,
            continuous: true,
            body: BTreeMap::new(),
            listen: None,
            root: None,
            token_file: None,
        }
    }
}

/// Two bodies are tested if each meets the layer that the other is on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct BodyKeys {
    /// The layer that it is on, from 0 to 31.
    #[schemars(range(min = 0, max = 31))]
    pub layer: u8,
    /// The layers that it meets. By default all.
    #[schemars(inner(range(min = 0, max = 31)))]
    pub meets: Option<Vec<u8>>,
}
