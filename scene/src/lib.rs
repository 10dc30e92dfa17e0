//! The scene graph: field containers, one task's aspect of them, and the change lists that keep
//! aspects equal.
//!
//! A [`Scene`] is an aspect. Its containers are rows in the task's own segment of the arena, and
//! the links that follow from them (children, names, bounds) are kept beside it in the process.
//! Setters mark what they change, and a commit turns the marks into a change list. The master
//! applies the lists in one order, frees what nothing refers to, and merges what each dependent
//! has yet to hear. This crate does all of that but the sending, which is `actors`' job.
//!
//! ```
//! use orrery_vr_scene::{Scene, Transform, glam::Vec3};
//!
//! let mut scene = Scene::new()?;
//! let arm = scene.add_node(scene.root(), "arm", Transform::at(Vec3::X))?;
//! let hand = scene.add_node(arm, "hand", Transform::default())?;
//! scene.edit::<Transform>(hand)?.set_position(Vec3::Y);
//! assert_eq!(scene.world(scene.find("hand")?)?.translation, Vec3::new(1.0, 1.0, 0.0).into());
//! # Ok::<(), orrery_vr_scene::Error>(())
//! ```

#![forbid(unsafe_code)]

extern crate self as orrery_scene;

mod aabb;
mod access;
mod action;
mod aspect;
mod bounds;
mod changes;
mod cores;
mod error;
mod extras;
mod factory;
mod field;
mod flags;
mod id;
mod inherited;
mod json;
mod node;
mod placements;
mod reflect;
mod scene;
mod shapes;
#[doc(hidden)]
pub mod stored;
#[doc(hidden)]
pub mod sync;

pub use aabb::Aabb;
pub use access::Access;
pub use action::{Action, Flow, Visit, Visitor};
pub use changes::{Change, Changes, Seen};
pub use cores::*;
pub use error::Error;
pub use factory::Factory;
pub use field::{
    FieldContainer, FieldInfo, FieldValue, Form, Item, Kind, Multi, Record, Ref, Scalar, TypeInfo,
};
pub use glam;
pub use id::Id;
pub use node::{Mask, Node, NodeEdit, NodeView};
pub use orrery_derive::{Choice, FieldContainer};
pub use orrery_shm::{Arena, Buffer, Handle};
pub use placements::{Placement, Placements};
pub use scene::Scene;
pub use shapes::Shape;
pub use stored::SCENE_SUFFIX;

/// What the derive macros' output names. It may change in any release.
#[doc(hidden)]
pub mod derive_support {
    pub use crate::field::{Editor, FieldValue, Item, Schema};
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
pub(crate) type Map<K, V> = foldhash::HashMap<K, V>;
