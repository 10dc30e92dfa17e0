//! From marks to a change list. Values are read from the aspect at this moment, so a field that
//! was written twice costs one entry.

use super::column::{append_column, append_columns};
use super::entry::{Entry, Items, Run, append, bits};
use super::{Mark, Marks};
use crate::Buffer;
use crate::aspect::{Aspect, Row};
use crate::field::{Form, Storage};

/// Changes in postcard, with a hold on each buffer that they name.
#[derive(Default)]
pub struct ChangeList {
    /// The entries.
    pub bytes: Vec<u8>,
    /// The buffers, which must be kept until the receiver has applied the list.
    pub buffers: Vec<Buffer<u8>>,
}

pub(super) struct Encoder<'a> {
    aspect: &'a Aspect,
    pub list: ChangeList,
    values: Vec<u8>,
}

impl<'a> Encoder<'a> {
    /// Begins a list with the types from `*types_sent` on, which then counts them as sent.
    pub fn new(aspect: &'a Aspect, types_sent: &mut usize) -> Self {
        let mut encoder = Self {
            aspect,
            list: ChangeList::default(),
            values: Vec::with_capacity(64),
        };
        for info in &aspect.types.all[*types_sent..] {
            encoder.entry(&Entry::Type(Box::new(info.definition.clone())));
        }
        *types_sent = aspect.types.all.len();
        encoder
    }

    pub fn entry(&mut self, entry: &Entry) {
        append(&mut self.list.bytes, entry);
    }

    /// Adds all that is marked. Only a writer says what length its edits of a `Vec` began from.
    pub fn marked(mut self, marks: &Marks, from_writer: bool) -> ChangeList {
        self.list.bytes.reserve(64 + 32 * marks.list().len());
        for gone in &marks.gone {
            self.entry(&if gone.spent {
                Entry::Drop(gone.id)
            } else {
                Entry::Forget(gone.id)
            });
        }
        let is_simple = |mark: &Mark| mark.fields & !self.aspect.info(mark.row()).simple == 0;
        if marks.are_alike(self.aspect) && marks.list().first().is_some_and(is_simple) {
            append_column(&mut self.list.bytes, self.aspect, marks.list());
            return self.list;
        }
        let mut plain = Vec::with_capacity(marks.list().len());
        for (row, mark) in marks.rows(self.aspect) {
            if mark.created {
                self.create(row);
                continue;
            }
            let info = self.aspect.info(row);
            if mark.fields & !info.simple == 0 {
                plain.push(mark.of(row));
                continue;
            }
            self.values.clear();
            let storage = &info.storage;
            for index in bits(mark.fields) {
                let (storage, value) = (storage[index], self.aspect.value(row, storage[index]));
                let Some(changed) = storage
                    .in_block()
                    .then(|| marks.ranges.get(&(row.id, index)))
                    .flatten()
                else {
                    self.whole(storage, value);
                    continue;
                };
                let size = storage.item_bytes as usize;
                let len = (value.len() / size) as u32;
                let run = |items: std::ops::Range<u32>| Run {
                    start: items.start,
                    bytes: &value[items.start as usize * size..items.end as usize * size],
                };
                let runs = changed.within(len).into_iter().map(run).collect();
                append(
                    &mut self.values,
                    &Items::Runs {
                        old_len: from_writer.then_some(changed.old_len),
                        len,
                        runs,
                    },
                );
            }
            append(
                &mut self.list.bytes,
                &Entry::Change {
                    id: row.id,
                    fields: mark.fields,
                    values: &self.values,
                },
            );
        }
        append_columns(&mut self.list.bytes, self.aspect, &mut plain);
        self.list
    }

    pub fn create(&mut self, row: Row) {
        let (info, mut fields) = (self.aspect.info(row), 0);
        self.values.clear();
        for (index, &storage) in info.storage.iter().enumerate() {
            let value = self.aspect.value(row, storage);
            if if storage.in_block() {
                !value.is_empty()
            } else {
                value.iter().any(|&byte| byte != 0)
            } {
                fields |= 1 << index;
                self.whole(storage, value);
            }
        }
        let ty = info.key.to_le_bytes();
        append(
            &mut self.list.bytes,
            &Entry::Create {
                id: row.id,
                ty,
                fields,
                values: &self.values,
            },
        );
    }

    #[inline]
    fn whole(&mut self, storage: Storage, value: &[u8]) {
        if storage.in_block() {
            return append(&mut self.values, &Items::Whole(value));
        }
        self.values.extend_from_slice(value);
        if storage.form == Form::Buffer {
            self.list.buffers.extend(
                self.aspect
                    .buffer(bytemuck::pod_read_unaligned(value))
                    .cloned(),
            );
        }
    }
}
