//! Builds a mesh's tree: checks the mesh, packs triangles into leaves, and lays out the bytes.

use bytemuck::{Zeroable, bytes_of, cast_slice};
use glam::Vec3;

use super::block::Block;
use super::collapse::wide_nodes;
use super::layout::{Header, Leaf, MAGIC, Node, VERSION};
use super::sheets::FitSheets;
use super::split::{Below, Item, MAX_ITEMS, binary_tree};
use super::{Tree, TreeError};
use crate::simd::{Kernel, Lanes, Simd, WIDTH, Wide3, per_axis};

/// Beyond this, the fourth powers in the distance kernels overflow.
pub(crate) const MAX_COORDINATE: f32 = 1e9;

/// Splits count triangles in halves of a leaf. Whole leaves would pack tighter, in looser boxes.
const LEAF_STEP: u32 = 8;

/// A tree in this process's own memory. Copy [`bytes`](Self::bytes) to the arena to share it.
pub struct OwnedTree(Block);

impl OwnedTree {
    /// Builds the tree of a mesh, on the calling thread. The same mesh always gives the same bytes.
    /// Triangles keep their place in `triangles` as their number; degenerate ones are allowed.
    pub fn build(positions: &[Vec3], triangles: &[[u32; 3]]) -> Result<Self, TreeError> {
        let mesh = Mesh::checked(positions, triangles)?;
        let mut items: Vec<Item> = (0..triangles.len() as u32)
            .map(|number| {
                let [a, b, c] = mesh.triangle(number);
                Item::new(number, [a.min(b).min(c), a.max(b).max(c)])
            })
            .collect();
        let mut leaves = Vec::with_capacity(items.len() / 10);
        let simd = Simd::best();
        let branches = binary_tree(&mut items, LEAF_STEP, &mut |items| {
            let mut numbers = [0; WIDTH];
            let numbers = numbers.get_mut(..items.len())?;
            numbers
                .iter_mut()
                .zip(items)
                .for_each(|(number, item)| *number = item.number());
            leaves.push(simd.run(Pack {
                mesh: &mesh,
                numbers,
            })?);
            Some(leaves.len() as u32 - 1)
        });
        let nodes = wide_nodes(&branches);
        let leaf_area = branches
            .iter()
            .filter(|branch| matches!(branch.below, Below::Leaf(_)));
        let leaf_area: f32 = leaf_area.map(|branch| branch.bounds.area()).sum();
        let header = Header {
            nodes: nodes.len() as u32,
            leaves: leaves.len() as u32,
            built_area: branches
                .last()
                .map_or(0.0, |root| leaf_area / root.bounds.area()),
            ..mesh.header()
        };
        Ok(Self::assemble(&header, &nodes, &leaves))
    }

    pub(super) fn assemble(header: &Header, nodes: &[Node], leaves: &[Leaf]) -> Self {
        let sheets = Simd::best().run(FitSheets { nodes, leaves });
        Self(Block::concat(&[
            bytes_of(header),
            cast_slice(nodes),
            cast_slice(&sheets),
            cast_slice(leaves),
        ]))
    }

    /// The whole tree, for [`Tree::new`] to read at any address that is a multiple of 64.
    pub fn bytes(&self) -> &[u8] {
        self.0.bytes()
    }

    /// The view that answers queries.
    pub fn tree(&self) -> Tree<'_> {
        Tree::new(self.bytes()).expect("the builder lays out what the view reads")
    }
}

/// The tree of no triangles.
impl Default for OwnedTree {
    fn default() -> Self {
        let header = Header {
            magic: MAGIC,
            version: VERSION,
            nodes: 1,
            ..Header::zeroed()
        };
        Self::assemble(&header, &[Node::EMPTY], &[])
    }
}

impl std::fmt::Debug for OwnedTree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.tree().fmt(f)
    }
}

/// A mesh whose indices and coordinates are in range.
pub(super) struct Mesh<'a> {
    positions: &'a [Vec3],
    triangles: &'a [[u32; 3]],
    origin: Vec3,
    bounds: [Vec3; 2],
}

impl<'a> Mesh<'a> {
    pub fn checked(positions: &'a [Vec3], triangles: &'a [[u32; 3]]) -> Result<Self, TreeError> {
        if triangles.len() > MAX_ITEMS {
            return Err(TreeError::TooManyTriangles(triangles.len()));
        }
        let (mut low, mut high) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        for (triangle, corners) in triangles.iter().enumerate() {
            for &vertex in corners {
                let vertices = positions.len();
                let position = *positions
                    .get(vertex as usize)
                    .ok_or(TreeError::NoSuchVertex {
                        triangle,
                        vertex,
                        vertices,
                    })?;
                if !position.abs().cmple(Vec3::splat(MAX_COORDINATE)).all() {
                    return Err(TreeError::BadPosition { vertex, position });
                }
                (low, high) = (low.min(position), high.max(position));
            }
        }
        if triangles.is_empty() {
            (low, high) = (Vec3::ZERO, Vec3::ZERO);
        }
        // Floats within a factor of two subtract exactly (Sterbenz), so a mesh far from its own
        // origin can be brought near it, where queries have more precision.
        let centre = (low + high) / 2.0;
        let origin = Vec3::select((high - low).cmplt(centre.abs() / 2.0), centre, Vec3::ZERO);
        Ok(Self {
            positions,
            triangles,
            origin,
            bounds: [low - origin, high - origin],
        })
    }

    #[inline(always)]
    pub fn triangle(&self, number: u32) -> [Vec3; 3] {
        let [a, b, c] = self.triangles[number as usize];
        let corner = |vertex: u32| self.positions[vertex as usize] - self.origin;
        [corner(a), corner(b), corner(c)]
    }

    /// All of the header that does not depend on the tree's shape.
    pub fn header(&self) -> Header {
        let [low, high] = self.bounds;
        Header {
            magic: MAGIC,
            version: VERSION,
            triangles: self.triangles.len() as u32,
            origin: self.origin,
            low,
            high,
            reach: low.abs().max(high.abs()).max_element(),
            ..Header::zeroed()
        }
    }
}

/// Makes a leaf, unless the triangles have too many vertices. Vertices are matched by
/// position, so unwelded meshes pack as tightly as welded ones.
pub(super) struct Pack<'a> {
    pub mesh: &'a Mesh<'a>,
    pub numbers: &'a [u32],
}

impl Kernel for Pack<'_> {
    type Output = Option<Leaf>;

    #[inline(always)]
    fn run<F: Lanes>(self) -> Option<Leaf> {
        // Fetching all corners first lets their cache misses overlap.
        let mut triangles = [[Vec3::ZERO; 3]; WIDTH];
        for (triangle, &number) in triangles.iter_mut().zip(self.numbers) {
            *triangle = self.mesh.triangle(number);
        }
        let lanes = F::load(&std::array::from_fn(|lane| lane as f32));
        let (mut vertices, mut count) = (Wide3::<F>::splat(triangles[0][0]), 1);
        let mut leaf = Leaf::zeroed();
        for (lane, triangle) in triangles.iter().enumerate().take(self.numbers.len()) {
            for (corners, &position) in leaf.corners.iter_mut().zip(triangle) {
                let new = Wide3::<F>::splat(position);
                let same =
                    F::bits(vertices.x.eq(new.x) & vertices.y.eq(new.y) & vertices.z.eq(new.z));
                let slot = (same | 1 << count).trailing_zeros();
                if slot as usize == WIDTH {
                    return None;
                }
                let here = lanes.eq(F::splat(slot as f32));
                vertices = per_axis!(|vertices, new| F::select(here, new, vertices));
                count += u32::from(same == 0);
                corners[lane] = slot as u8;
            }
        }
        for corners in &mut leaf.corners {
            let first = corners[0];
            corners[self.numbers.len()..].fill(first);
        }
        leaf.vertices = [
            vertices.x.to_array(),
            vertices.y.to_array(),
            vertices.z.to_array(),
        ];
        leaf.used = (1 << self.numbers.len()) - 1;
        leaf.numbers[..self.numbers.len()].copy_from_slice(self.numbers);
        let faces = triangles.iter().map(|[a, b, c]| (b - a).cross(c - a));
        leaf.normal = faces.sum::<Vec3>().normalize_or_zero();
        Some(leaf)
    }
}

/// The error that building this mesh's tree would give.
pub(crate) fn check_mesh(positions: &[Vec3], triangles: &[[u32; 3]]) -> Result<(), TreeError> {
    Mesh::checked(positions, triangles).map(drop)
}
