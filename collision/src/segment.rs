//! Segments against segments and triangles, and triangles against triangles, in double precision.

use glam::DVec3;

use crate::Triangle;

const EDGES: [(usize, usize); 3] = [(0, 1), (1, 2), (2, 0)];

/// How far along each segment, from 0 to 1, the two come nearest.
#[inline]
pub(crate) fn nearest_on_segments([p, p_end]: [DVec3; 2], [q, q_end]: [DVec3; 2]) -> [f64; 2] {
    let (u, v, between) = (p_end - p, q_end - q, q - p);
    let fraction =
        |part: f64, whole: f64| (part * (whole + f64::MIN_POSITIVE).recip()).clamp(0.0, 1.0);
    let normal = u.cross(v);
    let s = fraction(between.cross(v).dot(normal), normal.length_squared());
    let t = fraction((u * s - between).dot(v), v.length_squared());
    [fraction((between + v * t).dot(u), u.length_squared()), t]
}

impl Triangle {
    /// Where a segment passes through the face: how far along it, and the weights.
    #[inline]
    pub(crate) fn crossed_by(&self, [from, to]: [DVec3; 2]) -> Option<(f64, DVec3)> {
        let [a, b, c] = self.corners;
        let normal = (b - a).cross(c - a);
        let (start, end) = (normal.dot(from - a), normal.dot(to - a));
        if start * end > 0.0 || start == end {
            return None;
        }
        let along = start / (start - end);
        let weights = self.projected_weights(from + (to - from) * along)?;
        (weights.min_element() >= 0.0).then_some((along, weights))
    }

    /// The point of a segment that is nearest to the triangle.
    pub(crate) fn nearest_of_segment(&self, ends: [DVec3; 2]) -> DVec3 {
        let at = |along: f64| ends[0] + (ends[1] - ends[0]) * along;
        if let Some((along, _)) = self.crossed_by(ends) {
            return at(along);
        }
        let [a, b, c] =
            EDGES.map(|(i, j)| nearest_on_segments(ends, [self.corners[i], self.corners[j]])[0]);
        let candidates = [0.0, 1.0, a, b, c].map(at);
        let gaps = candidates.map(|point| {
            (
                self.point(self.nearest_weights(point))
                    .distance_squared(point),
                point,
            )
        });
        gaps.into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(ends[0], |(_, point)| point)
    }

    /// The weights, on this triangle and on the other, of two nearest points. Triangles that
    /// cross give a point that they share.
    pub(crate) fn nearest_to(&self, other: &Self) -> [DVec3; 2] {
        let on_edge = |(i, j): (usize, usize), along: f64| {
            DVec3::AXES[i] * (1.0 - along) + DVec3::AXES[j] * along
        };
        let ends =
            |triangle: &Self, (i, j): (usize, usize)| [triangle.corners[i], triangle.corners[j]];
        for edge in EDGES {
            if let Some((along, weights)) = other.crossed_by(ends(self, edge)) {
                return [on_edge(edge, along), weights];
            }
            if let Some((along, weights)) = self.crossed_by(ends(other, edge)) {
                return [weights, on_edge(edge, along)];
            }
        }
        let (mut least, mut nearest) = (f64::INFINITY, [DVec3::X; 2]);
        let mut consider = |own: DVec3, others: DVec3| {
            let squared = self.point(own).distance_squared(other.point(others));
            if squared < least {
                (least, nearest) = (squared, [own, others]);
            }
        };
        let inside = |weights: &DVec3| weights.min_element() >= 0.0;
        for own in EDGES {
            for others in EDGES {
                let [s, t] = nearest_on_segments(ends(self, own), ends(other, others));
                consider(on_edge(own, s), on_edge(others, t));
            }
            let corner = own.0;
            if let Some(weights) = other.projected_weights(self.corners[corner]).filter(inside) {
                consider(DVec3::AXES[corner], weights);
            }
            if let Some(weights) = self.projected_weights(other.corners[corner]).filter(inside) {
                consider(weights, DVec3::AXES[corner]);
            }
        }
        nearest
    }
}
