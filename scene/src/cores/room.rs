//! The core that carries the viewer.

use crate::FieldContainer;

/// Carries the room, with the viewer and the fixed screens in it, to its node's position and
/// rotation in that very frame: a vehicle, or a camera on a path. The first one in the tree counts.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Room {}
