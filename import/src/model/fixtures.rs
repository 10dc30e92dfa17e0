//! A model's lights and cameras. Both point down their node's -Z.

use glam::Vec3;
use serde::{Deserialize, Serialize};

/// A source of light.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Light {
    /// Its shape.
    pub kind: LightKind,
    /// Linear RGB.
    pub color: Vec3,
    /// At 1, a white face turned to it is fully lit: from 1 m away, for a point or a spot.
    pub intensity: f32,
    /// How far it reaches, if not for ever.
    pub range: Option<f32>,
}

impl Light {
    /// A white light of intensity 1.
    pub fn new(kind: LightKind) -> Self {
        Self {
            kind,
            color: Vec3::ONE,
            intensity: 1.0,
            range: None,
        }
    }
}

/// The shape of a light.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LightKind {
    /// Parallel rays.
    Directional,
    /// Rays from a point, all round.
    Point,
    /// Rays from a point, in a cone.
    #[non_exhaustive]
    Spot {
        /// Radians from the axis at which it starts to fade.
        inner: f32,
        /// Radians from the axis at which it is dark.
        outer: f32,
    },
}

impl LightKind {
    /// A spot that fades between two angles from its axis, in radians.
    pub const fn spot(inner: f32, outer: f32) -> Self {
        Self::Spot { inner, outer }
    }
}

/// A view that the author set up.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Camera {
    /// How it projects.
    pub projection: Projection,
    /// The nearest distance that it sees.
    pub near: f32,
    /// The farthest, if there is one.
    pub far: Option<f32>,
}

impl Camera {
    /// A camera that sees from `near` metres on, without end.
    pub fn new(projection: Projection, near: f32) -> Self {
        Self {
            projection,
            near,
            far: None,
        }
    }
}

/// How a camera projects.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Projection {
    /// Towards a point.
    #[non_exhaustive]
    Perspective {
        /// The vertical field of view, in radians.
        fov: f32,
    },
    /// In parallel.
    #[non_exhaustive]
    Orthographic {
        /// The width that it sees.
        width: f32,
        /// The height that it sees.
        height: f32,
    },
}

impl Projection {
    /// With a vertical field of view, in radians.
    pub const fn perspective(fov: f32) -> Self {
        Self::Perspective { fov }
    }

    /// With the width and height that it sees.
    pub const fn orthographic(width: f32, height: f32) -> Self {
        Self::Orthographic { width, height }
    }
}
