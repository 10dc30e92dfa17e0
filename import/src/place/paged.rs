//! Prepared parts from the cache into the arena: all their pages, or under a budget the coarsest.

use std::os::unix::fs::FileExt;

use bytemuck::{Pod, cast_slice_mut};
use orrery_scene::{Aabb, Clusters};
use orrery_shm::{Arena, Buffer};
use xxhash_rust::xxh3::xxh3_64;

use super::stage::StagedPart;
use crate::cache::{Blob, Entry, PreparedPart};
use crate::clusters::{Page, Table};
use crate::error::Result;
use crate::options::Options;

/// The budget of a model that is larger than it and was given none.
const DEFAULT_BUDGET: u64 = 3_000_000_000;
/// Pages up to this size in all are checked when the model opens, even if they stay on the disk.
const CHECKED_AT_ONCE: u64 = 256 << 20;

pub(super) struct StagedClusters {
    pub clusters: Clusters,
    pub bounds: Aabb,
    pub has_colors: bool,
}

/// Each of the entry's prepared parts, or none if it is damaged.
pub(super) fn read(
    entry: &Entry,
    options: &Options,
    arena: &Arena,
) -> Result<Option<Vec<StagedPart>>> {
    let total: u64 = entry
        .parts()
        .iter()
        .map(|part| part.table.offset - part.pages)
        .sum();
    // The budget also covers one pipe's copies of the pages, which are freed late and leave gaps.
    let room = options.budget.unwrap_or(DEFAULT_BUDGET) / 3;
    let file = entry
        .path
        .as_ref()
        .and_then(|path| path.to_str())
        .filter(|_| total > room);
    let mut parts = Vec::new();
    let mut fixed = 0;
    for part in entry.parts() {
        // The coarsest pages are always there, so that even the first frame shows the whole model.
        let share = (part.table.offset - part.pages) as f64 / total as f64;
        let kept = if file.is_some() {
            ((room / 16).min(4 << 20) as f64 * share) as u64
        } else {
            u64::MAX
        };
        let Some(staged) = read_part(
            entry,
            part,
            (kept, total <= CHECKED_AT_ONCE),
            options,
            arena,
        )?
        else {
            return Ok(None);
        };
        fixed += staged.clusters.as_ref().map_or(0, |staged| {
            staged.clusters.pages.len() + staged.clusters.table.len() / 2
        }) as u64;
        parts.push(staged);
    }
    for staged in parts.iter_mut().filter_map(|part| part.clusters.as_mut()) {
        staged.clusters.file = file.unwrap_or_default().to_owned();
        staged.clusters.budget = file.map_or(0, |_| room.saturating_sub(fixed));
    }
    Ok(Some(parts))
}

/// Keeps as many of the last pages as fit `kept` bytes, and may check the others.
fn read_part(
    entry: &Entry,
    part: &PreparedPart,
    (kept, check_all): (u64, bool),
    options: &Options,
    arena: &Arena,
) -> Result<Option<StagedPart>> {
    let Some(table_bytes) = blob::<u8>(entry, &part.table, arena)? else {
        return Ok(None);
    };
    let Some(table) = Table::new(&table_bytes) else {
        return Ok(None);
    };
    let first_kept = table
        .pages
        .partition_point(|page| table.bytes() - page.offset > kept);
    let (on_disk, in_arena) = table.pages.split_at(first_kept);
    let start = in_arena.first().map_or(table.bytes(), |page| page.offset);
    let read = |page: &Page, room: &mut [u8]| {
        entry
            .file
            .read_exact_at(room, part.pages + page.offset)
            .is_ok()
            && xxh3_64(room) == page.checksum
    };
    let mut room = Vec::new();
    let mut whole = !check_all
        || on_disk.iter().all(|page| {
            room.resize(page.bytes as usize, 0);
            read(page, &mut room)
        });
    let pages = arena.buffer_with((table.bytes() - start) as usize, |all: &mut [u8]| {
        whole &= in_arena.iter().all(|page| {
            read(
                page,
                &mut all[(page.offset - start) as usize..][..page.bytes as usize],
            )
        });
    })?;
    let mut staged = StagedPart::default();
    if options.surfaces {
        let (Some(positions), Some(indices)) = (
            blob(entry, &part.positions, arena)?,
            blob(entry, &part.indices, arena)?,
        ) else {
            return Ok(None);
        };
        (staged.positions, staged.indices) = (positions, indices);
    }
    let mut clusters = Clusters::default();
    (clusters.table, clusters.pages) = (table_bytes, pages);
    (clusters.start, clusters.pixel_error) = (part.pages, options.pixel_error);
    clusters.range = options.range.map_or(clusters.range, Into::into);
    let bounds = Aabb::new(part.bounds.min, part.bounds.max);
    staged.clusters = Some(StagedClusters {
        clusters,
        bounds,
        has_colors: part.has_colors,
    });
    Ok(whole.then_some(staged))
}

fn blob<T: Pod>(entry: &Entry, blob: &Blob, arena: &Arena) -> Result<Option<Buffer<T>>> {
    let mut whole = true;
    let buffer = arena.buffer_with(blob.bytes as usize / size_of::<T>(), |room| {
        whole = blob.read(&entry.file, cast_slice_mut(room))
    })?;
    Ok(whole.then_some(buffer))
}
