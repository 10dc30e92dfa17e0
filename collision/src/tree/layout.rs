//! The bytes of a tree: a header, the nodes, their sheets and the leaves.
//! Links are indices, so the block means the same at any address and in any process.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use crate::simd::{Lanes, WIDTH, Wide3, per_axis};

pub(crate) const MAGIC: [u8; 4] = *b"OBVT";
pub(crate) const VERSION: u32 = 1;

/// Set in a link that leads to a leaf.
pub(crate) const LEAF: u32 = 1 << 31;

/// No path from the root passes more nodes than this.
pub(crate) const MAX_DEPTH: usize = 64;

/// Unused children have a box that is inside out by this much, so that every test fails.
/// It is finite because infinities would make NaN of the box's centre.
const VOID: f32 = 1e30;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Header {
    pub magic: [u8; 4],
    pub version: u32,
    pub nodes: u32,
    pub leaves: u32,
    pub triangles: u32,
    /// Was subtracted, without rounding, from every coordinate in the tree.
    pub origin: Vec3,
    pub low: Vec3,
    pub high: Vec3,
    /// The largest magnitude of a stored coordinate, which scales rounding errors.
    pub reach: f32,
    /// The summed area of the leaves' boxes over the root's, when the tree was built.
    pub built_area: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Node {
    /// Indexed by side (low, high), axis and child.
    pub planes: [[[f32; WIDTH]; 3]; 2],
    pub links: [u32; WIDTH],
}

impl Node {
    /// No node links to the root, so 0 marks an unused child.
    pub const EMPTY: Self = Self {
        planes: [[[VOID; WIDTH]; 3], [[-VOID; WIDTH]; 3]],
        links: [0; WIDTH],
    };

    #[inline(always)]
    pub fn child_box(&self, lane: usize) -> [Vec3; 2] {
        let [low, high] = &self.planes;
        [column(low, lane), column(high, lane)]
    }

    pub fn bounds(&self) -> [Vec3; 2] {
        extremes(&self.planes[0], &self.planes[1])
    }

    pub fn set_child_box(&mut self, lane: usize, corners: [Vec3; 2]) {
        for (side, corner) in self.planes.iter_mut().zip(corners) {
            (side[0][lane], side[1][lane], side[2][lane]) = corner.into();
        }
    }

    #[inline(always)]
    pub fn boxes<F: Lanes>(&self) -> [Wide3<F>; 2] {
        [Wide3::load(&self.planes[0]), Wide3::load(&self.planes[1])]
    }
}

/// For each child of a node: a unit normal or zero, and the least and greatest height of its
/// vertices along that, from the centre of its box.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Sheets {
    pub normals: [[f32; WIDTH]; 3],
    pub heights: [[f32; WIDTH]; 2],
}

/// Up to sixteen triangles over up to sixteen shared vertices, in five cache lines.
/// Unused lanes repeat the first vertex and the first triangle.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Leaf {
    pub vertices: [[f32; WIDTH]; 3],
    pub corners: [[u8; WIDTH]; 3],
    /// A bit for each lane that holds a triangle.
    pub used: u32,
    /// Of unit length or zero: the way that the triangles mostly face.
    pub normal: Vec3,
    /// Each triangle's number in the mesh.
    pub numbers: [u32; WIDTH],
}

impl Leaf {
    #[inline(always)]
    pub fn triangle(&self, lane: usize) -> [Vec3; 3] {
        let corner = |i: usize| column(&self.vertices, self.corners[i][lane % WIDTH].into());
        [corner(0), corner(1), corner(2)]
    }

    /// Spreads a value for each vertex to the three corners of each triangle.
    #[inline(always)]
    pub fn spread<F: Lanes>(&self, vertices: Wide3<F>) -> [Wide3<F>; 3] {
        let [a, b, c] = &self.corners;
        [
            vertices.permute(a),
            vertices.permute(b),
            vertices.permute(c),
        ]
    }

    pub fn bounds(&self) -> [Vec3; 2] {
        extremes(&self.vertices, &self.vertices)
    }

    /// The box around each triangle.
    #[inline(always)]
    pub fn boxes<F: Lanes>(&self) -> [Wide3<F>; 2] {
        let [a, b, c] = self.spread(Wide3::<F>::load(&self.vertices));
        [
            per_axis!(|a, b, c| a.min(b).min(c)),
            per_axis!(|a, b, c| a.max(b).max(c)),
        ]
    }
}

#[inline(always)]
fn column(rows: &[[f32; WIDTH]; 3], lane: usize) -> Vec3 {
    Vec3::new(
        rows[0][lane % WIDTH],
        rows[1][lane % WIDTH],
        rows[2][lane % WIDTH],
    )
}

fn extremes(lows: &[[f32; WIDTH]; 3], highs: &[[f32; WIDTH]; 3]) -> [Vec3; 2] {
    let quarters = |row: &[f32; WIDTH]| bytemuck::cast::<_, [Vec4; 4]>(*row);
    let low = lows
        .each_ref()
        .map(quarters)
        .map(|[a, b, c, d]| a.min(b).min(c.min(d)).min_element());
    let high = highs
        .each_ref()
        .map(quarters)
        .map(|[a, b, c, d]| a.max(b).max(c.max(d)).max_element());
    [low.into(), high.into()]
}
