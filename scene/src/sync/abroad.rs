//! Change lists from another host. Its buffers have other handles here, and a file that it names
//! must never be read here.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::entry::{Entry, Items, append, bits, take_value};
use crate::aspect::Aspect;
use crate::field::{Form, TypeInfo};
use crate::{Clusters, Error, Handle, Id, Map, Result, Shader};

/// Whether a field names a file that a built-in task reads.
fn names_file(info: &TypeInfo, index: usize) -> bool {
    (info.is::<Shader>() || info.is::<Clusters>()) && info.fields()[index].name == "file"
}

/// A list in this host's terms.
#[derive(Default)]
pub(super) struct Arrived {
    /// All entries but the `Drop`s.
    pub bytes: Vec<u8>,
    pub dropped: Vec<Id>,
    pub created: Vec<Id>,
}

/// Gives each buffer the handle that `handles` has for it, and leaves out the names of files.
pub(super) fn arrive(
    aspect: &mut Aspect,
    mut rest: &[u8],
    handles: &Map<Handle, Handle>,
) -> Result<Arrived> {
    let (mut arrived, mut rewritten) = (Arrived::default(), Vec::new());
    arrived.bytes.reserve(rest.len());
    while !rest.is_empty() {
        let (entry, after) = postcard::take_from_bytes(rest).map_err(Error::damaged)?;
        let whole = &rest[..rest.len() - after.len()];
        rest = after;
        let mut rewrite = |aspect: &Aspect, ty: u32, fields, values| {
            rewritten.clear();
            translate(
                &aspect.types.all[ty as usize],
                fields,
                values,
                handles,
                &mut rewritten,
            )
        };
        match entry {
            Entry::Change { id, fields, values } => {
                // It may have been freed since the writer saw it.
                if let Some(row) = aspect.find(id) {
                    rewrite(aspect, row.ty, fields, values)?;
                    append(
                        &mut arrived.bytes,
                        &Entry::Change {
                            id,
                            fields,
                            values: &rewritten,
                        },
                    );
                }
            }
            Entry::Create {
                id,
                ty,
                fields,
                values,
            } => {
                let known = aspect.types.with_key(u64::from_le_bytes(ty));
                let known =
                    known.ok_or_else(|| Error::damaged("a container of an undefined type"))?;
                rewrite(aspect, known, fields, values)?;
                append(
                    &mut arrived.bytes,
                    &Entry::Create {
                        id,
                        ty,
                        fields,
                        values: &rewritten,
                    },
                );
                arrived.created.push(id);
            }
            Entry::Type(definition) => {
                aspect.types.define(*definition)?;
                arrived.bytes.extend_from_slice(whole);
            }
            Entry::Drop(id) => arrived.dropped.push(id),
            // A column that holds anything but plain fields is refused when the list is checked.
            Entry::Column { .. } | Entry::Forget(_) | Entry::Made(_) => {
                arrived.bytes.extend_from_slice(whole)
            }
        }
    }
    Ok(arrived)
}

fn translate(
    info: &TypeInfo,
    fields: u64,
    mut values: &[u8],
    handles: &Map<Handle, Handle>,
    out: &mut Vec<u8>,
) -> Result<()> {
    if fields & !info.all() != 0 {
        return Err(Error::damaged(format!(
            "a field that {} does not have",
            info.name()
        )));
    }
    for index in bits(fields) {
        let (before, storage) = (values, info.storage[index]);
        take_value(&mut values, storage)?;
        let value = &before[..before.len() - values.len()];
        match storage.form {
            Form::Buffer => {
                let handle = match bytemuck::pod_read_unaligned(value) {
                    Handle::EMPTY => Handle::EMPTY,
                    foreign => *handles
                        .get(&foreign)
                        .ok_or_else(|| Error::damaged("a buffer did not come with it"))?,
                };
                out.extend_from_slice(bytemuck::bytes_of(&handle));
            }
            Form::Text if names_file(info, index) => append(out, &Items::Whole(&[])),
            _ => out.extend_from_slice(value),
        }
    }
    out.extend_from_slice(values);
    Ok(())
}

/// A hash of an aspect that is the same on every host: buffers count by content, and files not at all.
pub(super) fn digest(aspect: &Aspect) -> u64 {
    let mut contents: Map<Handle, u64> = Map::default();
    let mut sum = 0u64;
    for row in aspect.rows() {
        let info = aspect.info(row);
        let mut hash = xxh3_64_with_seed(bytemuck::bytes_of(&row.id), info.key);
        for (index, &storage) in info.storage.iter().enumerate() {
            let value = aspect.value(row, storage);
            hash = match storage.form {
                Form::Buffer => {
                    let handle = bytemuck::pod_read_unaligned(value);
                    let content = contents.entry(handle).or_insert_with(|| {
                        xxh3_64(aspect.buffer(handle).map_or(&[], |buffer| buffer))
                    });
                    xxh3_64_with_seed(&content.to_le_bytes(), hash)
                }
                Form::Text if names_file(info, index) => hash,
                _ => xxh3_64_with_seed(value, hash),
            };
        }
        sum = sum.wrapping_add(hash);
    }
    sum
}
