//! Orrery runs a virtual environment as tasks, each at its own rate and in its own process, on one
//! scene graph in shared memory. This is the one library that programs import.
//!
//! A program adds its own kinds of [`Task`] to a [`Launcher`], and so becomes the whole `orrery`
//! command plus those kinds:
//!
//! ```no_run
//! use orrery::prelude::*;
//!
//! #[derive(Deserialize)] // its keys come from [task.NAME]
//! struct Spin { target: String, speed: f32 }
//!
//! impl Task for Spin {
//!     fn tick(&mut self, cx: &mut Context) -> Result<()> {
//!         let turn = Quat::from_rotation_y(self.speed * cx.seconds());
//!         let node = cx.scene.find(&self.target)?;
//!         cx.scene.edit::<Transform>(node)?.set_rotation(turn);
//!         Ok(()) // the tick's edits commit together
//!     }
//! }
//!
//! fn main() -> ExitCode {
//!     Launcher::new().task::<Spin>("spin").main()
//! }
//! ```
//!
//! The launcher checks the topology, loads its models into the arena, and starts this same program
//! again for each process. It then only supervises: no frame, force or commit passes through it.

mod app;
mod child;
mod commands;
mod control;
#[cfg(feature = "graphics")]
mod demo;
mod failure;
mod kinds;
mod launcher;
mod logging;
mod prepare;
mod progress;
mod recording;
mod run;
mod signals;

pub use launcher::Launcher;
pub use orrery_actors::{
    ActionEvent, ActionState, Button, Clock, Context, Counter, Error, Event, Harness, Plan, Result,
    Sample, Task,
};
#[cfg(feature = "graphics")]
pub use orrery_renderer as renderer;
#[doc(hidden)]
pub use orrery_scene::derive_support;
pub use orrery_scene::{Choice, FieldContainer, Id, Multi, Record, Scalar, glam};
pub use {anyhow, serde, tracing};
pub use {orrery_collision as collision, orrery_config as config, orrery_haptics as haptics};
pub use {orrery_import as import, orrery_input as input, orrery_scene as scene};

/// All that most tasks need.
pub mod prelude {
    pub use std::process::ExitCode;

    pub use anyhow::{anyhow, bail, ensure};
    pub use orrery_collision::{ContactEvent, Party, Phase, Ray, SceneWorld};
    pub use orrery_haptics::{ReadTouch, SetTouch, Touch};
    pub use orrery_scene::glam::{Affine3A, Quat, Vec2, Vec3, Vec4};
    pub use orrery_scene::{
        Aabb, Access, Action, Buffer, Choice, Drawable, FieldContainer, Flow, Geometry, Group, Id,
        Light, LightKind, Mask, Material, Node, Overlay, Particles, Ref, Scene, Shape, Switch,
        Text, Transform,
    };
    pub use serde::{Deserialize, Serialize};

    pub use crate::{ActionEvent, Button, Context, Event, Harness, Launcher, Result, Task};
}
