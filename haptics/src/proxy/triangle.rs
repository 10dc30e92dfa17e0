//! The point of a triangle that is nearest to the origin, in double precision.
//! The proxy takes its normals from it, across gaps of micrometres, which single precision cannot resolve.

use glam::DVec3;

/// The weights of the corners at the point of the triangle that is nearest to the origin.
pub(super) fn nearest_weights([a, b, c]: [DVec3; 3]) -> DVec3 {
    let (ab, ac) = (b - a, c - a);
    let normal = ab.cross(ac);
    let area = normal.length_squared();
    // A sliver's normal is noise, and its edges cover it.
    if area > 1e-20 * ab.length_squared() * ac.length_squared() {
        let (v, w) = (ac.cross(a).dot(normal), a.cross(ab).dot(normal));
        if v >= 0.0 && w >= 0.0 && v + w <= area {
            return DVec3::new(area - v - w, v, w) / area;
        }
    }
    let (s, on_ab) = on_edge(a, ab);
    let (t, on_ac) = on_edge(a, ac);
    let (u, on_bc) = on_edge(b, c - b);
    if on_ab <= on_ac && on_ab <= on_bc {
        DVec3::new(1.0 - s, s, 0.0)
    } else if on_ac <= on_bc {
        DVec3::new(1.0 - t, 0.0, t)
    } else {
        DVec3::new(0.0, 1.0 - u, u)
    }
}

/// The point with these weights.
pub(super) fn point([a, b, c]: [DVec3; 3], weights: DVec3) -> DVec3 {
    a + (b - a) * weights.y + (c - a) * weights.z
}

/// How far along the edge its nearest point lies, and that point's squared distance.
fn on_edge(start: DVec3, edge: DVec3) -> (f64, f64) {
    let along = (-start.dot(edge) / edge.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (along, (start + edge * along).length_squared())
}
