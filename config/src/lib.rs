//! Orrery's topology files: which tasks run, in which processes, on what scene, devices and screens.
//!
//! A file goes through three steps. `document` reads its TOML and the `--set` overrides into a tree that
//! remembers each key's place. `strict` turns the tree into the structs of `keys`, whose doc comments
//! and ranges are also the JSON Schema. `resolve` fills in the defaults that depend on other keys and
//! checks that the parts fit. Whoever holds a [`Topology`] need not check it again.
//!
//! To add a key, add a documented field in `keys` and its row in `docs/topology.md`.
//!
//! ```
//! use orrery_config::{Options, Topology};
//!
//! let options = Options::default().set(["frame.rate=90"]);
//! let topology = Topology::parse("[task.draw]", ".".as_ref(), &options)?;
//! let names: Vec<_> = topology.tasks.iter().map(|task| task.name.as_str()).collect();
//! assert_eq!(names, ["master", "draw", "cull", "app"]);
//! assert_eq!(topology.task("app").unwrap().rate, Some(90.0));
//! # Ok::<(), orrery_config::Error>(())
//! ```
#![forbid(unsafe_code)]

mod cluster;
mod document;
mod doubts;
mod error;
mod fault;
mod keys;
mod places;
mod resolve;
mod schema;
mod strict;
mod suggest;
pub mod text;
mod topology;

pub use cluster::is_harmless_override;
pub use error::Error;
pub use keys::*;
pub use schema::schema;
pub use suggest::suggest;
pub use topology::{Named, Options, Process, Topology};
