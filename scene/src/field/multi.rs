//! Editing single items of a `Vec` field, so that a commit carries those items only.

use std::marker::PhantomData;
use std::ops::{Deref, Range};

use bytemuck::Pod;

use super::{Editor, Item};
use crate::{Error, Result};

/// A `Vec` field that is being edited. It derefs to its items. An index beyond the end, like any
/// failed setter, fails the commit.
pub struct Multi<'b, 'a, T> {
    editor: &'b mut Editor<'a>,
    index: usize,
    item: PhantomData<T>,
}

impl<'b, 'a, T: Item> Multi<'b, 'a, T> {
    #[doc(hidden)]
    pub fn new(editor: &'b mut Editor<'a>, index: usize) -> Self {
        Self {
            editor,
            index,
            item: PhantomData,
        }
    }

    /// Replaces one item.
    pub fn set(&mut self, at: usize, value: T::Value) {
        let outcome = self.overwrite(at, T::from_value(value).raw());
        self.editor.remember(self.index, outcome);
    }

    /// Adds an item at the end.
    pub fn push(&mut self, value: T::Value) {
        let len = self.len();
        let outcome = self
            .try_resize(len + 1)
            .and_then(|()| self.overwrite(len, T::from_value(value).raw()));
        self.editor.remember(self.index, outcome);
    }

    /// Cuts the field short, or lengthens it with zeros.
    pub fn resize(&mut self, len: usize) {
        let outcome = self.try_resize(len);
        self.editor.remember(self.index, outcome);
    }

    fn try_resize(&mut self, len: usize) -> Result<()> {
        let (old, storage) = (self.len(), self.editor.storage(self.index));
        if len != old {
            self.editor
                .scene
                .aspect
                .resize(self.editor.row, storage, len)?;
            self.mark(old, old.min(len)..len);
        }
        Ok(())
    }

    fn overwrite(&mut self, at: usize, raw: T::Raw) -> Result<()> {
        self.check(&(at..at.saturating_add(1)))?;
        self.editor
            .check_targets(self.index, bytemuck::bytes_of(&raw))?;
        let storage = self.editor.storage(self.index);
        self.editor
            .scene
            .aspect
            .overwrite(self.editor.row, storage, at, bytemuck::bytes_of(&raw));
        self.mark(self.len(), at..at + 1);
        Ok(())
    }

    fn check(&self, range: &Range<usize>) -> Result<()> {
        let outside =
            || Error::Invalid(format!("it has {} items, so none at {range:?}", self.len()));
        self.get(range.clone()).map(drop).ok_or_else(outside)
    }

    fn mark(&mut self, old_len: usize, range: Range<usize>) {
        let (scene, row) = (&mut *self.editor.scene, self.editor.row);
        scene.edits.mark_items(
            row,
            self.index,
            old_len as u32,
            range.start as u32..range.end as u32,
        );
        scene.edited(row, self.index);
    }
}

impl<T: Item<Raw = T> + Pod> Multi<'_, '_, T> {
    /// The items of a range, all of which count as changed.
    pub fn range_mut(&mut self, range: Range<usize>) -> &mut [T] {
        if let Err(error) = self.check(&range) {
            self.editor.remember(self.index, Err(error));
            return &mut [];
        }
        self.mark(self.len(), range.clone());
        let storage = self.editor.storage(self.index);
        &mut bytemuck::cast_slice_mut(self.editor.scene.aspect.items_mut(self.editor.row, storage))
            [range]
    }
}

impl<T: Item> Deref for Multi<'_, '_, T> {
    type Target = [T::Raw];

    fn deref(&self) -> &[T::Raw] {
        bytemuck::cast_slice(
            self.editor
                .scene
                .aspect
                .value(self.editor.row, self.editor.storage(self.index)),
        )
    }
}
