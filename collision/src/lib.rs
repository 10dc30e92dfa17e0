//! Orrery's proximity queries, collision task and collision service.
//!
//! Each mesh has one [`Tree`]: a block of bytes that is built once and read by every process.
//! Queries narrow their search with vector instructions in single precision, and work out their
//! answer in double precision, in world space. Surfaces have two sides and no inside.

mod contact;
mod contacts;
mod hit;
pub mod lines;
mod pose;
mod query;
mod scene;
mod segment;
mod service;
mod shape;
mod simd;
mod task;
mod tree;
mod triangle;
mod world;

pub use contact::{Contact, Witness};
pub use contacts::{ContactEvent, ContactWatch, Party, Phase};
pub use hit::Hit;
pub use pose::Pose;
pub use query::ray::Ray;
pub use scene::{
    Body, BodyEdit, BodyView, Collider, ColliderEdit, ColliderShape, ColliderView, SceneWorld,
    TreeKeeper, Trees, prepare,
};
pub use service::Service;
pub use shape::{Shape, ShapeError};
pub use simd::Simd;
pub use task::{CollisionTask, check, collision_kind};
pub use tree::{OwnedTree, Tree, TreeError};
pub use triangle::Triangle;
pub use world::{Edit, Found, Instance, Key, Meeting, Query, Surface, World};
