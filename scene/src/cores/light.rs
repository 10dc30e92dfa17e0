//! The core that gives light.

use glam::Vec3;

use crate::{Choice, FieldContainer};

/// Where a light's rays come from.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum LightKind {
    /// From far away, all along the node's -Z.
    #[default]
    Directional,
    /// From the node's origin, in all directions.
    Point,
    /// From the node's origin, in a cone about its -Z.
    Spot,
    /// From everywhere alike.
    Ambient,
}

/// A light that shines on the whole scene.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Light {
    /// Its kind.
    pub kind: LightKind,
    /// Linear red, green and blue.
    pub color: Vec3,
    /// At 1, a white face turned to it is fully lit: from 1 m away, for a point or a spot.
    pub intensity: f32,
    /// The distance in metres at which a point or a spot has faded out, or 0 for none.
    pub range: f32,
    /// The angle from a spot's axis, in radians, at which it begins to fade.
    pub inner_angle: f32,
    /// The angle at which it has.
    pub outer_angle: f32,
    /// Whether it casts shadows.
    pub shadows: bool,
}

impl Default for Light {
    fn default() -> Self {
        Self::new(LightKind::Directional, Vec3::ONE, 1.0)
    }
}

impl Light {
    /// A light without a range. As a spot it fades out at 45 degrees.
    pub fn new(kind: LightKind, color: Vec3, intensity: f32) -> Self {
        Self {
            kind,
            color,
            intensity,
            range: 0.0,
            inner_angle: 0.0,
            outer_angle: std::f32::consts::FRAC_PI_4,
            shadows: false,
        }
    }
}
