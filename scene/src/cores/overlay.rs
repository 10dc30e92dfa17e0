//! The core that puts its children on the screen.

use glam::Vec2;

use crate::FieldContainer;

/// Draws its children over each screen, unlit and in their order, with X and Y in pixels right and
/// up. They have no place in the world, so bounds, collision and haptics leave them out.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Overlay {
    /// Where its origin is, from (0, 0) at the screen's lower left to (1, 1).
    pub anchor: Vec2,
}

impl Overlay {
    /// An overlay with this anchor.
    pub fn at(anchor: Vec2) -> Self {
        Self { anchor }
    }
}
