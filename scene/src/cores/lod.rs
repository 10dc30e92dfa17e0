//! The core that picks a level of detail.

use glam::Vec3;

use crate::FieldContainer;

/// Shows one child by its distance from the viewer. Collision and haptics use the first.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Lod {
    /// The point that the distance is measured to, in the node's frame.
    pub center: Vec3,
    /// Rising distances in metres. Child `i` shows from `ranges[i - 1]`, or 0, up to `ranges[i]`,
    /// or without end if there is none.
    pub ranges: Vec<f32>,
    /// The width in metres, centred on each range, over which one child fades into the next.
    pub fade: f32,
}
