//! `[frame]`: how often frames are made, and how many are under way at once.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The pace of the app, cull and draw tasks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Frame {
    /// Frames a second.
    #[schemars(range(min = 0.01, max = 100_000))]
    pub rate: f64,
    /// When a frame starts after one that was late.
    pub phase: Phase,
    /// Frames in flight across app, cull and draw.
    #[schemars(range(min = 1, max = 3))]
    pub depth: u32,
    /// Whether the pipes wait for each other, so that all show a frame together.
    pub barrier: bool,
    /// Seconds for which the pipes wait for a late one before they leave it out.
    #[schemars(range(min = 0.001, max = 60))]
    pub barrier_deadline: f64,
    /// Whether levels of detail are coarsened under overload, to hold the rate.
    pub stress: bool,
    /// The most by which stress control multiplies distances and errors in pixels.
    #[schemars(range(min = 1, max = 1000))]
    pub max_stress: f32,
}

impl Default for Frame {
    fn default() -> Self {
        Self {
            rate: 60.0,
            phase: Phase::Locked,
            depth: 3,
            barrier: true,
            barrier_deadline: 0.25,
            stress: false,
            max_stress: 16.0,
        }
    }
}

/// When a frame starts after one that was late.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// At the next multiple of the period.
    Locked,
    /// At once, and the period counts from there.
    Floating,
    /// Every frame starts as soon as it can, whatever the rate.
    Free,
}
