//! The built-in loaders, one for each file format.

pub(crate) mod gltf;
pub(crate) mod obj;
pub(crate) mod ply;
pub(crate) mod stl;
mod words;
