//! The core that only groups.

use crate::FieldContainer;

/// A core that does nothing to its node's children.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Group {}
