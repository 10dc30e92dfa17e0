//! What a query found on a surface.

use glam::DVec3;

/// A place on a surface, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Metres: along the ray, from the query's point, or travelled by the swept shape.
    pub distance: f64,
    /// The point on the surface.
    pub point: DVec3,
    /// Of unit length, pointing away from the surface on the query's side. A ray gets the face's
    /// normal; other queries get the direction from `point` to the nearest part of their shape.
    pub normal: DVec3,
    /// The triangle's number in its mesh.
    pub triangle: u32,
    /// The weights of the triangle's three corners that give `point`. They add up to 1.
    pub barycentric: DVec3,
    /// Whether `normal` is on the triangle's front: the side from which, in the mesh's own
    /// frame, its corners run anticlockwise.
    pub front: bool,
}
