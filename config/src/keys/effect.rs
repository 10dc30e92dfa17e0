//! `[task.NAME.effect.NAME]`: a force that a haptics task adds to that of surfaces.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A haptic effect. Each kind reads the keys that it needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EffectKeys {
    /// "spring", "point-magnet", "line-magnet", "surface-magnet", "viscosity", "vibration", "stick-slip",
    /// "field", "wall", or a kind of your own. By default the effect's name.
    pub kind: String,
    /// The node that it moves and turns with. By default it is fixed in the world.
    pub node: Option<String>,
    /// Its origin, in the node's coordinates.
    pub position: [f64; 3],
    /// It acts only in a ball of this radius, in metres.
    #[schemars(range(min = 0))]
    pub radius: Option<f64>,
    /// It acts only in a box of these sizes, in metres.
    pub size: Option<[f64; 3]>,
    /// Of a line, a vibration or a field, or a wall's normal.
    pub direction: [f64; 3],
    /// In newtons: a magnet's most, a vibration's amplitude, a field's strength, or the force that breaks a stick.
    #[schemars(range(min = 0, max = 1000))]
    pub force: f64,
    /// In N/m.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub stiffness: f64,
    /// In N s/m. By default 2 for viscosity, and otherwise 0.
    #[schemars(range(min = 0, max = 10_000))]
    pub damping: Option<f64>,
    /// A wall's coefficient of friction.
    #[schemars(range(min = 0, max = 100))]
    pub friction: f64,
    /// From how far a magnet pulls, in metres.
    #[schemars(range(min = 0, max = 100))]
    pub range: f64,
    /// A vibration's, in Hz.
    #[schemars(range(min = 0, max = 2000))]
    pub frequency: f64,
    /// How a field changes with position, in N/m, by rows.
    pub jacobian: [[f64; 3]; 3],
    /// The keys of a kind of your own.
    pub settings: serde_json::Map<String, serde_json::Value>,
}

impl Default for EffectKeys {
    fn default() -> Self {
        Self {
            kind: String::new(),
            node: None,
            position: [0.0; 3],
            radius: None,
            size: None,
            direction: [0.0, 1.0, 0.0],
            force: 1.0,
            stiffness: 200.0,
            damping: None,
            friction: 0.0,
            range: 0.01,
            frequency: 100.0,
            jacobian: [[0.0; 3]; 3],
            settings: serde_json::Map::new(),
        }
    }
}
