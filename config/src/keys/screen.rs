//! `[screen.NAME]`: a picture that a draw task makes, following the head or fixed in the room.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Rotation;

/// A picture. With three corners or a radius it is fixed in the room; without, it follows the head.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Screen {
    /// The draw task that makes it, by default the only one. Of several, the first shows it.
    #[serde(skip_serializing_if = "crate::Pipes::is_unsaid")]
    #[doc(hidden)]
    pub draw: crate::Pipes,
    /// How several pipes share it: tiles, data, eyes or frames, or one for each depth of list in `draw`.
    #[serde(skip_serializing_if = "crate::Splits::is_unsaid")]
    #[doc(hidden)]
    pub split: crate::Splits,
    /// Whether tiles and ranges of data follow the pipes' measured times.
    #[doc(hidden)]
    pub balance: bool,
    /// Width and height in pixels, of both eyes together.
    #[schemars(inner(range(min = 1, max = 65536)))]
    pub size: [u32; 2],
    /// The window that shows it. By default the one of its own name, or else one to itself.
    pub window: Option<String>,
    /// Its upper left corner, in pixels right and down from the window's.
    #[schemars(inner(range(max = 65536)))]
    pub position: [u32; 2],
    /// The `[viewer.NAME]` that it is drawn for. By default the main viewer.
    pub viewer: Option<String>,
    /// How directions are laid out in the picture.
    pub projection: Projection,
    /// The vertical field of view, or a fisheye's whole aperture, in degrees.
    #[schemars(range(min = 0.01, max = 360))]
    pub fov: Option<f32>,
    /// Degrees from straight ahead to the left, right, lower and upper edge, instead of `fov`.
    #[schemars(inner(range(min = -360, max = 360)))]
    pub angles: Option<[f32; 4]>,
    /// How a screen without corners is turned from the head, or with a `radius` in the room.
    pub rotation: Option<Rotation>,
    /// Fixes a curved screen in the room, as a sphere or a cylinder of so many metres.
    #[schemars(range(min = 1e-6))]
    pub radius: Option<f32>,
    /// The centre of that sphere or cylinder in the room.
    pub center: Option<[f32; 3]>,
    /// Pixels along the side of the cube that a curved screen is made from. By default it suits `size`.
    #[schemars(range(min = 4, max = 8192))]
    pub cube_size: Option<u32>,
    /// A fixed screen's lower left corner in the room, in metres.
    pub lower_left: Option<[f32; 3]>,
    /// A fixed screen's lower right corner.
    pub lower_right: Option<[f32; 3]>,
    /// A fixed screen's upper left corner.
    pub upper_left: Option<[f32; 3]>,
    /// Whether the corners are measured from the head and move with it, as in a head-mounted display.
    pub follows_head: bool,
    /// How the two eyes share the picture.
    pub stereo: Stereo,
    /// Whether each eye gets the other's place.
    pub swap_eyes: bool,
    /// An MPCDI file, or a mesh in Paul Bourke's format, that bends the picture for its projector.
    pub warp: Option<PathBuf>,
    /// Which region of an MPCDI file. By default the only one, or the one of the screen's name.
    pub warp_region: Option<String>,
    /// An image that multiplies the output, to fade it where projectors overlap.
    pub blend_mask: Option<PathBuf>,
    /// An image of the light to add to black, to match the places where projectors overlap.
    pub black_mask: Option<PathBuf>,
    /// The power that turns the values of those two images into light.
    #[schemars(range(min = 0.1, max = 10))]
    pub mask_gamma: f32,
    /// The share of full light that black is raised to. It multiplies a black mask.
    #[schemars(range(min = 0, max = 1))]
    pub black_level: Option<f32>,
    /// Whether it shows its name, a grid, eye marks and the frame number over the scene.
    pub test_pattern: bool,
    /// Samples in each pixel: 1, 2, 4, 8 or 16.
    #[schemars(range(min = 1, max = 16))]
    pub samples: u32,
    /// It shows a node only if the node's mask shares a bit with this.
    pub mask: u32,
    /// Whether `--capture` also writes each pixel's distance, as `SCREEN.pfm`.
    pub capture_depth: bool,
}

impl Screen {
    /// The lower left, lower right and upper left corners, if it has them.
    pub fn corners(&self) -> Option<[[f32; 3]; 3]> {
        Some([self.lower_left?, self.lower_right?, self.upper_left?])
    }

    /// Whether it stands in the room, and does not follow the head.
    pub fn is_fixed(&self) -> bool {
        self.radius.is_some() || self.corners().is_some() && !self.follows_head
    }

    /// The pixels that one eye has.
    #[doc(hidden)]
    pub fn eye_size(&self) -> [f32; 2] {
        let [width, height] = self.size.map(|side| side as f32);
        match self.stereo {
            Stereo::SideBySide => [width / 2.0, height],
            Stereo::TopBottom => [width, height / 2.0],
            _ => [width, height],
        }
    }

    /// `fov`, or its default for this projection.
    #[doc(hidden)]
    pub fn fov_degrees(&self) -> f32 {
        self.fov.unwrap_or(match self.projection {
            Projection::Flat => 60.0,
            Projection::Cylindrical => 90.0,
            Projection::Fisheye | Projection::Equirectangular => 180.0,
        })
    }

    /// The left, right, lower and upper edge of a flat screen without corners, a metre away.
    /// For a curved screen, those of a flat one that shows its middle.
    #[doc(hidden)]
    pub fn flat_extent(&self) -> [f32; 4] {
        let tangent = |degrees: f32| degrees.to_radians().tan();
        let [width, height] = self.eye_size();
        let up = match (self.projection, self.angles) {
            (Projection::Flat, Some(angles)) => return angles.map(tangent),
            (Projection::Flat, None) => tangent(self.fov_degrees() / 2.0),
            _ => tangent(self.fov_degrees().min(90.0) / 2.0),
        };
        [-up * width / height, up * width / height, -up, up]
    }

    /// Degrees to the left, right, lower and upper edge of a curved screen.
    #[doc(hidden)]
    pub fn curved_angles(&self) -> [f32; 4] {
        let up = self.fov_degrees() / 2.0;
        let right = match self.projection {
            Projection::Fisheye => up,
            _ => 180.0,
        };
        self.angles.unwrap_or([-right, right, -up, up])
    }
}

impl Default for Screen {
    fn default() -> Self {
        Self {
            draw: crate::Pipes::default(),
            split: crate::Splits::default(),
            balance: true,
            size: [1280, 720],
            window: None,
            position: [0; 2],
            viewer: None,
            projection: Projection::Flat,
            fov: None,
            angles: None,
            rotation: None,
            radius: None,
            center: None,
            cube_size: None,
            lower_left: None,
            lower_right: None,
            upper_left: None,
            follows_head: false,
            stereo: Stereo::Mono,
            swap_eyes: false,
            warp: None,
            warp_region: None,
            blend_mask: None,
            black_mask: None,
            mask_gamma: 2.2,
            black_level: None,
            test_pattern: false,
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
    /// The left eye on the upper half.
    TopBottom,
    /// The left eye in red, and the right eye in green and blue.
    Anaglyph,
    /// The left eye on the top row and every second one.
    Rows,
    /// The left eye on the first column and every second one.
    Columns,
    /// The left eye on the upper left pixel and every second one.
    Checkerboard,
    /// The left eye alone.
    Left,
    /// The right eye alone.
    Right,
    /// Each eye in its own layer of the window, for shutter glasses.
    QuadBuffer,
}

/// How directions are laid out in a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Projection {
    /// A plane, in perspective.
    Flat,
    /// A disc, where the distance from the middle is the angle from straight ahead.
    Fisheye,
    /// An upright cylinder, unrolled.
    Cylindrical,
    /// Longitude across, and latitude up.
    Equirectangular,
}
