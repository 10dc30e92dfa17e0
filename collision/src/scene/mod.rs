//! Collision in a scene graph: each geometry's tree in the arena, and a world that follows the
//! scene's changes.

mod cores;
mod keeper;
mod mesh;
mod trees;
mod world;

pub use cores::{Body, BodyEdit, BodyView, Collider, ColliderEdit, ColliderShape, ColliderView};
pub(crate) use keeper::prepare_below;
pub use keeper::{TreeKeeper, prepare};
pub use trees::Trees;
pub use world::SceneWorld;
