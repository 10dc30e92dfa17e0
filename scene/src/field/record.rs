//! Reading one container of any type.

use bytemuck::Pod;

use super::{FieldContainer, TypeInfo};
use crate::aspect::{Aspect, Row};
use crate::{Buffer, Handle, Id};

/// A container of any type in a scene. Every view derefs to one.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub(crate) aspect: &'a Aspect,
    pub(crate) row: Row,
    pub(crate) info: &'a TypeInfo,
}

impl<'a> Record<'a> {
    /// The container's id.
    #[inline]
    pub fn id(&self) -> Id {
        self.row.id
    }

    /// A small number that no other living container of this aspect has, for indexing arrays.
    #[inline]
    pub fn place(&self) -> usize {
        self.row.place as usize
    }

    /// The container's type.
    #[inline]
    pub fn type_info(&self) -> &'a TypeInfo {
        self.info
    }

    /// The getters of `T`, if the container is one.
    #[inline]
    pub fn cast<T: FieldContainer>(&self) -> Option<T::View<'a>> {
        self.info.is::<T>().then(|| T::view(*self))
    }

    #[inline]
    pub(crate) fn raw(&self, index: usize) -> &'a [u8] {
        self.aspect.value(self.row, self.info.storage[index])
    }

    #[inline]
    pub(crate) fn single<T: Pod>(&self, index: usize) -> T {
        bytemuck::pod_read_unaligned(self.aspect.in_row(
            self.row,
            self.info.storage[index].offset,
            size_of::<T>(),
        ))
    }

    pub(crate) fn str(&self, index: usize) -> &'a str {
        // Every way of writing text checks it.
        std::str::from_utf8(self.raw(index)).unwrap_or_default()
    }

    pub(crate) fn buffer(&self, index: usize) -> Option<&'a Buffer<u8>> {
        self.aspect.buffer(self.single::<Handle>(index))
    }

    /// The field's items, also for a buffer.
    pub(crate) fn items(&self, index: usize) -> &'a [u8] {
        match self.info.storage[index].form {
            super::Form::Buffer => self.buffer(index).map_or(&[], |buffer| buffer),
            _ => self.raw(index),
        }
    }
}

impl std::fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} {}", self.info.name(), self.id())
    }
}
