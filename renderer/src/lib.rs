//! From a scene to pictures: cull, the render graph, the Vulkan back end, and the cull and draw tasks.
//!
//! A [`Culler`] follows a scene and makes a [`DrawList`] for each frame: plain data that names meshes
//! and images by their handles in the arena. A [`Pipe`] plans a render graph for that list and runs it
//! on a Vulkan device. In a topology the two are separate tasks; a program can also use them directly.
//!
//! Only `vulkan` knows Vulkan, and only `tasks` knows actors. Everything that a picture depends on is
//! worked out in world space and from the head, so screens agree where they meet.
//!
//! ```
//! use orrery_renderer::{Culler, Pipe, PipeOptions, Screen, Shot, Surface, Viewer};
//! use orrery_scene::{Geometry, Scene, glam::{Quat, Vec3}};
//!
//! let mut scene = Scene::new()?;
//! let triangle = Geometry::mesh(&scene, &[Vec3::NEG_X, Vec3::X, Vec3::Y], &[], &[[0, 1, 2]])?;
//! scene.add_node(scene.root(), "triangle", triangle)?;
//! scene.commit()?;
//!
//! let screens = [Screen::new([64, 64], Surface::Head { fov_degrees: 60.0 })];
//! let shot = Shot::new(Viewer::new(Vec3::Z * 2.0, Quat::IDENTITY), &screens);
//! let mut pipe = Pipe::new(scene.arena(), &PipeOptions::default())?;
//! pipe.draw(Culler::default().cull(&scene, &shot)?, &[(0, screens[0])])?;
//!
//! let picture = pipe.picture(0)?;
//! assert!(picture.at(32, 20)[0] > 128 && picture.at(32, 44) == [0, 0, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod circle;
mod color;
mod cull;
mod environment;
mod error;
mod graph;
mod lettering;
mod list;
mod picture;
mod poster;
mod screen;
mod shader;
mod split;
mod tasks;
mod view;
mod vulkan;
mod warp;

pub use cull::{Culler, Extensions, Margin, Pass, Shot, Sighting, Sketch, Stages};
pub use error::Error;
pub use list::DrawList;
pub use picture::{DepthImage, Picture};
pub use screen::{Curve, Projection, Screen, Stereo, Surface, Viewer};
#[doc(hidden)]
pub use tasks::{Culled, Drawn, add_environment, check_warps, cull_kind, draw_kind};
pub use vulkan::{DeviceInfo, Finished, Pipe, PipeOptions, Window, devices};
pub use warp::{Warp, WarpError, WarpFrustum, WarpMap, WarpVertex};
