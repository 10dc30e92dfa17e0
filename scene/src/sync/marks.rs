//! A merged record of what changed, without the values: a task's edits since its last commit, what
//! its last updates brought, or the master's pending list for a dependent. However often things
//! change, it has at most one mark for each container.

use std::ops::Range;

use super::entry::bits;
use crate::aspect::Row;
use crate::{Id, Map};

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    /// [`Id::NONE`] once the container is gone.
    pub id: Id,
    pub place: u32,
    pub created: bool,
    pub fields: u64,
}

pub(crate) struct Gone {
    pub id: Id,
    pub place: u32,
    /// Freed, and not just out of the dependent's part.
    pub spent: bool,
}

/// The changed items of a `Vec` field. A marked field without one has changed as a whole.
#[derive(Clone)]
pub(crate) struct Ranges {
    pub old_len: u32,
    ranges: Vec<Range<u32>>,
}

impl Ranges {
    fn add(&mut self, range: Range<u32>) {
        match self.ranges.last_mut() {
            Some(last) if range.start <= last.end && last.start <= range.end => {
                *last = last.start.min(range.start)..last.end.max(range.end);
            }
            _ => self.ranges.push(range),
        }
        if self.ranges.len() == self.ranges.capacity() {
            self.ranges = self.within(u32::MAX);
            self.ranges.reserve(self.ranges.len().max(8));
        }
    }

    /// The ranges in order, joined where they touch, and cut to a length.
    pub fn within(&self, len: u32) -> Vec<Range<u32>> {
        let cut = self
            .ranges
            .iter()
            .map(|range| range.start..range.end.min(len));
        let mut ranges: Vec<_> = cut.filter(|range| !range.is_empty()).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            kept.end = if touches {
                kept.end.max(next.end)
            } else {
                kept.end
            };
            touches
        });
        ranges
    }
}

#[derive(Default)]
pub(crate) struct Marks {
    /// By place: where its mark is, if the mark there agrees. It thus never needs clearing.
    index: Vec<u32>,
    pub list: Vec<Mark>,
    pub ranges: Map<(Id, usize), Ranges>,
    pub gone: Vec<Gone>,
}

impl Marks {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && self.gone.is_empty()
    }

    pub fn clear(&mut self) {
        // Loading a scene marks all of it, once.
        if self.list.capacity() > 1 << 16 && self.list.len() < self.list.capacity() / 8 {
            self.list = Vec::new();
        }
        self.list.clear();
        self.gone.clear();
        if !self.ranges.is_empty() {
            self.ranges.clear();
        }
    }

    #[inline]
    fn position(&self, place: u32) -> Option<usize> {
        let at = *self.index.get(place as usize)? as usize;
        (self.list.get(at)?.place == place).then_some(at)
    }

    #[inline]
    pub fn get(&self, row: Row) -> Option<&Mark> {
        self.position(row.place)
            .map(|at| &self.list[at])
            .filter(|mark| mark.id == row.id)
    }

    #[inline]
    pub fn mark(&mut self, id: Id, place: u32) -> &mut Mark {
        let fresh = Mark {
            id,
            place,
            created: false,
            fields: 0,
        };
        let at = self.position(place).unwrap_or_else(|| {
            if self.index.len() <= place as usize {
                self.index
                    .resize((place as usize + 1).next_multiple_of(1024), 0);
            }
            self.index[place as usize] = self.list.len() as u32;
            self.list.push(fresh);
            self.list.len() - 1
        });
        let mark = &mut self.list[at];
        if mark.id != id {
            *mark = fresh;
        }
        mark
    }

    pub fn mark_created(&mut self, row: Row) {
        *self.mark(row.id, row.place) = Mark {
            id: row.id,
            place: row.place,
            created: true,
            fields: u64::MAX,
        };
    }

    /// Marks fields as changed as a whole.
    #[inline]
    pub fn mark_whole(&mut self, row: Row, fields: u64) {
        self.mark(row.id, row.place).fields |= fields;
        if !self.ranges.is_empty() {
            bits(fields).for_each(|index| self.forget_ranges(row, index));
        }
    }

    pub fn forget_ranges(&mut self, row: Row, index: usize) {
        if !self.ranges.is_empty() {
            self.ranges.remove(&(row.id, index));
        }
    }

    pub fn mark_items(&mut self, row: Row, index: usize, old_len: u32, range: Range<u32>) {
        let mark = self.mark(row.id, row.place);
        if mark.fields & 1 << index == 0 {
            mark.fields |= 1 << index;
            self.ranges.insert(
                (row.id, index),
                Ranges {
                    old_len,
                    ranges: vec![range],
                },
            );
        } else if let Some(ranges) = self.ranges.get_mut(&(row.id, index)) {
            ranges.add(range);
        }
    }

    /// Notes that a container is gone. Whoever never heard of it is told only if `always`.
    pub fn mark_gone(&mut self, row: Row, spent: bool, always: bool) {
        let mut known = true;
        if let Some(&Mark {
            created, fields, ..
        }) = self.get(row)
        {
            known = !created;
            bits(fields).for_each(|index| self.forget_ranges(row, index));
            self.mark(Id::NONE, row.place);
        }
        if known || always {
            self.gone.push(Gone {
                id: row.id,
                place: row.place,
                spent,
            });
        }
    }

    /// Adds a mark of `other` to these.
    #[inline]
    pub fn merge(&mut self, other: &Self, row: Row, mark: &Mark) {
        if mark.created {
            return self.mark_created(row);
        }
        if other.ranges.is_empty() {
            return self.mark_whole(row, mark.fields);
        }
        for index in bits(mark.fields) {
            match other.ranges.get(&(row.id, index)) {
                None => self.mark_whole(row, 1 << index),
                Some(changed) => {
                    for range in changed.ranges.iter().cloned().chain(std::iter::once(0..0)) {
                        self.mark_items(row, index, changed.old_len, range);
                    }
                }
            }
        }
    }
}
