//! The core for many small moving things.

use glam::{Vec3, Vec4};

use crate::{Drawable, FieldContainer};

/// Round sprites that face the viewer. A commit carries only the items that were edited.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Particles {
    /// Its material and bounds.
    #[base]
    pub drawable: Drawable,
    /// In the node's frame.
    pub positions: Vec<Vec3>,
    /// Linear colours with alpha. Particles beyond the list get its last, or white.
    pub colors: Vec<Vec4>,
    /// Diameters in metres. Particles beyond the list get its last, or 1 cm.
    pub sizes: Vec<f32>,
}
