//! The core for distant lamps, such as a runway's.

use glam::{Vec3, Vec4};

use crate::{Drawable, FieldContainer};

/// Points that shine, and light nothing. They stay visible however far away they are.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct LightPoints {
    /// Its bounds.
    #[base]
    pub drawable: Drawable,
    /// In the node's frame.
    pub positions: Vec<Vec3>,
    /// Linear colours with alpha. Points beyond the list get its last, or white.
    pub colors: Vec<Vec4>,
    /// The diameter of each, in metres.
    pub size: f32,
    /// The least diameter on the screen, in pixels.
    pub min_pixels: f32,
    /// The greatest.
    pub max_pixels: f32,
}

impl Default for LightPoints {
    fn default() -> Self {
        Self {
            drawable: Drawable::default(),
            positions: Vec::new(),
            colors: Vec::new(),
            size: 0.1,
            min_pixels: 2.0,
            max_pixels: 64.0,
        }
    }
}
