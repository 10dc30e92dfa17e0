//! From a scene to pictures.
//!
//! [`Extensions`] add drawable cores, chunk types and callbacks to a run's cull and draw tasks. A
//! program that owns its loop uses a [`Culler`] and a [`Pipe`] itself. A viewer looks down its -Z.
//! Pictures are sRGB, and their pixels count from the upper left.
//!
//! ```
//! use orrery::prelude::*;
//! use orrery::renderer::{Culler, Pipe, PipeOptions, Screen, Shot, Surface, Viewer};
//!
//! let mut scene = Scene::new()?;
//! let triangle = Geometry::mesh(&scene, &[Vec3::NEG_X, Vec3::X, Vec3::Y], &[], &[[0, 1, 2]])?;
//! scene.add_node(scene.root(), "triangle", triangle)?;
//! scene.commit()?;
//!
//! let screens = [Screen::new([64, 64], Surface::head(60.0))];
//! let shot = Shot::new(Viewer::new(Vec3::Z * 2.0, Quat::IDENTITY), &screens);
//! let mut pipe = Pipe::new(scene.arena(), &PipeOptions::default())?;
//! pipe.draw(Culler::default().cull(&scene, &shot)?, &[(0, screens[0])])?;
//!
//! let picture = pipe.picture(0)?;
//! assert!(picture.at(32, 20)[0] > 128 && picture.at(32, 44) == [0, 0, 0]);
//! # Ok::<(), orrery::Error>(())
//! ```
//!
//! A drawable core of your own says which vertices stand for it. In a run, the extensions go to
//! [`Launcher::rendering`](crate::Launcher::rendering).
//!
//! ```
//! use orrery::prelude::*;
//! use orrery::renderer::{Culler, Extensions, Screen, Shot, Surface, Viewer};
//!
//! #[derive(FieldContainer, Default)]
//! struct Flag {
//!     #[base]
//!     drawable: Drawable,
//!     width: f32,
//! }
//!
//! let extensions = Extensions::default().drawable::<Flag>(|flag, sketch| {
//!     sketch.positions = vec![Vec3::ZERO, Vec3::X * flag.width(), Vec3::Y];
//!     sketch.triangles = vec![[0, 1, 2]]; // anticlockwise from the front
//! });
//!
//! let mut scene = Scene::new()?;
//! scene.add_node(scene.root(), "flag", Flag { width: 0.5, ..Flag::default() })?;
//! scene.commit()?;
//! let screens = [Screen::new([64, 64], Surface::head(60.0))];
//! let shot = Shot::new(Viewer::new(Vec3::Z * 2.0, Quat::IDENTITY), &screens);
//! let mut culler = Culler::new(extensions, ".".as_ref());
//! assert_eq!(culler.cull(&scene, &shot)?.triangles(), 1);
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_renderer::{
    Culler, Curve, DepthImage, DrawList, Error, Extensions, Pass, Picture, Pipe, PipeOptions,
    Projection, Screen, Shot, Sighting, Sketch, Stereo, Surface, Viewer, Window,
};
