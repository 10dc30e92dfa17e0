//! The core that marks a view that a model's author set up.

use glam::Vec2;

use crate::FieldContainer;

/// A view down its node's -Z, for tasks to read. It changes no screen by itself.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Camera {
    /// The vertical field of view in radians, or 0 if it projects in parallel.
    pub fov: f32,
    /// The width and height that it sees, if it projects in parallel.
    pub size: Vec2,
    /// The nearest distance that it sees.
    pub near: f32,
    /// The farthest, or 0 for none.
    pub far: f32,
}
