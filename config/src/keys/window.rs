//! `[window.NAME]`: a place on a monitor that shows one screen or several.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A window. It belongs to the draw task of its screens, which grow and shrink with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Window {
    /// Part of a monitor's name, or its number in quotes. By default the desktop chooses.
    pub monitor: Option<String>,
    /// Its upper left corner, in pixels right and down from the monitor's, or else the desktop's.
    #[schemars(inner(range(min = -32768, max = 32767)))]
    pub position: Option<[i32; 2]>,
    /// Width and height in pixels. By default just enough for its screens.
    #[schemars(inner(range(min = 1, max = 65536)))]
    pub size: Option<[u32; 2]>,
    /// Whether it fills its monitor.
    pub full_screen: bool,
    /// Whether the desktop gives it a frame and a title.
    pub border: bool,
}

impl Default for Window {
    fn default() -> Self {
        Self {
            monitor: None,
            position: None,
            size: None,
            full_screen: false,
            border: true,
        }
    }
}
