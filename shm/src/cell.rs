//! Latest-value cells: one writer overwrites a value, and readers take the newest.
//! Writing and reading never allocate, lock or wait.

use std::marker::PhantomData;

use bytemuck::Pod;

use crate::port::{Kind, OwnPort, Port, Shape};
use crate::protocol::cell;
use crate::{Arena, Error};

/// The writing end of a latest-value cell.
pub struct CellWriter<T>(OwnPort, PhantomData<fn(T)>);

impl<T: Pod> CellWriter<T> {
    /// Replaces the value.
    pub fn write(&mut self, value: &T) {
        cell::write(self.0.port.words(), bytemuck::bytes_of(value));
    }
}

/// A reading end of a latest-value cell.
#[derive(Clone)]
pub struct CellReader<T>(Port, PhantomData<fn() -> T>);

impl<T: Pod> CellReader<T> {
    /// The newest value, if one has been written.
    pub fn read(&self) -> Option<T> {
        self.read_numbered().map(|(_, value)| value)
    }

    /// The newest value, after the count of values written so far.
    #[doc(hidden)]
    pub fn read_numbered(&self) -> Option<(u64, T)> {
        let mut value = T::zeroed();
        let number = cell::read(self.0.words(), bytemuck::bytes_of_mut(&mut value));
        (number > 0).then_some((number, value))
    }
}

impl Arena {
    /// Becomes the writer of the cell `name`. After a restart it is the same cell, value and all.
    pub fn cell<T: Pod>(&self, name: &str) -> Result<CellWriter<T>, Error> {
        let shape = Shape {
            kind: Kind::Cell,
            size: size_of::<T>(),
        };
        Ok(CellWriter(
            OwnPort::open(self, name, shape, cell::words_for(shape.size))?,
            PhantomData,
        ))
    }

    /// Finds the cell `name`, if its writer has made it yet.
    pub fn find_cell<T: Pod>(&self, name: &str) -> Result<Option<CellReader<T>>, Error> {
        match Port::find(self, name, Kind::Cell) {
            Some(port) if port.size != size_of::<T>() => Err(Error::Shape(format!("{name:?}"))),
            found => Ok(found.map(|port| CellReader(port, PhantomData))),
        }
    }
}
