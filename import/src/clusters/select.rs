//! Choosing the clusters to draw, by what is in view, by error in pixels and by what is in memory.

use glam::{Affine3A, Mat4, Vec3, Vec4};

use super::table::{Cluster, Page, Table};

/// What a mesh is selected for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Sight {
    /// Where the viewer is.
    pub eye: Vec3,
    /// How far from there any eye may be when the frame is drawn.
    pub reach: f32,
    /// The distance from which an error of 1 is small enough: the screen's focal length in pixels
    /// over the pixels of error allowed. Infinity gives full detail.
    pub sharpness: f32,
    /// A point `p` is in view if `plane.dot(p.extend(1))` is at least 0 for each. Normals have unit length.
    pub planes: [Vec4; 6],
    /// Whether clusters that face away from the eye are left out.
    pub cull_back: bool,
    /// The share of the mesh to select, within 0 to 1. Shares that tile that select each cluster once.
    pub range: [f32; 2],
}

impl Sight {
    /// Sees the whole mesh from both sides.
    pub fn new(eye: Vec3, sharpness: f32) -> Self {
        Self {
            eye,
            reach: 0.0,
            sharpness,
            planes: [Vec4::W; 6],
            cull_back: false,
            range: [0.0, 1.0],
        }
    }

    /// The same in the space of a mesh that `world` places.
    #[must_use]
    pub fn of_mesh(&self, world: &Affine3A) -> Self {
        let inverse = world.inverse();
        let (longest, inverse_longest) = (stretch(world), stretch(&inverse));
        let to_mesh = Mat4::from(*world).transpose();
        let unit = |plane: Vec4| plane / plane.truncate().length().max(1e-30);
        Self {
            eye: inverse.transform_point3(self.eye),
            reach: self.reach * inverse_longest,
            sharpness: self.sharpness * longest * inverse_longest,
            planes: self.planes.map(|plane| unit(to_mesh * plane)),
            ..*self
        }
    }

    fn sees(&self, sphere: [f32; 4]) -> bool {
        let center = Vec4::from(sphere).with_w(1.0);
        !self
            .planes
            .iter()
            .any(|plane| plane.dot(center) < -sphere[3])
    }

    /// The error that leaving the page out would show, as a multiple of what is allowed.
    fn need(&self, page: &Page) -> f32 {
        let distance =
            Vec3::from_slice(&page.sphere).distance(self.eye) - page.sphere[3] - self.reach;
        // With no error and endless sharpness the product is NaN, which `min` passes over.
        (page.error * self.sharpness / distance.max(1e-20)).min(f32::MAX)
    }

    fn faces_away(&self, cluster: &Cluster) -> bool {
        let towards = Vec3::from_slice(&cluster.sphere) - self.eye;
        let (sine, radius) = (cluster.cone[3], cluster.sphere[3] + self.reach);
        self.cull_back
            && towards.dot(Vec3::from_slice(&cluster.cone)) > sine * towards.length() + radius
    }

    fn shares(&self, [least, greatest]: [f32; 2]) -> bool {
        greatest >= self.range[0] && least < self.range[1]
    }
}

/// At least the most by which a transform lengthens anything, and just that if it does not shear.
fn stretch(transform: &Affine3A) -> f32 {
    let m = transform.matrix3;
    let bound = |square: glam::Mat3A| (square.abs() * glam::Vec3A::ONE).max_element();
    bound(m.transpose() * m)
        .min(bound(m * m.transpose()))
        .sqrt()
}

/// Memory that [`Table::select`] reuses, so that it allocates only the first time.
#[derive(Debug, Default)]
pub struct Scratch {
    /// For each page, how many of the clusters made from it lie in pages that were opened.
    reached: Vec<u32>,
    /// Each page that was opened, coarsest first.
    opened: Vec<u32>,
}

impl Table<'_> {
    /// Passes the clusters to draw to `draw`, each page's in a row and in the order of their indices.
    ///
    /// `fetch` is asked for each page that would improve the picture, coarsest first, with the
    /// error that it would remove as a multiple of what is allowed. Where it answers that the page
    /// is not in memory, coarser clusters stand in.
    pub fn select(
        &self,
        sight: &Sight,
        scratch: &mut Scratch,
        mut fetch: impl FnMut(&Page, f32) -> bool,
        mut draw: impl FnMut(&Page, &Cluster),
    ) {
        const OPEN: u32 = u32::MAX;
        let Scratch { reached, opened } = scratch;
        reached.clear();
        reached.resize(self.pages.len(), 0);
        opened.clear();
        // A page may replace the clusters made from it only if it can replace them all.
        for (index, page) in self.pages.iter().enumerate().rev() {
            if reached[index] != page.products || !sight.sees(page.sphere) {
                continue;
            }
            let need = sight.need(page);
            if need <= 1.0 || (sight.shares(page.keys) && !fetch(page, need)) {
                continue;
            }
            reached[index] = OPEN;
            opened.push(index as u32);
            for cluster in self.clusters_of(page) {
                if let Some(count) = reached[..index].get_mut(cluster.source as usize) {
                    *count += 1;
                }
            }
        }
        for page in opened
            .iter()
            .map(|&index| &self.pages[index as usize])
            .filter(|page| sight.shares(page.keys))
        {
            for cluster in self.clusters_of(page) {
                let replaced = reached.get(cluster.source as usize) == Some(&OPEN);
                if !replaced
                    && sight.shares([cluster.key; 2])
                    && sight.sees(cluster.sphere)
                    && !sight.faces_away(cluster)
                {
                    draw(page, cluster);
                }
            }
        }
    }
}
