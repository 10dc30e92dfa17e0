//! The core that turns children on and off.

use crate::FieldContainer;

/// Lets one child take part, or all, or none.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Switch {
    /// The child's number from 0, [`Switch::ALL`] or [`Switch::NONE`].
    pub choice: i32,
}

impl Switch {
    /// The choice of no child.
    pub const NONE: i32 = -1;
    /// The choice of every child.
    pub const ALL: i32 = -2;

    /// A switch with this choice.
    pub fn on(choice: i32) -> Self {
        Self { choice }
    }
}
