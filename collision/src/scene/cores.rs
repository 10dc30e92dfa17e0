//! The cores that only collision gives a meaning to. To all else they are a transform and a geometry.

use glam::Vec3;
use orrery_scene::{Choice, FieldContainer, Geometry, Transform};

use crate::Shape;

/// A transform that makes all below it one body, apart from the body that it is in. Two bodies are
/// tested if each one's `meets` shares a bit with the other's `layers`.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Body {
    /// Where it is.
    #[base]
    pub transform: Transform,
    /// A bit for each layer that it is on.
    pub layers: u32,
    /// A bit for each layer that it meets.
    pub meets: u32,
}

impl Body {
    /// A body on some layers that meets some layers.
    pub fn new(transform: Transform, layers: u32, meets: u32) -> Self {
        Self {
            transform,
            layers,
            meets,
        }
    }
}

/// On layer 0, and meeting all.
impl Default for Body {
    fn default() -> Self {
        Self::new(Transform::default(), 1, u32::MAX)
    }
}

/// A geometry that is drawn and felt as its mesh, if it has one, but collides as a convex shape.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Collider {
    /// What is drawn. A hull is made around its positions.
    #[base]
    pub geometry: Geometry,
    /// What collides.
    pub shape: ColliderShape,
    /// The sides of a box around a primitive, in metres. A round one's diameter is `x`.
    pub size: Vec3,
}

impl Collider {
    /// A shape that stands in for a geometry.
    pub fn new(geometry: Geometry, shape: ColliderShape, size: Vec3) -> Self {
        Self {
            geometry,
            shape,
            size,
        }
    }

    /// A shape that nobody sees.
    pub fn of_shape(
        scene: &orrery_scene::Scene,
        shape: &Shape,
    ) -> Result<Self, orrery_scene::Error> {
        let round = |radius: f32, height: f32| Vec3::new(2.0 * radius, height, 2.0 * radius);
        let (kind, size, points) = match *shape {
            Shape::Sphere { radius } => {
                (ColliderShape::Sphere, round(radius, 2.0 * radius), &[][..])
            }
            Shape::Box { size } => (ColliderShape::Box, size, &[][..]),
            Shape::Capsule { radius, height } => (
                ColliderShape::Capsule,
                round(radius, height + 2.0 * radius),
                &[][..],
            ),
            Shape::Cylinder { radius, height } => {
                (ColliderShape::Cylinder, round(radius, height), &[][..])
            }
            Shape::Cone { radius, height } => (ColliderShape::Cone, round(radius, height), &[][..]),
            Shape::Hull { ref points } => (ColliderShape::Hull, Vec3::ZERO, &points[..]),
        };
        // One index makes no triangle, so the points are not drawn.
        let mut geometry = Geometry::mesh(scene, points, &[], &[])?;
        geometry.indices = scene.buffer(&[0][..points.len().min(1)])?;
        Ok(Self::new(geometry, kind, size))
    }
}

/// The kinds of [`Shape`], as a field.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Shape` has the details")]
pub enum ColliderShape {
    #[default]
    Hull,
    Sphere,
    Box,
    Capsule,
    Cylinder,
    Cone,
}

impl ColliderView<'_> {
    pub(super) fn to_shape(self) -> Shape {
        let size = self.size();
        let (radius, height) = (size.x / 2.0, size.y);
        match self.shape() {
            ColliderShape::Hull => Shape::Hull {
                points: self.positions().to_vec(),
            },
            ColliderShape::Box => Shape::Box { size },
            ColliderShape::Capsule if height - size.x >= 1e-6 => Shape::Capsule {
                radius,
                height: height - size.x,
            },
            ColliderShape::Sphere | ColliderShape::Capsule => Shape::Sphere { radius },
            ColliderShape::Cylinder => Shape::Cylinder { radius, height },
            ColliderShape::Cone => Shape::Cone { radius, height },
        }
    }
}
