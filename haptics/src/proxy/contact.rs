//! Where the proxy rests: up to three surfaces, and the share of the load that each one bears.

use glam::DVec3;

use super::patch::Patch;
use super::region::{Plane, Region};
use super::triangle;

/// One surface under the proxy.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Support {
    /// The body's place in the world's list, which holds until the next world comes.
    pub body: usize,
    pub triangle: u32,
    /// In world space.
    pub corners: [DVec3; 3],
    /// The corners' weights at the touched point.
    pub weights: DVec3,
    pub point: DVec3,
    /// From the surface to the proxy's centre.
    pub normal: DVec3,
    /// How much of the depth this surface accounts for, in metres along its normal.
    pub load: f64,
}

/// The surfaces that keep the proxy from its goal, the most loaded first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Contact {
    supports: [Support; 3],
    count: usize,
}

impl Contact {
    pub(super) fn new(patch: &Patch, region: &Region, goal: DVec3) -> Self {
        let mut contact = Self::default();
        for plane in region.holding() {
            let facet = patch.facet(plane);
            let weights =
                triangle::nearest_weights(facet.corners.map(|corner| corner - patch.centre()));
            contact.supports[contact.count] = Support {
                body: facet.body,
                triangle: facet.triangle,
                corners: facet.corners,
                weights,
                point: triangle::point(facet.corners, weights),
                normal: plane.normal,
                load: 0.0,
            };
            contact.count += 1;
        }
        contact.share(patch.centre() - goal);
        contact
    }

    pub fn supports(&self) -> &[Support] {
        &self.supports[..self.count]
    }

    /// The part of `pull` that the surfaces do not resist.
    pub fn unresisted(&self, pull: DVec3) -> DVec3 {
        let mut region = Region::new(pull);
        for support in self.supports() {
            // Planes through one point always leave room, at that point.
            if region
                .cut(Plane {
                    normal: support.normal,
                    offset: 0.0,
                    source: 0,
                })
                .is_none()
            {
                return DVec3::ZERO;
            }
        }
        region.best()
    }

    /// The mean of a property of the surfaces, by load, so that it changes smoothly in a crease.
    pub fn blend(&self, property: impl Fn(&Support) -> f64) -> f64 {
        let weight = |support: &Support| support.load + 1e-12;
        let total: f64 = self.supports().iter().map(weight).sum();
        self.supports()
            .iter()
            .map(|support| property(support) * weight(support) / total)
            .sum()
    }

    /// Splits `push` along the normals, by projected Gauss-Seidel.
    fn share(&mut self, mut push: DVec3) {
        let supports = &mut self.supports[..self.count];
        for _ in 0..if supports.len() > 1 { 16 } else { 1 } {
            for support in supports.iter_mut() {
                let change = push.dot(support.normal).max(-support.load);
                support.load += change;
                push -= support.normal * change;
            }
        }
        supports.sort_unstable_by(|a, b| b.load.total_cmp(&a.load));
    }
}
