//! One triangle in double precision. The trees narrow a query down in single precision, and the
//! answers come from here.

use glam::DVec3;

use crate::Hit;

/// A triangle of a mesh, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Triangle {
    /// Its number in the mesh.
    pub index: u32,
    /// In the mesh's order.
    pub corners: [DVec3; 3],
    /// Whether its pose mirrors it, so that its front is the clockwise side.
    pub mirrored: bool,
}

impl Triangle {
    /// A triangle whose front is the anticlockwise side.
    #[doc(hidden)]
    pub fn new(index: u32, corners: [DVec3; 3]) -> Self {
        Self {
            index,
            corners,
            mirrored: false,
        }
    }

    /// The unit normal on the front, or zero if the triangle has no area.
    #[inline]
    pub fn normal(&self) -> DVec3 {
        let [a, b, c] = self.corners;
        let normal = (b - a).cross(c - a).normalize_or_zero();
        if self.mirrored { -normal } else { normal }
    }

    /// The point with these weights on the corners.
    #[inline]
    pub fn point(&self, barycentric: DVec3) -> DVec3 {
        let [a, b, c] = self.corners;
        a + (b - a) * barycentric.y + (c - a) * barycentric.z
    }

    /// The place nearest to `point`.
    pub fn closest(&self, point: DVec3) -> Hit {
        let barycentric = self.nearest_weights(point);
        let on_surface = self.point(barycentric);
        let (away, face) = (point - on_surface, self.normal());
        let distance = away.length();
        let rounding = self
            .corners
            .iter()
            .fold(0.0, |most: f64, c| most.max(c.abs().max_element()))
            * 1e-14;
        let normal = if distance > rounding {
            away / distance
        } else {
            face.normalize_or(DVec3::Y)
        };
        let front = normal.dot(face) >= 0.0;
        Hit {
            distance,
            point: on_surface,
            normal,
            triangle: self.index,
            barycentric,
            front,
        }
    }

    pub(crate) fn nearest_weights(&self, point: DVec3) -> DVec3 {
        if let Some(weights) = self.projected_weights(point)
            && weights.min_element() >= 0.0
        {
            return weights;
        }
        let (mut least, mut weights) = (f64::INFINITY, DVec3::X);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let (edge, offset) = (
                self.corners[to] - self.corners[from],
                point - self.corners[from],
            );
            let along =
                (offset.dot(edge) / edge.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let squared = (offset - edge * along).length_squared();
            if squared < least {
                (least, weights) = (
                    squared,
                    DVec3::AXES[from] * (1.0 - along) + DVec3::AXES[to] * along,
                );
            }
        }
        weights
    }

    /// The weights of the point's foot on the plane; `None` if the triangle is no wider than a line.
    #[inline]
    pub(crate) fn projected_weights(&self, point: DVec3) -> Option<DVec3> {
        let [a, b, c] = self.corners;
        let (ab, ac, ap) = (b - a, c - a, point - a);
        let normal = ab.cross(ac);
        let squared = normal.length_squared();
        (squared > 1e-18 * ab.length_squared() * ac.length_squared()).then(|| {
            let (v, w) = (
                ap.cross(ac).dot(normal) / squared,
                ab.cross(ap).dot(normal) / squared,
            );
            DVec3::new(1.0 - v - w, v, w)
        })
    }

    /// How far a sphere goes along the unit `direction` before it touches: 0 if it does already.
    #[doc(hidden)]
    pub fn sweep_sphere(&self, centre: DVec3, radius: f64, direction: DVec3) -> Option<f64> {
        if self
            .point(self.nearest_weights(centre))
            .distance_squared(centre)
            <= radius * radius
        {
            return Some(0.0);
        }
        let normal = self.normal();
        let (height, rate) = (normal.dot(centre - self.corners[0]), normal.dot(direction));
        if height * rate < 0.0 && height.abs() >= radius {
            let travel = (height.abs() - radius) / rate.abs();
            let weights = self.projected_weights(centre + direction * travel);
            if weights.is_some_and(|weights| weights.min_element() >= -1e-12) {
                return Some(travel);
            }
        }
        let mut first = f64::INFINITY;
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let (edge, offset) = (
                self.corners[to] - self.corners[from],
                centre - self.corners[from],
            );
            first = first.min(enter_ball(offset, direction, radius).unwrap_or(first));
            let Some(axis) = edge.try_normalize() else {
                continue;
            };
            let across = |v: DVec3| v - axis * v.dot(axis);
            if let Some(travel) = enter_ball(across(offset), across(direction), radius)
                && (0.0..=edge.dot(axis)).contains(&(offset + direction * travel).dot(axis))
            {
                first = first.min(travel);
            }
        }
        first.is_finite().then_some(first)
    }
}

/// When a point that moves towards the origin comes within `radius` of it.
fn enter_ball(start: DVec3, velocity: DVec3, radius: f64) -> Option<f64> {
    let speed = velocity.length_squared();
    let nearest = -start.dot(velocity) / speed;
    let inside = radius * radius - (start + velocity * nearest).length_squared();
    (nearest > 0.0 && inside >= 0.0).then(|| (nearest - (inside / speed).sqrt()).max(0.0))
}
