//! A task's side: making commits, and taking in the master's updates.

use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::ChangeList;
use super::apply::{Doubts, apply, check};
use super::encode::Encoder;
use crate::aspect::{Aspect, Row};
use crate::{Access, Arena, Factory, Result, Scene};

/// A change list from the master.
#[derive(Clone, Copy)]
pub enum Update<'a> {
    /// What changed since the last.
    Changes(&'a [u8]),
    /// The task's whole part: whatever it leaves out is gone.
    Snapshot(&'a [u8]),
}

/// An empty aspect for the task that makes ids under the number `task`.
pub fn replica(arena: &Arena, task: u8, factory: Arc<Factory>, access: Access) -> Result<Scene> {
    Ok(Scene::over(
        Aspect::new(arena, false)?,
        task,
        factory,
        access,
    ))
}

/// Ends a tick: its edits become the first of the next tick's changes. Fails if a setter did.
pub fn end_tick(scene: &mut Scene) -> Result<()> {
    scene.end_tick()
}

/// Commits in a scene that stands alone. Unless that `ends_tick`, earlier changes stay noted.
pub fn commit_alone(scene: &mut Scene, ends_tick: bool) -> Result<()> {
    scene.commit_alone(ends_tick)
}

/// Whether there is anything to commit.
pub fn has_edits(scene: &Scene) -> bool {
    !scene.edits.is_empty()
}

/// The edits since the last commit.
pub fn take_commit(scene: &mut Scene) -> Result<ChangeList> {
    scene.settle()?;
    if scene.edits.is_empty() {
        return Ok(ChangeList::default());
    }
    let list = Encoder::new(&scene.aspect, &mut scene.types_sent).marked(&scene.edits, true);
    scene.edits.clear(&scene.aspect);
    Ok(list)
}

/// Applies an update, and on top of it the task's commits that the master had not applied when it
/// made the update, and the edits that are not committed yet.
pub fn apply_update<'a>(
    scene: &mut Scene,
    update: Update,
    unconfirmed: impl Iterator<Item = &'a [u8]>,
) -> Result<()> {
    if matches!(update, Update::Changes([])) {
        return Ok(());
    }
    let edits = has_edits(scene).then(|| {
        Encoder::new(&scene.aspect, &mut scene.aspect.types.all.len()).marked(&scene.edits, true)
    });
    let (Update::Changes(bytes) | Update::Snapshot(bytes)) = update;
    let checked = check(scene, bytes, None)?;
    let is_snapshot = matches!(update, Update::Snapshot(_));
    if is_snapshot {
        let mut listed = vec![false; scene.aspect.places()];
        checked
            .created()
            .filter_map(|id| scene.aspect.find(id))
            .for_each(|row| listed[row.place as usize] = true);
        let unlisted: Vec<_> = scene
            .aspect
            .rows()
            .filter(|row| !listed[row.place as usize])
            .collect();
        unlisted
            .into_iter()
            .for_each(|row| scene.take_out(row, false));
        scene.ids.free.clear();
    }
    let doubts = &mut Doubts::default();
    apply(scene, &checked, doubts)?;
    let mut again =
        |bytes: &[u8]| check(scene, bytes, None).and_then(|checked| apply(scene, &checked, doubts));
    unconfirmed.into_iter().try_for_each(&mut again)?;
    edits.iter().try_for_each(|edits| again(&edits.bytes))?;
    if is_snapshot {
        scene.aspect.tighten();
        scene
            .ids
            .free
            .retain(|&id| scene.aspect.occupant(id).is_none());
    }
    Ok(())
}

/// The whole of a scene as one list.
pub fn snapshot(scene: &Scene) -> ChangeList {
    let mut encoder = Encoder::new(&scene.aspect, &mut 0);
    scene.aspect.rows().for_each(|row| encoder.create(row));
    encoder.list
}

/// A hash of every container's id, type and fields, in any order. Buffers count by handle.
pub fn digest(scene: &Scene) -> u64 {
    digest_of(&scene.aspect, |_| true)
}

pub(super) fn digest_of(aspect: &Aspect, counts: impl Fn(Row) -> bool) -> u64 {
    let of_row = |row: Row| {
        let info = aspect.info(row);
        let seed = xxh3_64_with_seed(bytemuck::bytes_of(&row.id), info.key);
        info.storage.iter().fold(seed, |hash, &storage| {
            xxh3_64_with_seed(aspect.value(row, storage), hash)
        })
    };
    aspect
        .rows()
        .filter(|&row| counts(row))
        .map(of_row)
        .fold(0, u64::wrapping_add)
}
