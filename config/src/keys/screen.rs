//! `[screen.NAME]`: a picture that a draw task makes, following the head or fixed in the room.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A picture. With its three corners it is fixed in the room; without, it follows the head.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Screen {
    /// The draw task that makes it, by default the only one. Of several, the first shows it.
    #[serde(skip_serializing_if = "crate::Pipes::is_unsaid")]
    pub draw: crate::Pipes,
    /// How several pipes share it: tiles, data, eyes or frames, or one for each depth of list in `draw`.
    #[serde(skip_serializing_if = "crate::Splits::is_unsaid")]
    pub split: crate::Splits,
    /// Whether tiles and ranges of data follow the pipes' measured times.
    pub balance: bool,
    /// Width and height in pixels, of both eyes together.
    #[schemars(inner(range(min = 1, max = 65536)))]
    pub size: [u32; 2],
    /// The vertical field of view of a screen that follows the head, in degrees.
    #[schemars(range(min = 0.01, max = 179))]
    pub fov: f32,
    /// A fixed screen's lower left corner in the room, in metres.
    pub lower_left: Option<[f32; 3]>,
    /// A fixed screen's lower right corner.
    pub lower_right: Option<[f32; 3]>,
    /// A fixed screen's upper left corner.
    pub upper_left: Option<[f32; 3]>,
    /// How the two eyes share the picture.
    pub stereo: Stereo,
    /// Samples in each pixel: 1, 2, 4, 8 or 16.
    #[schemars(range(min = 1, max = 16))]
    pub samples: u32,
    /// It shows a node only if the node's mask shares a bit with this.
    pub mask: u32,
    /// Whether `--capture` also writes each pixel's distance, as `SCREEN.pfm`.
    pub capture_depth: bool,
}

impl Screen {
    /// A fixed screen's lower left, lower right and upper left corners.
    pub fn corners(&self) -> Option<[[f32; 3]; 3]> {
        Some([self.lower_left?, self.lower_right?, self.upper_left?])
    }
}

impl Default for Screen {
    fn default() -> Self {
        Self {
            draw: crate::Pipes::default(),
            split: crate::Splits::default(),
            balance: true,
            size: [1280, 720],
            fov: 60.0,
            lower_left: None,
            lower_right: None,
            upper_left: None,
            stereo: Stereo::Mono,
            samples: 1,
            mask: u32::MAX,
            capture_depth: false,
        }
    }
}

/// How the two eyes share a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stereo {
    /// One view, from between the eyes.
    Mono,
    /// The left eye on the left half, and the right eye on the right.
    SideBySide,
}
