//! The commonest change, of plain single fields, travels in columns: one for each type and set of
//! fields, with a fixed number of bytes for each container. A column is checked by its header
//! alone, and a sweep along it knows which containers come next, so it asks for their memory early.

use super::entry::{Entry, append, bits};
use super::{AHEAD, Mark};
use crate::aspect::Aspect;
use crate::field::{MAX_FIELDS, TypeInfo};
use crate::{Error, Id, Result, Scene};

/// Where some fields lie in a row, as offsets and lengths. Neighbours are joined.
struct Spans {
    all: [(u32, u32); MAX_FIELDS],
    len: usize,
}

impl Spans {
    fn of(info: &TypeInfo, fields: u64) -> Self {
        let mut spans = Self {
            all: [(0, 0); MAX_FIELDS],
            len: 0,
        };
        for storage in bits(fields).map(|index| info.storage[index]) {
            match spans.all[..spans.len].last_mut() {
                Some((offset, len)) if *offset + *len == storage.offset => {
                    *len += u32::from(storage.item_bytes)
                }
                _ => {
                    spans.all[spans.len] = (storage.offset, storage.item_bytes.into());
                    spans.len += 1;
                }
            }
        }
        spans
    }

    #[inline]
    fn iter(&self) -> impl Iterator<Item = (u32, usize)> {
        self.all[..self.len]
            .iter()
            .map(|&(offset, len)| (offset, len as usize))
    }

    /// The bytes of an id and its values.
    fn stride(&self) -> usize {
        self.iter().fold(size_of::<Id>(), |sum, (_, len)| sum + len)
    }
}

/// For the usual sizes the compiler knows the length, and needs no `memcpy`.
#[inline(always)]
fn copy(to: &mut [u8], from: &[u8]) {
    match from.len() {
        4 => to[..4].copy_from_slice(&from[..4]),
        12 => to[..12].copy_from_slice(&from[..12]),
        16 => to[..16].copy_from_slice(&from[..16]),
        28 => to[..28].copy_from_slice(&from[..28]),
        len => to[..len].copy_from_slice(from),
    }
}

/// Appends the columns of marks whose rows hold and whose fields are all plain.
pub(super) fn append_columns(bytes: &mut Vec<u8>, aspect: &Aspect, marks: &mut [Mark]) {
    let kind = |mark: &Mark| (mark.row().ty, mark.fields);
    if marks.chunk_by(|a, b| kind(a) == kind(b)).nth(8).is_some() {
        marks.sort_by_key(kind);
    }
    for column in marks.chunk_by(|a, b| kind(a) == kind(b)) {
        let (info, fields) = (aspect.info(column[0].row()), column[0].fields);
        let spans = Spans::of(info, fields);
        let (ty, len) = (info.key.to_le_bytes(), column.len() * spans.stride());
        // An empty column ends in its length, a zero byte, in whose place the real length goes.
        append(
            bytes,
            &Entry::Column {
                ty,
                fields,
                rows: &[],
            },
        );
        bytes.pop();
        append(bytes, &len);
        let start = bytes.len();
        bytes.resize(start + len, 0);
        let rooms = bytes[start..].chunks_exact_mut(spans.stride());
        for (at, (mark, room)) in column.iter().zip(rooms).enumerate() {
            if let Some(next) = column.get(at + AHEAD) {
                aspect.prefetch_row(next.row());
            }
            let (row, mut filled) = (mark.row(), size_of::<Id>());
            room[..filled].copy_from_slice(bytemuck::bytes_of(&row.id));
            for (offset, len) in spans.iter() {
                copy(&mut room[filled..], aspect.in_row(row, offset, len));
                filled += len;
            }
        }
    }
}

/// A column that fits one aspect's types.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    ty: u32,
    fields: u64,
    rows: &'a [u8],
}

impl<'a> Column<'a> {
    pub fn check(aspect: &Aspect, ty: [u8; 8], fields: u64, rows: &'a [u8]) -> Result<Self> {
        let fits = |&ty: &u32| {
            let bytes = aspect.types.all[ty as usize].plain_bytes(fields);
            bytes.is_some_and(|bytes| rows.len().is_multiple_of(size_of::<Id>() + bytes))
        };
        let ty = aspect.types.with_key(u64::from_le_bytes(ty)).filter(fits);
        let ty = ty.ok_or_else(|| Error::damaged("a column does not fit its type"))?;
        Ok(Self { ty, fields, rows })
    }

    /// Passes over containers that have been freed since the writer saw them.
    pub fn apply(self, scene: &mut Scene) {
        let spans = Spans::of(&scene.aspect.types.all[self.ty as usize], self.fields);
        let stride = spans.stride();
        let id_at = |at: usize| {
            let bytes = self.rows.get(at * stride..at * stride + size_of::<Id>());
            bytes.map(Id::from_bytes)
        };
        // Each row is found `AHEAD` turns before it is written, and waits here meanwhile.
        let mut found = [None; AHEAD];
        let count = self.rows.len() / stride;
        for at in 0..count + AHEAD {
            if let Some(id) = id_at(at + AHEAD) {
                scene.aspect.prefetch_slot(id);
            }
            let next = id_at(at).and_then(|id| scene.aspect.find(id));
            if let Some(row) = next {
                scene.aspect.prefetch_row(row);
            }
            let due = std::mem::replace(&mut found[at % AHEAD], next);
            let Some(row) = due.filter(|row| row.ty == self.ty) else {
                continue;
            };
            let mut taken = (at - AHEAD) * stride + size_of::<Id>();
            for (offset, len) in spans.iter() {
                copy(
                    scene.aspect.in_row_mut(row, offset, len),
                    &self.rows[taken..][..len],
                );
                taken += len;
            }
            scene.notes.marks.mark(row).fields |= self.fields;
            scene.outdate_bounds(row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Node;

    #[test]
    fn a_column_is_refused_unless_it_has_whole_rows_of_plain_fields() {
        let scene = Scene::new().unwrap();
        let key = scene.record(scene.root()).unwrap().info.key;
        let fits = |key: u64, field: usize, len: usize| {
            Column::check(
                &scene.aspect,
                key.to_le_bytes(),
                1 << field,
                &[0; 48][..len],
            )
            .is_ok()
        };
        assert!(fits(key, Node::MASK, 24));
        assert!(!fits(key, Node::MASK, 25) && !fits(!key, Node::MASK, 24));
        for field in [Node::NAME_FIELD, Node::PARENT, Node::CORE, 40] {
            assert!(!fits(key, field, 48), "field {field}");
        }
    }
}
