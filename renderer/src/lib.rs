//! From a scene to pictures: cull, the render graph, the Vulkan back end, and the cull and draw tasks.
//!
//! A [`Culler`] follows a scene and makes a [`DrawList`] for each frame: plain data that names meshes
//! and images by their handles in the arena. A [`Pipe`] plans a render graph for that list and runs it
//! on a Vulkan device. In a topology the two are separate tasks; a program can also use them directly.
//!
//! Only `vulkan` knows Vulkan, and only `tasks` knows actors. Everything that a picture depends on is
//! worked out in world space and from the head, so screens agree where they meet.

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
