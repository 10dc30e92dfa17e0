//! The modules of the public API. Each lists by name what it takes from the crates below, so what
//! those make public for each other stays out of reach. What is listed once stays for good.

pub mod arena;
pub mod collision;
pub mod config;
pub mod haptics;
pub mod import;
pub mod input;
pub mod prelude;
#[cfg(feature = "graphics")]
pub mod renderer;
pub mod scene;
