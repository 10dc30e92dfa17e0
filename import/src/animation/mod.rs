//! Animations in a scene: their containers, and the [`Player`] that the app task runs.
//!
//! The player writes ordinary transforms and morph weights, so skins, collision and haptics all
//! follow it without knowing of it. A pose depends on the run's time alone, so a restarted app
//! takes up where the last one would have been.

mod containers;
mod player;
mod track;

pub use containers::*;
pub use player::Player;

pub(crate) use track::Track;
