//! `[environment]`: the light around the scene, fog, and what is done to the finished picture.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The look of the whole scene. It becomes the node `environment`, whose fields can be set while running.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Environment {
    /// Linear light from above.
    #[schemars(inner(range(min = 0)))]
    pub sky: [f32; 3],
    /// Linear light from below.
    #[schemars(inner(range(min = 0)))]
    pub ground: [f32; 3],
    /// The direction toward a white sun, which casts shadows.
    pub sun: Option<[f32; 3]>,
    /// At 1, the sun lights a white face that is turned to it fully.
    #[schemars(range(min = 0))]
    pub sun_intensity: f32,
    /// An image of the surroundings, twice as wide as high, that lights the scene: Radiance HDR, PNG or JPEG.
    pub panorama: Option<PathBuf>,
    /// Multiplies the panorama.
    #[schemars(range(min = 0))]
    pub panorama_intensity: f32,
    /// Whether the panorama shows behind the scene.
    pub panorama_visible: bool,
    /// The fog's linear colour.
    #[schemars(inner(range(min = 0)))]
    pub fog_color: [f32; 3],
    /// Metres from the eye at which fog begins.
    #[schemars(range(min = 0))]
    pub fog_start: f32,
    /// Metres at which linear fog hides all, or 0 for none.
    #[schemars(range(min = 0))]
    pub fog_end: f32,
    /// The share that exponential fog takes in a metre, or 0 for none.
    #[schemars(range(min = 0))]
    pub fog_density: f32,
    /// Multiplies light before tone mapping.
    #[schemars(range(min = 0))]
    pub exposure: f32,
    /// Whether bright light is eased toward white, and not cut off.
    pub tone_mapping: bool,
    /// Pixels along the side of a shadow map.
    #[schemars(range(min = 16, max = 8192))]
    pub shadow_size: u32,
    /// Metres around the viewer within which directional lights cast shadows, or 0 for the whole scene.
    #[schemars(range(min = 0))]
    pub shadow_reach: f32,
    /// WGSL files whose `effect` functions run over each picture, in order.
    pub filters: Vec<PathBuf>,
    /// A way of drawing for study.
    pub inspect: Inspect,
    /// Whether each screen shows counts and the times of the frame's stages.
    pub statistics: bool,
}

impl Default for Environment {
    fn default() -> Self {
        Self {
            sky: [0.0; 3],
            ground: [0.0; 3],
            sun: None,
            sun_intensity: 1.0,
            panorama: None,
            panorama_intensity: 1.0,
            panorama_visible: true,
            fog_color: [0.5; 3],
            fog_start: 0.0,
            fog_end: 0.0,
            fog_density: 0.0,
            exposure: 1.0,
            tone_mapping: true,
            shadow_size: 1024,
            shadow_reach: 0.0,
            filters: Vec::new(),
            inspect: Inspect::Off,
            statistics: false,
        }
    }
}

/// Ways to draw a scene in order to study it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Inspect {
    /// As it is.
    Off,
    /// The edges of its triangles.
    Wireframe,
    /// With the box around each drawable.
    Bounds,
    /// Brighter for each surface that covers a pixel.
    DepthComplexity,
}
