//! The core that faces the viewer.

use glam::Vec3;

use crate::FieldContainer;

/// Turns its node's children about its origin so that their +Z faces the viewer. Collision and
/// haptics take them unturned.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Billboard {
    /// The only axis that it turns about, as a tree does. With zero it turns freely.
    pub axis: Vec3,
}
