//! The loaders, through the crate's public API.

mod animation;
mod cache;
mod clusters;
mod files;
mod fuzz;
mod gltf;
mod manifest;
mod obj;
mod placing;
mod ply;
mod reading;
mod stl;
