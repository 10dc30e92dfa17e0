//! Orrery's haptic rendering, haptics task and haptics service.
//!
//! A [`Servo`] reads each [`Device`](device::Device), lets a proxy follow it over the [`Body`]s of a
//! [`World`], adds [effects](effect), and sends the force back within its [`Limits`]. A step does not
//! allocate, lock, log or wait. Any doubt is a [`Fault`], and means zero force.

#![forbid(unsafe_code)]

mod body;
mod coupling;
pub mod device;
pub mod effect;
mod material;
mod mesh;
mod motion;
mod output;
mod proxy;
mod rate;
mod reaction;
mod roster;
mod safety;
mod service;
mod servo;
mod stylus;
mod surface;
mod task;
mod touch;
mod world;

pub use body::Body;
pub use coupling::Coupling;
pub use material::{Feel, HeightMap};
pub use mesh::{Mesh, Shared};
pub use reaction::Impulse;
pub use safety::{Fault, Limits};
pub use service::Service;
pub use servo::Servo;
pub use stylus::{Settings, State};
pub use task::{
    HapticEffect, HapticEffectEdit, HapticEffectView, HapticsTask, Hold, HoldEdit, HoldView,
    Reaction, check, check_stepped, haptics_kind,
};
pub use touch::{ReadTouch, SetTouch, Touch};
pub use world::{MAX_DEVICES, World};
