//! Preparation: a large part welded, cut into clusters and simplified level by level, on all cores.
//! Pages leave as they are made, and the same part always gives the same bytes.

mod pack;
mod patch;
mod progress;
mod simplify;
pub(crate) mod split;
mod weld;

pub(crate) use progress::Progress;
pub use progress::on_progress;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use self::patch::{CLUSTER_TRIANGLES, Patch, Piece, center, cone, cut, sphere_around};
use self::split::{Item, even_run, order_in_runs};
use crate::clusters::{Cluster, Layout, NO_PAGE, Page, encode_table};
use crate::model::Part;

/// Clusters in a page. It may get a third more, and their corners must fit 16-bit indices.
const PAGE_CLUSTERS: usize = 32;
const MOST_PAGE_CLUSTERS: usize = u16::MAX as usize / (3 * CLUSTER_TRIANGLES);
/// Pages that are made side by side before they are written.
const BATCH: usize = 64;
/// The owner of a place that no page of this level uses, and of one that several do.
const UNUSED: u32 = u32::MAX;
const SHARED: u32 = u32::MAX - 1;

/// The work of all levels, as a multiple of the first's.
pub(crate) const ALL_LEVELS: f64 = 1.7;

/// Prepares a part of triangles. Its pages go to `write`, and its table is returned.
pub(crate) fn prepare(
    part: &Part,
    progress: &mut Progress,
    mut write: impl FnMut(&[u8]) -> std::io::Result<()>,
) -> std::io::Result<Vec<u8>> {
    let places = weld::places(part);
    let mut groups = finest_groups(part, &places);
    let mut levels = Levels {
        part,
        places,
        owners: Vec::new(),
        layout: pack::layout(part),
        pages: Vec::new(),
        clusters: Vec::new(),
    };
    let mut last = false;
    while !groups.is_empty() {
        let before: usize = groups.iter().map(|group| triangles(group)).sum();
        levels.find_owners(&groups);
        let mut coarser = Vec::new();
        let mut waiting = groups.into_iter().peekable();
        while waiting.peek().is_some() {
            let batch: Vec<Vec<Patch>> = waiting.by_ref().take(BATCH).collect();
            let made: Vec<_> = batch
                .par_iter()
                .map(|group| levels.make_page(group, last))
                .collect();
            for (group, made) in batch.into_iter().zip(made) {
                progress.advance(triangles(&group));
                match made {
                    Some(made) => {
                        write(&made.bytes)?;
                        levels.add(made, &mut coarser);
                    }
                    // Among other neighbours on the next level it may do better.
                    None => coarser.extend(group),
                }
            }
        }
        last = coarser.len() <= 1 || triangles(&coarser) as f64 > 0.9 * before as f64;
        groups = levels.group(coarser);
    }
    Ok(encode_table(levels.layout, &levels.pages, &levels.clusters))
}

fn triangles(patches: &[Patch]) -> usize {
    patches.iter().map(|patch| patch.indices.len() / 3).sum()
}

/// The welded triangles as clusters, in groups that each become a page.
fn finest_groups(part: &Part, places: &[u32]) -> Vec<Vec<Patch>> {
    let (faces, equals) = (part.triangles(), weld::equals(part, places));
    let item = |(index, &face): (usize, &[u32; 3])| (center(&part.positions, face), index as u32);
    let mut items: Vec<Item> = faces.par_iter().enumerate().map(item).collect();
    let run = even_run(items.len(), PAGE_CLUSTERS * CLUSTER_TRIANGLES);
    order_in_runs(&mut items, run);
    let group = |(index, items): (usize, &mut [Item])| {
        let mut before = index * run;
        let patch = |indices: Vec<u32>| {
            let key = ((before as f64 / faces.len() as f64) as f32).min(1f32.next_down());
            before += indices.len() / 3;
            Patch {
                indices,
                source: NO_PAGE,
                key,
            }
        };
        let welded = |face: u32| faces[face as usize].map(|vertex| equals[vertex as usize]);
        cut(items, welded).into_iter().map(patch).collect()
    };
    items.par_chunks_mut(run).enumerate().map(group).collect()
}

struct Levels<'a> {
    part: &'a Part,
    places: Vec<u32>,
    /// For each place, the group of this level that uses it.
    owners: Vec<u32>,
    layout: Layout,
    pages: Vec<Page>,
    clusters: Vec<Cluster>,
}

/// A page that does not know its place among the others yet.
struct Made {
    page: Page,
    clusters: Vec<Cluster>,
    bytes: Vec<u8>,
    products: Vec<Patch>,
}

impl Levels<'_> {
    fn find_owners(&mut self, groups: &[Vec<Patch>]) {
        self.owners.clear();
        self.owners.resize(self.places.len(), UNUSED);
        for (group, patches) in (0..).zip(groups) {
            for &vertex in patches.iter().flat_map(|patch| &patch.indices) {
                let owner = &mut self.owners[self.places[vertex as usize] as usize];
                *owner = if *owner == UNUSED || *owner == group {
                    group
                } else {
                    SHARED
                };
            }
        }
    }

    /// Groups clusters that share the most vertices, which frees the borders of the level before.
    fn group(&self, patches: Vec<Patch>) -> Vec<Vec<Patch>> {
        if patches.len() <= PAGE_CLUSTERS {
            return Vec::from_iter((!patches.is_empty()).then_some(patches));
        }
        let corners = patches.iter().flat_map(|patch| &patch.indices);
        let corners: Vec<u32> = corners
            .map(|&vertex| self.places[vertex as usize])
            .collect();
        let counts: Vec<u32> = patches
            .iter()
            .map(|patch| patch.indices.len() as u32)
            .collect();
        let (mut group_of, positions) =
            (vec![0; patches.len()], weld::adapter(&self.part.positions));
        let count = meshopt::partition_clusters_with_positions(
            &mut group_of,
            &corners,
            &counts,
            &positions,
            PAGE_CLUSTERS,
        );
        let mut groups: Vec<Vec<Patch>> = (0..count).map(|_| Vec::new()).collect();
        for (patch, group) in patches.into_iter().zip(group_of) {
            match &mut groups[group as usize] {
                full if full.len() == MOST_PAGE_CLUSTERS => groups.push(vec![patch]),
                group => group.push(patch),
            }
        }
        groups
    }

    /// Makes a page and, unless it is of the `last` level, coarser clusters from it; or neither.
    fn make_page(&self, patches: &[Patch], last: bool) -> Option<Made> {
        let piece = Piece::new(
            patches.iter().flat_map(|patch| &patch.indices).copied(),
            3 * triangles(patches),
        );
        let positions: Vec<Vec3> = piece
            .vertices
            .iter()
            .map(|&vertex| self.part.positions[vertex as usize])
            .collect();
        let is_shared = |place: u32| self.owners[place as usize] == SHARED;
        let (simpler, error) = match last {
            true => (Vec::new(), f32::INFINITY),
            false => simplify::simplify(self.part, (&piece, &positions), &self.places, is_shared)?,
        };
        let clusters = self.clusters(patches, &piece, &positions);
        let bytes = pack::page_bytes(self.part, &piece, self.layout);
        let sources = patches
            .iter()
            .filter_map(|patch| self.pages.get(patch.source as usize));
        let points = positions
            .iter()
            .map(|&position| (Vec3A::from(position), 0.0));
        let keys = || patches.iter().map(|patch| patch.key);
        let products = products(&simpler, (&piece, &positions), &clusters);
        let page = Page {
            offset: 0,
            checksum: xxh3_64(&bytes),
            sphere: sphere_around(
                points.chain(
                    sources
                        .clone()
                        .map(|page| (Vec3A::from_slice(&page.sphere), page.sphere[3])),
                ),
            ),
            error: error + sources.map(|page| page.error).fold(0.0, f32::max),
            bytes: bytes.len() as u32,
            vertices: piece.vertices.len() as u32,
            first_cluster: 0,
            clusters: clusters.len() as u32,
            products: products.len() as u32,
            keys: [keys().fold(1.0, f32::min), keys().fold(0.0, f32::max)],
        };
        Some(Made {
            page,
            clusters,
            bytes,
            products,
        })
    }

    fn clusters(&self, patches: &[Patch], piece: &Piece, positions: &[Vec3]) -> Vec<Cluster> {
        let indices_start = piece.vertices.len() * usize::from(self.layout.stride) / 2;
        let mut first = 0;
        let cluster = |patch: &Patch| {
            let indices = &piece.indices[first..][..patch.indices.len()];
            let first_index = (indices_start + first) as u32;
            first += indices.len();
            Cluster {
                sphere: sphere_around(
                    indices
                        .iter()
                        .map(|&vertex| (positions[vertex as usize].into(), 0.0)),
                ),
                cone: cone(positions, indices),
                first_index,
                indices: indices.len() as u32,
                source: patch.source,
                key: patch.key,
            }
        };
        patches.iter().map(cluster).collect()
    }

    fn add(&mut self, made: Made, coarser: &mut Vec<Patch>) {
        let source = self.pages.len() as u32;
        let offset = self.pages.last().map_or(0, |page| page.bytes().end);
        self.pages.push(Page {
            offset,
            first_cluster: self.clusters.len() as u32,
            ..made.page
        });
        self.clusters.extend(made.clusters);
        coarser.extend(
            made.products
                .into_iter()
                .map(|patch| Patch { source, ..patch }),
        );
    }
}

/// Cuts a page's simplified triangles into clusters. Each takes the key of the nearest finer one,
/// so that a range is the same region of the mesh at every level.
fn products(
    simpler: &[u32],
    (piece, positions): (&Piece, &[Vec3]),
    finer: &[Cluster],
) -> Vec<Patch> {
    let (faces, _) = simpler.as_chunks::<3>();
    let mut items: Vec<Item> = faces
        .iter()
        .zip(0..)
        .map(|(&face, index)| (center(positions, face), index))
        .collect();
    let patch = |indices: Vec<u32>| {
        let middle = indices
            .iter()
            .map(|&vertex| positions[vertex as usize])
            .sum::<Vec3>()
            / indices.len() as f32;
        let distance = |cluster: &&Cluster| {
            Vec3::from_slice(&cluster.sphere)
                .distance_squared(middle)
                .to_bits()
        };
        let key = finer
            .iter()
            .min_by_key(distance)
            .map_or(0.0, |cluster| cluster.key);
        Patch {
            indices: indices
                .iter()
                .map(|&vertex| piece.vertices[vertex as usize])
                .collect(),
            source: NO_PAGE,
            key,
        }
    };
    cut(&mut items, |face| faces[face as usize])
        .into_iter()
        .map(patch)
        .collect()
}
