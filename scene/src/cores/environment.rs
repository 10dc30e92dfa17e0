//! The core that sets the look of the whole scene.

use glam::Vec3;

use crate::{Buffer, Choice, FieldContainer};

/// Ways to draw a scene in order to study it.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Inspect {
    /// As it is.
    #[default]
    Off,
    /// The edges of its triangles.
    Wireframe,
    /// With the box that cull keeps around each drawable.
    Bounds,
    /// Brighter for each surface that covers a pixel.
    DepthComplexity,
}

/// Light from all around, fog, and how light becomes pixels. The first one in the tree counts.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Environment {
    /// Linear light from above.
    pub sky: Vec3,
    /// Linear light from below.
    pub ground: Vec3,
    /// Linear light by longitude and latitude, twice as wide as high: up is the top row, and -Z the
    /// middle column.
    pub panorama: Buffer<Vec3>,
    /// Multiplies the panorama.
    pub panorama_intensity: f32,
    /// Whether the panorama shows behind the scene.
    pub panorama_visible: bool,
    /// Linear.
    pub fog_color: Vec3,
    /// Metres from the eye at which fog begins.
    pub fog_start: f32,
    /// Metres at which linear fog hides all, or 0 for none.
    pub fog_end: f32,
    /// The share that exponential fog takes in a metre, or 0 for none.
    pub fog_density: f32,
    /// Multiplies light before tone mapping.
    pub exposure: f32,
    /// Whether bright light is eased toward white, and not cut off.
    pub tone_mapping: bool,
    /// Whether pixels are encoded as sRGB. Without it they are the light itself, as in classic OpenGL.
    pub gamma: bool,
    /// Pixels along the side of a shadow map, from 16 to 8,192.
    pub shadow_size: u32,
    /// Metres around the viewer within which directional lights cast shadows, or 0 for the whole scene.
    pub shadow_reach: f32,
    /// A way of drawing for study.
    pub inspect: Inspect,
    /// Whether each screen shows counts and the times of the frame's stages.
    pub statistics: bool,
}

impl Default for Environment {
    fn default() -> Self {
        Self {
            sky: Vec3::ZERO,
            ground: Vec3::ZERO,
            panorama: Buffer::default(),
            panorama_intensity: 1.0,
            panorama_visible: true,
            fog_color: Vec3::splat(0.5),
            fog_start: 0.0,
            fog_end: 0.0,
            fog_density: 0.0,
            exposure: 1.0,
            tone_mapping: true,
            gamma: true,
            shadow_size: 1024,
            shadow_reach: 0.0,
            inspect: Inspect::Off,
            statistics: false,
        }
    }
}
