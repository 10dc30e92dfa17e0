//! Scenes as they are stored: whole in a saved scene, or change by change in a recording.
//! Both describe their own types, and are matched to this program's by name.

mod delta;
mod file;
mod restore;

pub use delta::{Delta, Differ, Patcher};
pub use file::SCENE_SUFFIX;
