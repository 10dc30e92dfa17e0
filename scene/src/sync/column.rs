//! The commonest change, of plain single fields, travels in columns: one for each type and set of
//! fields, with a fixed number of bytes for each container. A column is checked by its header
//! alone, and a sweep along it knows which containers come next, so it asks for their memory early.

use super::entry::{Entry, append, bits};
use super::{AHEAD, Mark};
use crate::aspect::Aspect;
use crate::field::{MAX_FIELDS, TypeInfo};
use crate::{Error, Id, Result, Scene};

/// How many rows are found before any of them is written.
const BATCH: usize = 32;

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

    /// The offsets of the first and the last byte.
    #[inline]
    fn reach(&self) -> [u32; 2] {
        let (offset, len) = self.all[self.len.saturating_sub(1)];
        [self.all[0].0, (offset + len).saturating_sub(1)]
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
        append_column(bytes, aspect, column);
    }
}

/// The same for marks of one type and set of fields, of which there is at least one.
pub(super) fn append_column(bytes: &mut Vec<u8>, aspect: &Aspect, column: &[Mark]) {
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
            aspect.prefetch_bytes(next.row(), spans.reach());
        }
        let (row, mut filled) = (mark.row(), size_of::<Id>());
        room[..filled].copy_from_slice(bytemuck::bytes_of(&row.id));
        for (offset, len) in spans.iter() {
            copy(&mut room[filled..], aspect.in_row(row, offset, len));
            filled += len;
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
        let (stride, reach) = (spans.stride(), spans.reach());
        let id_of = |values: &[u8]| Id::from_bytes(&values[..size_of::<Id>()]);
        // Short loops keep more reads of memory on their way at once than one long one does.
        let mut batches = self.rows.chunks(BATCH * stride).peekable();
        while let Some(batch) = batches.next() {
            let (aspect, marks) = (&scene.aspect, &scene.notes.marks);
            let (mut found, mut is_foreseen) = ([None; BATCH], false);
            for (at, values) in batch.chunks_exact(stride).enumerate() {
                let id = id_of(values);
                let likely = marks.foresee(aspect, at).filter(|row| row.id == id);
                is_foreseen = likely.is_some();
                found[at] = (likely.or_else(|| aspect.find(id))).filter(|row| row.ty == self.ty);
                found[at].inspect(|&row| aspect.prefetch_bytes(row, reach));
            }
            if let Some(next) = batches.peek().filter(|_| !is_foreseen) {
                (next.chunks_exact(stride)).for_each(|values| aspect.prefetch_slot(id_of(values)));
            }
            for &row in found.iter().flatten() {
                scene.notes.marks.mark(row).fields |= self.fields;
                scene.outdate_bounds(row);
            }
            let mut taken = size_of::<Id>();
            for (offset, len) in spans.iter() {
                for (row, values) in found.iter().zip(batch.chunks_exact(stride)) {
                    if let Some(row) = *row {
                        let stored = scene.aspect.in_row_mut(row, offset, len);
                        copy(stored, &values[taken..][..len]);
                    }
                }
                taken += len;
            }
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
