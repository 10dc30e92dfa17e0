//! Model files into memory and into a scene: glTF, PLY, OBJ, STL and the formats that users add.
//!
//! A loader turns a file into a [`Model`], which is plain data and needs no arena. Every model is
//! then checked once, whichever loader made it, so nothing after that doubts an index or a number.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("square.obj");
//! std::fs::write(&path, "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nf 1 2 3 4\n")?;
//! let summary = orrery_import::load(&path)?.summary();
//! assert_eq!(summary.triangles, 2);
//! assert_eq!(summary.bounds.unwrap().max, glam::vec3(2.0, 2.0, 0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`load_into`] goes on to put it in a scene, and [`Loading`] does so in a running one. On the way,
//! large meshes are prepared as clusters and levels of detail, which are cached on disk.
//! A [`Player`] then plays the scene's animations.
//!
//! # Rules
//! - A file that is wrong gives an [`Error`] with its name, the place and the cause. No count is
//!   believed until the file is seen to be long enough for it.
//! - What only changes the look, such as a missing texture, is a warning.
//! - Nothing is read from a network, a pipe or a device.
//!
//! # Why the parsers are Orrery's own
//! Crates decode JSON, base64, images, Draco and meshopt, clip ears and simplify. The four file
//! grammars are read here, because the rules above must hold inside them: each error needs a line
//! or a byte, each allocation a bound from the file's size, and each format the same text decoding.
//! Beyond that, `tobj` cuts concave polygons as fans, and `gltf` leaves Draco and meshopt to its
//! caller, which then has to read the accessors itself.

#![forbid(unsafe_code)]

mod animation;
mod cache;
#[doc(hidden)]
pub mod clusters;
mod error;
mod formats;
mod limits;
mod loaders;
mod model;
mod options;
mod place;
mod prepare;
mod source;
mod surface;

pub use animation::*;
pub use cache::cache_folder_and_limit;
pub use error::{Error, Result};
pub use loaders::{Loader, load, load_with, register};
pub use model::{
    Alpha, Camera, Channel, Clip, Extent, Image, Interpolation, Light, LightKind, Map, Material,
    Mesh, Mode, Model, Node, Part, Pixels, Pose, Projection, Property, Skin, Summary, Target, Wrap,
};
pub use options::Options;
pub use orrery_config::Up;
pub use place::{Loaded, Loading, is_saved_scene, load_into};
pub use prepare::on_progress;
pub use source::Source;
