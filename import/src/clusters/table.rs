//! The records that describe one mesh's pages and clusters. They are used where they lie.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, try_cast_slice, try_from_bytes};

/// Changes whenever a record's layout or a page's does.
const VERSION: u32 = 1;
/// Stands for the source of a cluster of full detail.
pub(crate) const NO_PAGE: u32 = u32::MAX;

/// Where a vertex's attributes are, in bytes. An offset of 0 means that there is none. The position
/// comes first, as three floats.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[non_exhaustive]
pub struct Layout {
    /// From one vertex to the next.
    pub stride: u16,
    /// Two signed 16-bit numbers, on an octahedron.
    pub normal: u16,
    /// Four unsigned 16-bit numbers: linear RGBA.
    pub color: u16,
    /// Two floats.
    pub uv: u16,
    /// Two floats.
    pub second_uv: u16,
    pub(crate) spare: u16,
}

impl Layout {
    /// Whether every device can read such vertices.
    fn is_sound(self) -> bool {
        let offsets = [self.normal, self.color, self.uv, self.second_uv];
        (12..=256).contains(&self.stride)
            && self.stride.is_multiple_of(4)
            && offsets
                .iter()
                .all(|&offset| offset < self.stride && offset.is_multiple_of(4))
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Header {
    version: u32,
    layout: Layout,
    pages: u64,
}

/// Vertices and then 16-bit indices, padded to a whole number of vertices. Pages lie in a row, the
/// finest first.
#[repr(C)]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub struct Page {
    /// From the start of the mesh's first page.
    pub(crate) offset: u64,
    pub(crate) checksum: u64,
    /// Around it and all that it was made from.
    pub(crate) sphere: [f32; 4],
    /// How far what was made from it may be from the true surface. Infinite if nothing was.
    pub(crate) error: f32,
    pub(crate) bytes: u32,
    pub(crate) vertices: u32,
    pub(crate) first_cluster: u32,
    pub(crate) clusters: u32,
    /// How many clusters were made from it.
    pub(crate) products: u32,
    /// The least and the greatest of its clusters' keys.
    pub(crate) keys: [f32; 2],
}

impl Page {
    /// Where it lies among the mesh's pages.
    pub fn bytes(&self) -> Range<u64> {
        self.offset..self.offset + u64::from(self.bytes)
    }
}

/// Up to 256 triangles that lie together.
#[repr(C)]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub struct Cluster {
    pub(crate) sphere: [f32; 4],
    /// The axis of its normals, and the sine of the widest one's angle to it; above 1 if that is 90° or more.
    pub(crate) cone: [f32; 4],
    pub(crate) first_index: u32,
    pub(crate) indices: u32,
    /// The page that it was made from.
    pub(crate) source: u32,
    /// Its place from 0 to below 1 along a curve through the mesh, by triangles of full detail.
    pub(crate) key: f32,
}

impl Cluster {
    /// Its indices, counted in 16-bit steps from the start of its page.
    pub fn indices(&self) -> Range<u32> {
        self.first_index..self.first_index.saturating_add(self.indices)
    }
}

/// One mesh's pages and clusters.
#[derive(Debug, Clone, Copy)]
pub struct Table<'a> {
    layout: Layout,
    pub(crate) pages: &'a [Page],
    pub(crate) clusters: &'a [Cluster],
}

impl<'a> Table<'a> {
    /// Views a table in constant time, unless the bytes are none of this version, aligned to 8.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let (header, rest) = bytes.split_at_checked(size_of::<Header>())?;
        let header: &Header = try_from_bytes(header).ok()?;
        let (pages, clusters) =
            rest.split_at_checked((header.pages as usize).checked_mul(size_of::<Page>())?)?;
        let (pages, clusters) = (try_cast_slice(pages).ok()?, try_cast_slice(clusters).ok()?);
        (header.version == VERSION && header.layout.is_sound()).then_some(Self {
            layout: header.layout,
            pages,
            clusters,
        })
    }

    /// How vertices are stored.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The length of all pages together.
    pub fn bytes(&self) -> u64 {
        self.pages.last().map_or(0, |page| page.bytes().end)
    }

    /// The triangles of full detail, and the bytes that their pages and records take.
    pub fn full_detail(&self) -> (u64, u64) {
        let (mut triangles, mut bytes) = (0, 0);
        for page in self.pages {
            let clusters = self.clusters_of(page);
            let finest = clusters.iter().filter(|cluster| cluster.source == NO_PAGE);
            let indices: u64 = finest.map(|cluster| u64::from(cluster.indices)).sum();
            if indices > 0 {
                triangles += indices / 3;
                bytes += u64::from(page.bytes) + (size_of::<Page>() + size_of_val(clusters)) as u64;
            }
        }
        (triangles, bytes)
    }

    pub(crate) fn clusters_of(&self, page: &Page) -> &'a [Cluster] {
        let first = page.first_cluster as usize;
        self.clusters
            .get(first..first + page.clusters as usize)
            .unwrap_or_default()
    }
}

pub(crate) fn encode_table(layout: Layout, pages: &[Page], clusters: &[Cluster]) -> Vec<u8> {
    let header = Header {
        version: VERSION,
        layout,
        pages: pages.len() as u64,
    };
    [bytes_of(&header), cast_slice(pages), cast_slice(clusters)].concat()
}
