//! The loaders, through the crate's public API.

mod files;
mod fuzz;
mod gltf;
mod manifest;
mod obj;
mod ply;
mod reading;
mod stl;
