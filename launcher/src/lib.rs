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
//!
//! A [`Harness`] steps a task in a test, with no other process:
//!
//! ```
//! use orrery::prelude::*;
//!
//! /// Keeps a node 10 cm in front of the wand.
//! struct Follow;
//!
//! impl Task for Follow {
//!     fn populate(&mut self, cx: &mut Context) -> Result<()> {
//!         cx.scene.add_node(cx.scene.root(), "tip", Transform::default())?;
//!         Ok(())
//!     }
//!
//!     fn tick(&mut self, cx: &mut Context) -> Result<()> {
//!         let Some(wand) = cx.device("wand")? else { return Ok(()) };
//!         let ahead = wand.position + wand.rotation * Vec3::NEG_Z * 0.1;
//!         let tip = cx.scene.find("tip")?;
//!         cx.scene.edit::<Transform>(tip)?.set_position(ahead);
//!         Ok(())
//!     }
//! }
//!
//! let mut harness = Harness::new(Follow)?;
//! harness.set_device("wand", Vec3::Y, Quat::IDENTITY, 0)?;
//! harness.step(1)?;
//! let scene = harness.scene();
//! assert_eq!(scene.get::<Transform>(scene.find("tip")?)?.position(), Vec3::new(0.0, 1.0, -0.1));
//! # Ok::<(), orrery::Error>(())
//! ```
//!
//! Units are metres, seconds and newtons. Space is right-handed with +Y up, and a pose looks down
//! its -Z. A program that uses only what these pages show works with every later release.

mod app;
mod child;
mod commands;
mod control;
#[cfg(feature = "graphics")]
mod demo;
mod failure;
mod kinds;
mod launcher;
mod library;
mod logging;
mod prepare;
mod progress;
mod recording;
mod run;
mod signals;

pub use launcher::Launcher;
#[cfg(feature = "graphics")]
pub use library::renderer;
pub use library::{arena, collision, config, haptics, import, input, prelude, scene};
pub use orrery_actors::{
    ActionEvent, ActionState, Button, Clock, Context, Counter, Error, Event, Harness, Plan, Result,
    Sample, Task,
};
pub use orrery_scene::{Choice, FieldContainer, Id};
// What the derive macros' output names.
#[doc(hidden)]
pub use orrery_scene::{Multi, Record, Scalar, derive_support};
#[doc(no_inline)]
pub use {anyhow, bytemuck, glam, serde, tracing};
