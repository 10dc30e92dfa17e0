//! Drawing prepared geometry: picks its clusters for a view, and lists them as ranges of indices.
//! Pages that are not in the arena yet are ordered from a pager, and coarser ones stand in.

use std::{path::Path, sync::Arc};

use bytemuck::Zeroable;
use foldhash::HashMap;
use glam::{Affine3A, Vec3};
use orrery_import::clusters::{Cluster, Layout, Page, Pager, Scratch, Sight, Table};
use orrery_scene::{Aabb, Clusters, ClustersView, GeometryView, Id, Scene};
use orrery_shm::{Arena, Buffer, Handle};

use super::{
    Margin,
    bins::Bin,
    group::{Gaze, Grouper, Purpose},
    mesh::Mesh,
};
use crate::{
    Screen, Viewer,
    list::{Attribute, Faces, Format, IndexRange, MeshRecord, Span, Stream, topology},
};

/// Lists after which a file that none has drawn from gives its pages up.
const IDLE_LISTS: u32 = 600;

/// What choosing levels of detail needs to know of the frame, and the pagers.
#[derive(Default)]
pub(super) struct Detail {
    /// The focal length in pixels, of the screen at hand or else of the sharpest.
    focal_pixels: f32,
    /// How far from the head an eye may be when the frame is drawn.
    pub reach: f32,
    /// By file, each with the number of lists since its last use.
    pagers: HashMap<String, (Option<Pager>, u32)>,
    scratch: Scratch,
    chosen: Vec<(Page, Cluster)>,
    pub faults: Vec<String>,
}

impl Detail {
    /// Sets the detail for what is drawn for these screens.
    pub fn aim(&mut self, viewer: &Viewer, margin: Margin, screens: &[Screen]) {
        let views = screens.iter().flat_map(|screen| {
            screen
                .eyes()
                .map(move |eye| screen.view(viewer, eye).focal_pixels(eye.viewport[3]))
        });
        self.focal_pixels = views.fold(0.0, f32::max);
        let stereo = screens
            .iter()
            .any(|screen| screen.eyes().any(|eye| eye.offset != 0.0));
        self.reach = margin.metres
            + if stereo {
                viewer.eye_separation / 2.0
            } else {
                0.0
            };
    }

    /// Reads the pages that this list has missed, and says whether to make it again.
    pub fn wait(&mut self) -> bool {
        let pagers = self
            .pagers
            .values_mut()
            .filter_map(|(pager, _)| pager.as_mut());
        pagers.map(Pager::wait).filter(|&again| again).count() > 0
    }

    /// Orders the pages that this list has missed, and says whether it is as good as it will get.
    pub fn end_list(&mut self) -> bool {
        let mut settled = true;
        self.pagers.retain(|_, (pager, idle)| {
            if let Some(pager) = pager {
                self.faults
                    .extend(pager.end_frame().err().map(|error| error.to_string()));
                settled &= pager.is_settled();
            }
            *idle += 1;
            *idle < IDLE_LISTS
        });
        settled
    }

    /// Fills `chosen`.
    fn choose(&mut self, clusters: &ClustersView, table: &Table, sight: &Sight, arena: &Arena) {
        let (file, start) = (clusters.file(), clusters.start());
        if !file.is_empty() && !self.pagers.contains_key(file) {
            let pager = Pager::new(Path::new(file), clusters.budget(), arena);
            self.pagers.insert(
                file.to_owned(),
                (
                    pager
                        .map_err(|error| self.faults.push(error.to_string()))
                        .ok(),
                    0,
                ),
            );
        }
        let mut pager = self.pagers.get_mut(file).and_then(|(pager, idle)| {
            *idle = 0;
            pager.as_mut()
        });
        let held_from = held_from(clusters, table);
        let fetch = |page: &Page, need| {
            page.bytes().start >= held_from
                || pager
                    .as_mut()
                    .is_some_and(|pager| pager.fetch(start, page, need))
        };
        self.chosen.clear();
        table.select(sight, &mut self.scratch, fetch, |page, cluster| {
            self.chosen.push((*page, *cluster))
        });
    }
}

/// Where the pages begin that the container holds itself.
fn held_from(clusters: &ClustersView, table: &Table) -> u64 {
    table.bytes().saturating_sub(clusters.pages().len() as u64)
}

impl Mesh {
    /// The pages that a prepared geometry's clusters hold themselves, and those clusters.
    pub fn of_clusters(scene: &Scene, geometry: &GeometryView) -> Option<(Self, Id)> {
        let id = geometry.clusters()?;
        let clusters = scene.try_get::<Clusters>(id)?;
        let layout = Table::new(&clusters.table())?.layout();
        Some((
            Self::of_pages(clusters.pages(), layout, geometry.bounds()),
            id,
        ))
    }

    fn of_pages(pages: Buffer<u8>, layout: Layout, bounds: Aabb) -> Self {
        let (buffer, mut record) = (pages.handle(), MeshRecord::zeroed());
        let stream = |offset: u16, format: Format| Stream {
            buffer,
            offset: offset.into(),
            stride: layout.stride,
            format: format as u16,
        };
        record.attributes[Attribute::Position as usize] = stream(0, Format::F32x3);
        for (attribute, offset, format) in [
            (Attribute::Normal, layout.normal, Format::Octahedral16),
            (Attribute::Color, layout.color, Format::Unorm16x4),
            (Attribute::Uv, layout.uv, Format::F32x2),
            (Attribute::SecondUv, layout.second_uv, Format::F32x2),
        ] {
            if offset > 0 {
                record.attributes[attribute as usize] = stream(offset, format);
            }
        }
        // Ranges pick the indices out from among the vertices.
        (record.indices, record.count, record.topology) = (
            Stream::packed(buffer, Format::U16),
            (pages.len() / 2) as u32,
            topology::TRIANGLES,
        );
        Self {
            record,
            holds: Arc::new(vec![pages]),
            bounds,
        }
    }
}

impl Grouper<'_> {
    /// Bins one instance of a prepared geometry. `bin` has its look, and the mesh of its held pages.
    /// Without a gaze, as on an overlay, all of it is drawn in full detail.
    pub fn bin_clusters(&mut self, id: Id, world: Affine3A, gaze: Option<&Gaze>, bin: Bin) {
        let Some(clusters) = self.scene.try_get::<Clusters>(id) else {
            return;
        };
        let bytes = clusters.table();
        let Some(table) = Table::new(&bytes) else {
            return;
        };
        let whole = Sight::new(Vec3::ZERO, f32::INFINITY);
        let mut sight = gaze.map_or(whole, |gaze| {
            self.sight(&clusters, gaze, bin.look).of_mesh(&world)
        });
        let (share, [low, high]) = (self.work.part.range(), clusters.range().to_array());
        sight.range = share.map_or([low, high], |share| {
            share.map(|at| low * (1.0 - at) + high * at)
        });
        let detail = &mut self.work.detail;
        detail.choose(&clusters, &table, &sight, self.scene.arena());
        let (held_from, stride) = (
            held_from(&clusters, &table),
            u64::from(table.layout().stride),
        );
        // Held pages come first, and share a buffer. Each of the others has one of its own.
        // A pipe with a share takes held pages one by one too, and so holds only those that it draws.
        let together_from = share.map_or(held_from, |_| u64::MAX);
        let buffer_start = |page: &Page| page.bytes().start.min(together_from);
        for chosen in detail
            .chosen
            .chunk_by(|a, b| buffer_start(&a.0) == buffer_start(&b.0))
        {
            let (first_page, first_range) = (&chosen[0].0, self.list.ranges.len());
            let mesh = if buffer_start(first_page) == together_from {
                bin.mesh
            } else if let Some(start) = first_page.bytes().start.checked_sub(held_from) {
                let (mut record, len) = (
                    self.list.meshes[bin.mesh as usize],
                    first_page.bytes().end - first_page.bytes().start,
                );
                (record.stretch, record.count) = ([start as u32, len as u32], len as u32 / 2);
                self.list.meshes.push(record);
                self.list.meshes.len() as u32 - 1
            } else {
                let pager = detail
                    .pagers
                    .get(clusters.file())
                    .and_then(|(pager, _)| pager.as_ref());
                let Some(page) = pager.and_then(|pager| pager.page(clusters.start(), first_page))
                else {
                    continue;
                };
                let mesh = Mesh::of_pages(page.clone(), table.layout(), Aabb::EMPTY);
                self.list.add_mesh(mesh.record, &mesh.holds)
            };
            for (page, cluster) in chosen {
                let (offset, indices) =
                    (page.bytes().start - buffer_start(page), cluster.indices());
                let range = IndexRange {
                    first: indices.start.saturating_add((offset / 2) as u32),
                    count: indices.len() as u32,
                    base_vertex: (offset / stride) as u32,
                };
                match self.list.ranges[first_range..].last_mut() {
                    Some(last) if last.first.checked_add(last.count) == Some(range.first) => {
                        last.count = last.count.saturating_add(range.count)
                    }
                    _ => self.list.ranges.push(range),
                }
            }
            let bin = self.work.bins.open(Bin {
                mesh,
                ranges: Span::new(first_range..self.list.ranges.len()),
                ..bin
            });
            self.work.bins.add(bin, world);
        }
    }

    /// Shadows and reflections take their levels from the head too, so that they fit what it sees.
    fn sight(&self, clusters: &ClustersView, gaze: &Gaze, look: usize) -> Sight {
        let detail = &self.work.detail;
        let sharpness = if clusters.pixel_error() > 0.0 {
            detail.focal_pixels / (clusters.pixel_error() * (1.0 + self.work.rulings.stress))
        } else {
            f32::INFINITY
        };
        let mut passes = self.catalog.looks.all[look]
            .passes
            .iter()
            .map(|each| &each.pass.record);
        let mut sight = Sight::new(self.head, sharpness);
        sight.reach = detail.reach;
        // A user's shader may move the vertices anywhere.
        if passes.clone().all(|pass| pass.shader == Handle::EMPTY) {
            sight.planes = gaze.frustum.planes;
            sight.cull_back = gaze.purpose == Purpose::Screen
                && passes.all(|pass| Faces::from(pass.state.faces) == Faces::Front);
        }
        sight
    }
}
