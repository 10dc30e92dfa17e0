//! Primitive shapes and convex hulls, which parry3d answers for. Unlike meshes they are solid.

mod solid;

use glam::{DMat3, DQuat, DVec3, Vec3};
use parry3d::shape::{ConvexPolyhedron, SharedShape};
use serde::{Deserialize, Serialize};

pub(crate) use solid::Solid;

use crate::Pose;

/// The most points that a hull may be made from.
const MAX_HULL_POINTS: usize = 1 << 20;
/// How finely a round shape is cut into faces when it is scaled unevenly.
const SUBDIVISIONS: u32 = 32;

/// A convex shape about its own origin, with Y as its axis. Lengths are metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it")]
pub enum Shape {
    #[non_exhaustive]
    Sphere { radius: f32 },
    /// `size` is the whole length of each side.
    #[non_exhaustive]
    Box { size: Vec3 },
    /// `height` is between the centres of the caps.
    #[non_exhaustive]
    Capsule { radius: f32, height: f32 },
    #[non_exhaustive]
    Cylinder { radius: f32, height: f32 },
    /// The tip is at `height / 2`.
    #[non_exhaustive]
    Cone { radius: f32, height: f32 },
    /// The smallest convex body around the points.
    #[non_exhaustive]
    Hull { points: Vec<Vec3> },
}

impl Shape {
    /// A ball.
    pub const fn sphere(radius: f32) -> Self {
        Self::Sphere { radius }
    }

    /// A box whose sides are as long as `size` says.
    pub const fn cuboid(size: Vec3) -> Self {
        Self::Box { size }
    }

    /// A capsule with `height` between the centres of its caps.
    pub const fn capsule(radius: f32, height: f32) -> Self {
        Self::Capsule { radius, height }
    }

    /// A cylinder from `-height / 2` to `height / 2`.
    pub const fn cylinder(radius: f32, height: f32) -> Self {
        Self::Cylinder { radius, height }
    }

    /// A cone with its tip at `height / 2`.
    pub const fn cone(radius: f32, height: f32) -> Self {
        Self::Cone { radius, height }
    }

    /// The smallest convex body around the points.
    pub const fn hull(points: Vec<Vec3>) -> Self {
        Self::Hull { points }
    }
}

/// Why a shape could not be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ShapeError {
    #[error("each length of a shape must be between 1e-6 and 1e6 metres")]
    Length,
    #[error(
        "a hull needs from 4 to {MAX_HULL_POINTS} points within 1e6 metres that do not all lie in one plane"
    )]
    Hull,
}

/// A shape with a pose's scale applied to it, as parry3d takes only turns and moves.
#[derive(Clone)]
pub(crate) struct Convex {
    unscaled: SharedShape,
    scaled: SharedShape,
    scale: Vec3,
    position: DVec3,
    rotation: DQuat,
}

impl Convex {
    pub fn new(shape: &Shape) -> Result<Self, ShapeError> {
        let length = |metres: f32| {
            (1e-6..=1e6)
                .contains(&metres)
                .then_some(metres)
                .ok_or(ShapeError::Length)
        };
        let half = |metres: f32| Ok(length(metres)? / 2.0);
        let unscaled = match *shape {
            Shape::Sphere { radius } => SharedShape::ball(length(radius)?),
            Shape::Box { size } => SharedShape::cuboid(half(size.x)?, half(size.y)?, half(size.z)?),
            Shape::Capsule { radius, height } => {
                SharedShape::capsule_y(half(height)?, length(radius)?)
            }
            Shape::Cylinder { radius, height } => {
                SharedShape::cylinder(half(height)?, length(radius)?)
            }
            Shape::Cone { radius, height } => SharedShape::cone(half(height)?, length(radius)?),
            Shape::Hull { ref points } => hull(points).ok_or(ShapeError::Hull)?,
        };
        Ok(Self {
            scaled: unscaled.clone(),
            unscaled,
            scale: Vec3::ONE,
            position: DVec3::ZERO,
            rotation: DQuat::IDENTITY,
        })
    }

    /// Shear is dropped. A mirror is put on X, about which all primitives are symmetric.
    pub fn set_pose(&mut self, pose: &Pose) {
        let DMat3 {
            x_axis,
            y_axis,
            z_axis,
        } = pose.to_world.matrix3;
        let (y, z) = (y_axis.normalize(), z_axis.reject_from(y_axis).normalize());
        let x = y.cross(z);
        (self.position, self.rotation) = (
            pose.to_world.translation,
            DQuat::from_mat3(&DMat3::from_cols(x, y, z)),
        );
        let mut scale = DVec3::new(x_axis.dot(x), y_axis.dot(y), z_axis.dot(z)).as_vec3();
        // Rounding must not turn a sphere into a polyhedron.
        scale = Vec3::select(
            (scale.abs() / scale.z - 1.0).abs().cmplt(Vec3::splat(1e-5)),
            Vec3::splat(scale.z).copysign(scale),
            scale,
        );
        if (scale / self.scale - 1.0).abs().max_element() > 1e-6 {
            let scaled = match self.unscaled.as_convex_polyhedron() {
                Some(polyhedron) => hull(
                    &polyhedron
                        .points()
                        .iter()
                        .map(|point| point * scale)
                        .collect::<Vec<_>>(),
                ),
                None => self
                    .unscaled
                    .scale_dyn(scale.abs(), SUBDIVISIONS)
                    .map(|shape| SharedShape(shape.into())),
            };
            // A shape squashed too flat to have a hull keeps its last size.
            (self.scale, self.scaled) = (scale, scaled.unwrap_or_else(|| self.scaled.clone()));
        }
    }

    pub fn solid(&self) -> Solid<'_> {
        Solid {
            shape: &*self.scaled,
            position: self.position,
            rotation: self.rotation,
        }
    }
}

fn hull(points: &[Vec3]) -> Option<SharedShape> {
    let in_range = points
        .iter()
        .all(|point| point.abs().cmple(Vec3::splat(1e6)).all());
    if !(in_range && (4..=MAX_HULL_POINTS).contains(&points.len()) && has_volume(points)) {
        return None;
    }
    ConvexPolyhedron::from_convex_hull(points).map(SharedShape::new)
}

fn has_volume(points: &[Vec3]) -> bool {
    let farthest = |measure: &dyn Fn(DVec3) -> f64| {
        let offsets = points
            .iter()
            .map(|point| point.as_dvec3() - points[0].as_dvec3());
        offsets
            .max_by(|&a, &b| measure(a).total_cmp(&measure(b)))
            .unwrap_or_default()
    };
    let length = farthest(&DVec3::length_squared);
    let normal = length
        .cross(farthest(&|offset| length.cross(offset).length_squared()))
        .normalize_or_zero();
    farthest(&|offset| offset.dot(normal).abs())
        .dot(normal)
        .abs()
        > 1e-5 * length.length()
}
