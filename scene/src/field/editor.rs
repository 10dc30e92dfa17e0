//! Writing one container: the checks and the marking behind every setter.
//! Setters return no `Result`. The first that fails is remembered, and fails the commit.

use bytemuck::Pod;

use super::{Record, Role, Scalar, Storage};
use crate::aspect::Row;
use crate::{Buffer, Error, Id, Result, Scene};

#[doc(hidden)]
pub struct Editor<'a> {
    pub(crate) scene: &'a mut Scene,
    pub(crate) row: Row,
}

impl Editor<'_> {
    /// The container's id.
    pub fn id(&self) -> Id {
        self.row.id
    }

    pub(crate) fn record(&self) -> Record<'_> {
        self.scene.aspect.record(self.row)
    }

    #[inline]
    pub(crate) fn storage(&self, index: usize) -> Storage {
        self.scene.aspect.info(self.row).storage[index]
    }

    #[inline]
    pub(crate) fn set_single<T: Pod>(&mut self, index: usize, value: T) {
        let (storage, bytes) = (self.storage(index), bytemuck::bytes_of(&value));
        if storage.role != Role::Plain {
            return self.set(index, bytes);
        }
        let stored = self
            .scene
            .aspect
            .in_row_mut(self.row, storage.offset, size_of::<T>());
        if stored != bytes {
            stored.copy_from_slice(bytes);
            self.scene.edited(self.row, index);
        }
    }

    pub(crate) fn set(&mut self, index: usize, bytes: &[u8]) {
        let outcome = self.try_set(index, bytes);
        self.remember(index, outcome);
    }

    pub(crate) fn set_buffer<T: Pod>(&mut self, index: usize, buffer: &Buffer<T>) {
        match self.scene.aspect.arena.adopt(buffer) {
            Ok(buffer) => self.set(index, bytemuck::bytes_of(&buffer.handle())),
            Err(error) => self.remember(index, Err(error.into())),
        }
    }

    /// Writes a whole field. Writing the value that it has is no change.
    pub(crate) fn try_set(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        let storage = self.storage(index);
        let old = self.scene.aspect.value(self.row, storage);
        if old == bytes {
            return Ok(());
        }
        match storage.role {
            Role::Holds | Role::Core => self.check_targets(index, bytes)?,
            Role::Parent => self.scene.check_parent(self.row, Id::from_bytes(bytes))?,
            _ => {}
        }
        self.scene.outdate_bounds(self.row);
        self.scene.aspect.write(self.row, storage, bytes)?;
        self.scene.aspect.sort_children();
        self.scene.edits.forget_ranges(self.row, index);
        self.scene.edited(self.row, index);
        if storage.role == Role::Buffer {
            crate::cores::follow_buffer(self, index);
        }
        Ok(())
    }

    pub(crate) fn check_targets(&self, index: usize, bytes: &[u8]) -> Result<()> {
        let field = &self.scene.aspect.info(self.row).fields()[index];
        if field.kind.scalar != Scalar::Ref {
            return Ok(());
        }
        for id in bytes
            .chunks_exact(8)
            .filter_map(|bytes| Id::from_bytes(bytes).some())
        {
            let target = self.scene.record(id)?;
            let wanted = if field.target.is_empty() {
                target.info.name()
            } else {
                &field.target
            };
            if !target.info.lineage().any(|name| name == wanted) {
                return Err(Error::WrongType(format!(
                    "{} is no {wanted}",
                    self.scene.describe(id)
                )));
            }
            if self.storage(index).role == Role::Core && target.info.is::<crate::Node>() {
                return Err(Error::WrongType(
                    "a node cannot be a core: make it a child".into(),
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn remember(&mut self, index: usize, outcome: Result<()>) {
        let Err(error) = outcome else { return };
        let field = &self.scene.aspect.info(self.row).fields()[index].name;
        let error = match error {
            Error::Arena(_) | Error::Forbidden(_) => error,
            _ => Error::Invalid(format!(
                "cannot set `{field}` of {}: {error}",
                self.scene.describe(self.row.id)
            )),
        };
        self.scene.fault.get_or_insert(error);
    }
}
