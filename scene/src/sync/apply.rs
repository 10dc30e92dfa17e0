//! Applying a change list. It is read and checked whole first, so a damaged one changes nothing.
//! Applying a list twice is the same as once, which is what crash recovery and replicas rely on.

use super::column::Column;
use super::entry::{Entry, Items, Run, bits, take_value};
use crate::aspect::Row;
use crate::field::{Form, Storage};
use crate::{Buffer, Error, Id, Node, Result, Scene};

/// A list that has been checked against one aspect.
pub(super) struct Checked<'a> {
    steps: Vec<Step<'a>>,
    pub buffers: Vec<Buffer<u8>>,
}

enum Step<'a> {
    Column(Column<'a>),
    Change {
        id: Id,
        ty: u32,
        fields: u64,
        values: &'a [u8],
    },
    Create {
        id: Id,
        ty: u32,
        fields: u64,
        values: &'a [u8],
    },
    Gone {
        id: Id,
        spent: bool,
    },
    Made(u32),
}

impl Checked<'_> {
    pub fn created(&self) -> impl Iterator<Item = Id> {
        self.steps.iter().filter_map(|step| {
            if let Step::Create { id, .. } = step {
                Some(*id)
            } else {
                None
            }
        })
    }
}

/// What the master must look at after a commit.
#[derive(Default)]
pub(super) struct Doubts {
    /// `Vec` fields whose length another task had changed meanwhile.
    pub resized: Vec<(Row, usize)>,
    /// Nodes that were moved, and their former parents.
    pub moved: Vec<(Row, Id)>,
}

/// Reads a list. One from a `writer` may only change containers, and create ones with its own ids.
pub(super) fn check<'a>(
    scene: &mut Scene,
    mut bytes: &'a [u8],
    writer: Option<u8>,
) -> Result<Checked<'a>> {
    let mut checked = Checked {
        steps: Vec::new(),
        buffers: Vec::new(),
    };
    while !bytes.is_empty() {
        let entry;
        (entry, bytes) = postcard::take_from_bytes(bytes).map_err(Error::damaged)?;
        let step = match entry {
            Entry::Column { ty, fields, rows } => {
                Step::Column(Column::check(&scene.aspect, ty, fields, rows)?)
            }
            Entry::Change { id, fields, values } => {
                // It may have been freed since the writer saw it.
                let Some(Row { ty, .. }) = scene.aspect.find(id) else {
                    continue;
                };
                check_values(scene, ty, fields, values, &mut checked.buffers)?;
                Step::Change {
                    id,
                    ty,
                    fields,
                    values,
                }
            }
            Entry::Create {
                id,
                ty,
                fields,
                values,
            } => {
                let ty = scene.aspect.types.with_key(u64::from_le_bytes(ty));
                let ty = ty.ok_or_else(|| Error::damaged("a container of an undefined type"))?;
                let clashes = |row: Row| {
                    if row.id == id {
                        row.ty != ty
                    } else {
                        writer.is_some()
                    }
                };
                if id.generation() == 0
                    || writer.is_some_and(|writer| writer != id.maker())
                    || scene.aspect.occupant(id).is_some_and(clashes)
                {
                    return Err(Error::damaged(format!(
                        "the id {id} is not the writer's to give"
                    )));
                }
                check_values(scene, ty, fields, values, &mut checked.buffers)?;
                Step::Create {
                    id,
                    ty,
                    fields,
                    values,
                }
            }
            Entry::Type(definition) => {
                scene.aspect.types.define(*definition)?;
                continue;
            }
            _ if writer.is_some() => {
                return Err(Error::damaged("only the master frees containers"));
            }
            Entry::Drop(id) => Step::Gone { id, spent: true },
            Entry::Forget(id) => Step::Gone { id, spent: false },
            Entry::Made(next) => Step::Made(next),
        };
        checked.steps.push(step);
    }
    Ok(checked)
}

#[inline]
fn check_values(
    scene: &Scene,
    ty: u32,
    fields: u64,
    mut values: &[u8],
    buffers: &mut Vec<Buffer<u8>>,
) -> Result<()> {
    let info = &scene.aspect.types.all[ty as usize];
    if fields & !info.all() != 0 {
        return Err(Error::damaged(format!(
            "a field that {} does not have",
            info.name()
        )));
    }
    for storage in bits(fields).map(|index| info.storage[index]) {
        if let (Items::Whole(handle), Form::Buffer) =
            (take_value(&mut values, storage)?, storage.form)
        {
            let buffer = scene
                .aspect
                .arena
                .open::<u8>(bytemuck::pod_read_unaligned(handle))?;
            if !buffer.len().is_multiple_of(storage.item_bytes as usize) {
                return Err(Error::damaged("a buffer does not fit its field"));
            }
            buffers.push(buffer);
        }
    }
    if values.is_empty() {
        Ok(())
    } else {
        Err(Error::damaged("more values than fields"))
    }
}

/// Applies a checked list, and notes what it changed. Only a full arena can make this fail.
pub(super) fn apply(scene: &mut Scene, checked: &Checked, doubts: &mut Doubts) -> Result<()> {
    for step in &checked.steps {
        match *step {
            Step::Column(column) => column.apply(scene),
            Step::Change {
                id,
                ty,
                fields,
                values,
            } => {
                if let Some(row) = scene.aspect.find(id).filter(|row| row.ty == ty) {
                    change(scene, row, fields, values, doubts)?;
                }
            }
            Step::Create {
                id,
                ty,
                fields,
                values,
            } => create(scene, id, ty, fields, values)?,
            Step::Gone { id, spent } => {
                if let Some(row) = scene.aspect.find(id) {
                    scene.take_out(row, spent);
                }
                if spent {
                    scene.ids.give_back(id);
                }
            }
            Step::Made(next) => scene.ids.skip_to(next),
        }
    }
    scene.aspect.sort_children();
    scene.notes.revision += u64::from(!checked.steps.is_empty());
    Ok(())
}

fn change(
    scene: &mut Scene,
    row: Row,
    fields: u64,
    mut values: &[u8],
    doubts: &mut Doubts,
) -> Result<()> {
    scene.outdate_bounds(row);
    if fields & 1 << Node::PARENT != 0 && scene.aspect.info(row).is::<Node>() {
        doubts
            .moved
            .push((row, scene.aspect.node_field(row, Node::PARENT)));
        // Taken out first, so that its new order does not sort it among its old siblings.
        scene
            .aspect
            .write(row, scene.aspect.info(row).storage[Node::PARENT], &[0; 8])?;
    }
    for index in bits(fields) {
        let storage = scene.aspect.info(row).storage[index];
        match take_value(&mut values, storage)? {
            Items::Whole(value) => {
                scene.aspect.write(row, storage, value)?;
                scene.notes.marks.mark_whole(row, 1 << index);
            }
            Items::Runs { old_len, len, runs } => {
                let found = patch(
                    scene,
                    (row, index, storage),
                    (old_len != Some(len)).then_some(len),
                    &runs,
                )?;
                if old_len.is_some_and(|old_len| old_len != found) {
                    doubts.resized.push((row, index));
                }
            }
        }
    }
    scene.outdate_bounds(row);
    Ok(())
}

/// Writes runs of items into a `Vec` field, and returns the length that it had.
fn patch(
    scene: &mut Scene,
    (row, index, storage): (Row, usize, Storage),
    len: Option<u32>,
    runs: &[Run],
) -> Result<u32> {
    let items = |bytes: &[u8]| (bytes.len() / storage.item_bytes as usize) as u32;
    let found = items(scene.aspect.value(row, storage));
    // A field grows by no more than the items that came with the list.
    let most = runs
        .iter()
        .fold(found, |most, run| most.saturating_add(items(run.bytes)));
    let len = len.unwrap_or(found).min(most);
    scene.aspect.resize(row, storage, len as usize)?;
    scene
        .notes
        .marks
        .mark_items(row, index, found, found.min(len)..len);
    for run in runs {
        scene
            .aspect
            .overwrite(row, storage, run.start as usize, run.bytes);
        scene.notes.marks.mark_items(
            row,
            index,
            found,
            run.start..run.start.saturating_add(items(run.bytes)),
        );
    }
    Ok(found)
}

fn create(scene: &mut Scene, id: Id, ty: u32, fields: u64, mut values: &[u8]) -> Result<()> {
    let row = match scene.aspect.occupant(id) {
        Some(row) if row.id == id && row.ty == ty => row,
        _ if scene.aspect.is_spent(id) => return Ok(()),
        occupant => {
            if let Some(outdated) = occupant {
                scene.take_out(outdated, false);
            }
            let row = scene.aspect.insert(id, ty)?;
            scene.notes.marks.mark_created(row);
            for index in bits(fields) {
                let storage = scene.aspect.info(row).storage[index];
                if let Items::Whole(value) = take_value(&mut values, storage)? {
                    scene.aspect.write(row, storage, value)?;
                }
            }
            scene.outdate_bounds(row);
            return Ok(());
        }
    };
    // The aspect has it already, as after a snapshot. Only what differs counts as a change.
    for index in bits(scene.aspect.info(row).all()) {
        let storage = scene.aspect.info(row).storage[index];
        let given = (fields & 1 << index != 0)
            .then(|| take_value(&mut values, storage))
            .transpose()?;
        let value = match given {
            Some(Items::Whole(value)) => value,
            _ => {
                &[0; 8 * 255][..if storage.in_block() {
                    0
                } else {
                    storage.row_bytes()
                }]
            }
        };
        if scene.aspect.value(row, storage) != value {
            scene.outdate_bounds(row);
            scene.aspect.write(row, storage, value)?;
            scene.notes.marks.mark_whole(row, 1 << index);
            scene.outdate_bounds(row);
        }
    }
    Ok(())
}
