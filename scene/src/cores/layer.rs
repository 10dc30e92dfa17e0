//! The core for decals.

use crate::FieldContainer;

/// Draws children that lie in one plane without flicker: the first is the base, and each later
/// one shows over those before it.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Layer {}
