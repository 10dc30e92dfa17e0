//! Animations and skins in a scene: their containers, and the [`Player`] that the app task runs.
//!
//! The player writes ordinary transforms, morph weights and vertex buffers, so drawing, collision
//! and haptics all follow it without knowing of it. A pose depends on the run's time alone, so a
//! restarted app takes up where the last one would have been.

mod containers;
mod player;
mod skinning;
mod track;

pub use containers::*;
pub use player::Player;

pub(crate) use skinning::bend;
pub(crate) use track::Track;
