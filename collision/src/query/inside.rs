//! Inside or outside, by counting how often rays from the point cross the surface.

use glam::DVec3;

use crate::{Hit, Ray, Tree};

impl Tree<'_> {
    /// Whether a closed mesh encloses the point, or has it on its surface. The way that its
    /// triangles face does not matter, and a shell inside a shell is a hollow.
    ///
    /// ```
    /// # use glam::{DVec3, Vec3};
    /// # use orrery_collision::OwnedTree;
    /// let corners = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z];
    /// let solid = OwnedTree::build(&corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// assert!(solid.tree().contains(DVec3::splat(0.3)));
    /// assert!(!solid.tree().contains(DVec3::splat(0.4)));
    /// # Ok::<(), orrery_collision::TreeError>(())
    /// ```
    pub fn contains(&self, point: DVec3) -> bool {
        encloses(point, |ray, found| self.visit_hits(ray, found))
    }
}

/// The majority of three rays decides, which forgives a scan its small holes. A ray through an
/// edge could count it twice, so it is passed over for another.
pub(crate) fn encloses(
    point: DVec3,
    mut visit_hits: impl FnMut(&Ray, &mut dyn FnMut(&Hit) -> f64),
) -> bool {
    let mut votes = [0, 0];
    for turn in 1..=24 {
        // Steps of the golden angle, at heights that no mesh is likely to line up with.
        let (sine, cosine) = (f64::from(turn) * 2.399_963).sin_cos();
        let height = (f64::from(turn) * 0.414_213_56).fract() * 2.0 - 1.0;
        let (mut odd, mut clean, mut on_surface) = (false, true, false);
        visit_hits(&Ray::new(point, [cosine, height, sine]), &mut |hit| {
            odd = !odd;
            clean &= hit.barycentric.min_element() > 1e-9;
            on_surface |= hit.distance == 0.0;
            f64::INFINITY
        });
        votes[usize::from(odd)] += u8::from(clean);
        if on_surface || votes.contains(&2) {
            return on_surface || odd;
        }
    }
    votes[1] > votes[0]
}
