//! The bounding volume tree of one mesh: sixteen children to a node, and the triangles packed
//! into the leaves, so that a query needs nothing but the tree's bytes.

mod block;
mod build;
pub(crate) mod collapse;
pub(crate) mod descend;
pub(crate) mod layout;
mod refit;
mod sheets;
pub(crate) mod split;

use glam::{DVec3, Vec3};

pub use build::OwnedTree;
pub(crate) use build::check_mesh;
use layout::{Header, LEAF, Leaf, MAGIC, MAX_DEPTH, Node, Sheets, VERSION};

use crate::simd::{Simd, WIDTH, each_lane};
use crate::{Pose, Triangle};

/// Why a tree could not be built or read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum TreeError {
    #[error("triangle {triangle} names vertex {vertex}, but the mesh has {vertices} vertices")]
    #[non_exhaustive]
    NoSuchVertex {
        triangle: usize,
        vertex: u32,
        vertices: usize,
    },
    #[error("vertex {vertex} is at {position}, but coordinates must lie between -1e9 and 1e9")]
    #[non_exhaustive]
    BadPosition { vertex: u32, position: Vec3 },
    #[error("the mesh has {0} triangles and the limit is {max}: split it", max = split::MAX_ITEMS)]
    TooManyTriangles(usize),
    #[error("the collision tree has version {0}, but this program reads version {VERSION}")]
    Version(u32),
    #[error("the bytes are not a whole collision tree at an address that is a multiple of 64")]
    Malformed,
}

/// A borrowed view of a tree, placed in the world. Making one costs a few comparisons.
///
/// Arguments and answers are in world space. No query allocates, locks or waits.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub(crate) header: &'a Header,
    pub(crate) nodes: &'a [Node],
    pub(crate) sheets: &'a [Sheets],
    pub(crate) leaves: &'a [Leaf],
    pub(crate) pose: &'a Pose,
    pub(crate) simd: Simd,
}

impl<'a> Tree<'a> {
    /// Views a copy of [`OwnedTree::bytes`], in the mesh's own frame.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Result<Self, TreeError> {
        fn take<'a, T: bytemuck::Pod>(
            bytes: &mut &'a [u8],
            count: u32,
        ) -> Result<&'a [T], TreeError> {
            let part = bytes.split_off(..count as usize * size_of::<T>());
            part.and_then(|part| bytemuck::try_cast_slice(part).ok())
                .ok_or(TreeError::Malformed)
        }
        let mut rest = bytes;
        let header = &take::<Header>(&mut rest, 1)?[0];
        if header.magic != MAGIC || header.nodes == 0 {
            return Err(TreeError::Malformed);
        }
        if header.version != VERSION {
            return Err(TreeError::Version(header.version));
        }
        Ok(Self {
            header,
            nodes: take(&mut rest, header.nodes)?,
            sheets: take(&mut rest, header.nodes)?,
            leaves: take(&mut rest, header.leaves)?,
            pose: &Pose::IDENTITY,
            simd: Simd::best(),
        })
    }

    /// The same tree at `pose`, in place of any pose that it had.
    #[inline]
    pub fn at(self, pose: &'a Pose) -> Self {
        Self { pose, ..self }
    }

    /// The same tree, queried with another instruction set.
    #[doc(hidden)]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// How many triangles the mesh has.
    pub fn triangle_count(&self) -> usize {
        self.header.triangles as usize
    }

    /// The lowest and highest corner of a box around the mesh.
    pub fn bounds(&self) -> [DVec3; 2] {
        let (low, high) = (self.header.low.as_dvec3(), self.header.high.as_dvec3());
        let centre = self.place((low + high) / 2.0);
        let half = self.pose.to_world.matrix3.abs() * ((high - low) / 2.0);
        [centre - half, centre + half]
    }

    /// Every triangle, in no particular order.
    pub fn triangles(&self) -> impl Iterator<Item = Triangle> + use<'a> {
        let tree = *self;
        let of_leaf =
            move |leaf: &'a Leaf| each_lane(leaf.used).map(move |lane| tree.triangle(leaf, lane));
        self.leaves.iter().flat_map(of_leaf)
    }

    /// Whether every walk stays inside the tree and ends, as it may not in a damaged scene file.
    pub(crate) fn is_sound(&self) -> bool {
        let mut depths = vec![1; self.nodes.len()];
        self.nodes.iter().enumerate().all(|(index, node)| {
            (0..WIDTH).all(|lane| match node.links[lane] as usize {
                0 => node.child_box(lane) == Node::EMPTY.child_box(lane),
                link if link >= LEAF as usize => link - (LEAF as usize) < self.leaves.len(),
                child if child > index && depths.get(child) == Some(&1) => {
                    depths[child] = depths[index] + 1;
                    depths[child] <= MAX_DEPTH
                }
                _ => false,
            })
        })
    }

    /// From the world to the coordinates that are stored.
    #[inline(always)]
    pub(crate) fn localize(&self, point: DVec3) -> DVec3 {
        self.pose.localize(point - self.pose.to_world.translation) - self.header.origin.as_dvec3()
    }

    /// From the coordinates that are stored to the world.
    #[inline(always)]
    pub(crate) fn place(&self, point: DVec3) -> DVec3 {
        self.pose
            .to_world
            .transform_point3(point + self.header.origin.as_dvec3())
    }

    /// A bound on what rounding to `f32` does to tests between the tree and a local point.
    #[inline(always)]
    pub(crate) fn slack(&self, point: Vec3) -> f32 {
        (self.header.reach + point.abs().max_element()) * (8.0 * f32::EPSILON) + 1e-18
    }

    #[inline(always)]
    pub(crate) fn triangle(&self, leaf: &Leaf, lane: usize) -> Triangle {
        let ([a, b, c], origin) = (leaf.triangle(lane), self.header.origin.as_dvec3());
        Triangle {
            index: leaf.numbers[lane % WIDTH],
            corners: self.pose.place([
                origin + a.as_dvec3(),
                origin + b.as_dvec3(),
                origin + c.as_dvec3(),
            ]),
            mirrored: self.pose.mirrored,
        }
    }
}

impl std::fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Tree");
        fields
            .field("triangles", &self.header.triangles)
            .field("nodes", &self.nodes.len());
        fields
            .field("leaves", &self.leaves.len())
            .finish_non_exhaustive()
    }
}
