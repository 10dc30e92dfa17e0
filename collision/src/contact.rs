//! What a query found between two surfaces.

use glam::DVec3;

use crate::Triangle;

/// A place on one of two surfaces, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The point.
    pub point: DVec3,
    /// The triangle's number in its mesh.
    pub triangle: u32,
    /// The weights of the triangle's corners that give `point`.
    pub barycentric: DVec3,
}

/// Where two surfaces, `a` and `b`, meet or come nearest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The place on the first.
    pub a: Witness,
    /// The place on the second. For meshes that cross, it is the same point.
    pub b: Witness,
    /// Of unit length: the way to move `a` to part it from `b`.
    pub normal: DVec3,
    /// Metres. Negative for a gap of that width. Otherwise, how far `a` must move along `normal`
    /// to clear `b` here: for meshes, that is one triangle clearing the other's plane.
    pub depth: f64,
}

impl Contact {
    /// The width of the gap, or 0 if the surfaces touch or cross.
    pub fn distance(&self) -> f64 {
        if self.depth < 0.0 { -self.depth } else { 0.0 }
    }

    /// The same contact as seen from `b`.
    pub fn swapped(self) -> Self {
        Self {
            a: self.b,
            b: self.a,
            normal: -self.normal,
            ..self
        }
    }

    /// The widest gap that would be narrower than this by more than rounding; negative for none.
    pub(crate) fn nearer(&self) -> f64 {
        self.distance() * (1.0 - 1e-10) - f64::MIN_POSITIVE
    }

    /// A gap no wider than `touch` counts as none.
    pub(crate) fn of_triangles(first: &Triangle, second: &Triangle, touch: f64) -> Self {
        let [on_first, on_second] = first.nearest_to(second);
        let witness = |triangle: &Triangle, barycentric| Witness {
            point: triangle.point(barycentric),
            triangle: triangle.index,
            barycentric,
        };
        let (a, b) = (witness(first, on_first), witness(second, on_second));
        let gap = a.point.distance(b.point);
        if gap > touch {
            return Self {
                a,
                b,
                normal: (a.point - b.point) / gap,
                depth: -gap,
            };
        }
        let behind = |face: &Triangle, other: &Triangle| {
            let normal = face.normal();
            let depths = other
                .corners
                .map(|corner| normal.dot(face.corners[0] - corner));
            (
                normal,
                if normal == DVec3::ZERO {
                    f64::INFINITY
                } else {
                    depths.into_iter().fold(0.0, f64::max)
                },
            )
        };
        let (normal, depth) = match (behind(second, first), behind(first, second)) {
            ((_, f64::INFINITY), (_, f64::INFINITY)) => (DVec3::Y, 0.0),
            ((_, lift), (normal, push)) if push < lift => (-normal, push),
            (lift, _) => lift,
        };
        Self {
            a,
            b,
            normal,
            depth,
        }
    }
}
