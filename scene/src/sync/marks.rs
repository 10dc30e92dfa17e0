//! A merged record of what changed, without the values: a task's edits since its last commit, what
//! its last updates brought, or the master's pending list for a dependent. However often things
//! change, it has at most one mark for each container.

use std::ops::Range;

use super::entry::bits;
use crate::aspect::{Aspect, Row};
use crate::flags::Flags;
use crate::{Id, Map, TypeInfo};

/// How many containers ahead a sweep asks for memory.
pub(crate) const AHEAD: usize = 12;
/// After so many creations the marks' memory is given up, as a scene is loaded only once.
const A_LOAD: usize = 1 << 12;

/// It repeats its container's [`Row`], so that sweeps need not look that up.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    /// [`Id::NONE`] once the container is gone.
    id: Id,
    place: u32,
    ty: u32,
    block: u32,
    pub created: bool,
    pub fields: u64,
}

impl Mark {
    #[inline]
    fn new(
        Row {
            id,
            place,
            ty,
            block,
        }: Row,
    ) -> Self {
        Self {
            id,
            place,
            ty,
            block,
            created: false,
            fields: 0,
        }
    }

    /// The same fields, of the row as it is now.
    #[inline]
    pub fn of(&self, row: Row) -> Self {
        Self {
            fields: self.fields,
            ..Self::new(row)
        }
    }

    /// The row as it was when it was marked.
    #[inline]
    pub fn row(&self) -> Row {
        let Self {
            id,
            place,
            ty,
            block,
            ..
        } = *self;
        Row {
            id,
            place,
            ty,
            block,
        }
    }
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
    /// By place.
    marked: Flags,
    created: Flags,
    creations: usize,
    /// A bit for each marked container's type, by its number's remainder.
    types: u64,
    /// By place: where its mark is, for the first `indexed` marks. It is filled only once a
    /// container is marked again, and not straight after itself.
    index: Vec<u32>,
    indexed: usize,
    /// The aspect's `removals` when the marks were cleared. Until that rises, their rows hold.
    removals: u64,
    /// The first `len` count. The rest are from before: mostly the same containers change in the
    /// same order again, so these say which come next, and where their rows are.
    all: Vec<Mark>,
    len: usize,
    pub ranges: Map<(Id, usize), Ranges>,
    pub gone: Vec<Gone>,
}

impl Marks {
    #[inline]
    pub fn list(&self) -> &[Mark] {
        &self.all[..self.len]
    }

    /// The living container that is likely to be marked after so many others.
    #[inline]
    pub fn foresee(&self, aspect: &Aspect, others: usize) -> Option<Row> {
        let mark = self.all.get(self.len + others)?;
        (self.removals == aspect.removals && mark.id != Id::NONE).then(|| mark.row())
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0 && self.gone.is_empty()
    }

    pub fn is_a_load(&self) -> bool {
        self.creations > A_LOAD
    }

    pub fn clear(&mut self, aspect: &Aspect) {
        if self.is_a_load() || self.all.capacity() > 8 * self.len.max(1 << 13) {
            *self = Self::default();
        }
        if self.creations == 0 && self.marked.is_dense_with(self.len) {
            self.marked.lower_all();
            self.len = 0;
        }
        for mark in &self.all[..std::mem::take(&mut self.len)] {
            self.marked.lower(mark.place as usize);
            if mark.created {
                self.created.lower(mark.place as usize);
            }
        }
        if self.removals != aspect.removals {
            self.all.clear();
        }
        (self.creations, self.indexed, self.removals) = (0, 0, aspect.removals);
        self.types = 0;
        self.gone.clear();
        if !self.ranges.is_empty() {
            self.ranges.clear();
        }
    }

    pub fn has_creations(&self) -> bool {
        self.creations > 0
    }

    /// False if no marked container is of a `wanted` type. It saves a sweep that would find none.
    pub fn may_have(&self, aspect: &Aspect, wanted: impl Fn(&TypeInfo) -> bool) -> bool {
        let all = &aspect.types.all;
        bits(self.types).any(|first| all.iter().skip(first).step_by(64).any(&wanted))
    }

    /// Whether all are changes of the same fields in living containers of one type.
    pub fn are_alike(&self, aspect: &Aspect) -> bool {
        let is_like = |a: &Mark, b: &Mark| (a.ty, a.fields) == (b.ty, b.fields) && b.id != Id::NONE;
        self.removals == aspect.removals
            && self.creations == 0
            && self.list().iter().all(|mark| is_like(&self.all[0], mark))
    }

    /// Adds the marks of `other`, but not its ranges.
    pub fn add_all(&mut self, other: &Self, aspect: &Aspect) {
        let is_plain = other.creations == 0 && other.removals == aspect.removals;
        if is_plain && self.len == 0 && other.marked.is_dense_with(other.len) {
            other.list().clone_into(&mut self.all);
            self.marked.copy_from(&other.marked);
            (self.len, self.types) = (other.len, other.types);
            return;
        }
        for (row, mark) in other.rows(aspect) {
            if mark.created {
                self.mark_created(row);
            } else {
                self.mark(row).fields |= mark.fields;
            }
        }
    }

    /// The container of one of these marks, if it lives.
    #[inline]
    pub fn row(&self, aspect: &Aspect, mark: &Mark) -> Option<Row> {
        if self.removals == aspect.removals {
            (mark.id != Id::NONE).then(|| mark.row())
        } else {
            aspect.at(mark.place).filter(|row| row.id == mark.id)
        }
    }

    /// The marked containers that live.
    #[inline]
    pub fn rows<'a>(&'a self, aspect: &'a Aspect) -> impl Iterator<Item = (Row, &'a Mark)> {
        self.list()
            .iter()
            .filter_map(|mark| Some((self.row(aspect, mark)?, mark)))
    }

    #[inline]
    pub fn is_created(&self, row: Row) -> bool {
        self.created.get(row.place as usize)
    }

    /// Where the mark of a marked place is.
    #[inline]
    fn position(&mut self, place: u32) -> usize {
        let last = self.len - 1;
        if self.all[last].place == place {
            return last;
        }
        for (at, mark) in self.all[..self.len].iter().enumerate().skip(self.indexed) {
            let place = mark.place as usize;
            if self.index.len() <= place {
                self.index.resize((place + 1).next_multiple_of(1024), 0);
            }
            self.index[place] = at as u32;
        }
        self.indexed = self.len;
        self.index[place as usize] as usize
    }

    #[inline(always)]
    pub fn mark(&mut self, row: Row) -> &mut Mark {
        self.types |= 1 << (row.ty % 64);
        if !self.marked.raise(row.place as usize) {
            return self.mark_again(row);
        }
        self.len += 1;
        if self.len > self.all.len() {
            return self.all.push_mut(Mark::new(row));
        }
        let mark = &mut self.all[self.len - 1];
        *mark = Mark::new(row);
        mark
    }

    fn mark_again(&mut self, row: Row) -> &mut Mark {
        let at = self.position(row.place);
        let mark = &mut self.all[at];
        if mark.id != row.id {
            *mark = Mark::new(row);
            self.created.lower(row.place as usize);
        }
        mark
    }

    pub fn mark_created(&mut self, row: Row) {
        let mark = self.mark(row);
        (mark.created, mark.fields) = (true, u64::MAX);
        self.created.raise(row.place as usize);
        self.creations += 1;
    }

    /// Marks fields as changed as a whole.
    #[inline]
    pub fn mark_whole(&mut self, row: Row, fields: u64) {
        self.mark(row).fields |= fields;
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
        let mark = self.mark(row);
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
        if self.marked.get(row.place as usize) {
            let at = self.position(row.place);
            let Mark {
                id,
                created,
                fields,
                ..
            } = self.all[at];
            if id == row.id {
                known = !created;
                bits(fields).for_each(|index| self.forget_ranges(row, index));
                self.mark_again(Row {
                    id: Id::NONE,
                    ..row
                });
            }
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
