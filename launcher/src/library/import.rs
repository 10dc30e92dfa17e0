//! Model files: glTF, PLY, OBJ, STL, and the formats that a program [`register`]s.
//!
//! [`load`] gives a [`Model`], which is plain data. [`load_into`] puts a file in a scene, and
//! [`Loading`] does so in a running one, a little in each tick. A [`Player`] plays its animations.
//! Files are taken to be in metres with +Y up, unless the [`Options`] say otherwise.
//!
//! ```
//! use orrery::import::{Options, Up, load_into};
//! use orrery::prelude::*;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("sail.obj");
//! std::fs::write(&path, "v 0 0 0\nv 500 0 0\nv 0 0 2000\nf 1 2 3\n")?;
//! let mut options = Options::default();
//! (options.unit, options.up) = (0.001, Up::Z);
//!
//! let mut scene = Scene::new()?;
//! let sail = scene.add_node(scene.root(), "sail", Transform::default())?;
//! load_into(&mut scene, sail, &path, &options)?;
//! assert!(scene.world_bounds(sail)?.size().abs_diff_eq(Vec3::new(0.5, 2.0, 0.0), 1e-6));
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_import::{
    Alpha, Animation, AnimationEdit, AnimationView, Animator, AnimatorEdit, AnimatorView, Camera,
    Channel, Clip, Error, Extent, Image, Interpolation, Light, LightKind, Loaded, Loader, Loading,
    Map, Material, Mesh, Mode, Model, Node, Options, Part, Pixels, Player, Pose, Projection,
    Property, Result, Skin, Source, Summary, Target, Up, Wrap, load, load_into, load_with,
    register,
};
