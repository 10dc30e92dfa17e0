//! The core made of letters.

use glam::{Vec2, Vec4};

use crate::{Drawable, FieldContainer};

/// Lines of text in its node's XY plane, to be read from +Z.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Text {
    /// Without a material it is unlit.
    #[base]
    pub drawable: Drawable,
    /// Line breaks start new lines.
    pub text: String,
    /// From one line to the next: in metres, or in pixels below an [`Overlay`](crate::Overlay).
    pub size: f32,
    /// Linear, with alpha.
    pub color: Vec4,
    /// The point of the block that lies at the origin, from (0, 0) at its lower left to (1, 1).
    /// X also aligns the lines.
    pub anchor: Vec2,
}

impl Default for Text {
    fn default() -> Self {
        Self::new("", 0.1)
    }
}

impl Text {
    /// White text whose lower left corner is at the origin.
    pub fn new(text: &str, size: f32) -> Self {
        Self {
            drawable: Drawable::default(),
            text: text.into(),
            size,
            color: Vec4::ONE,
            anchor: Vec2::ZERO,
        }
    }
}
