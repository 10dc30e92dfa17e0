//! Counters: an array of words that one writer changes singly and others read at any time.
//! They keep their values through the writer's restart.

use std::sync::atomic::Ordering;

use crate::port::{Kind, OwnPort, Port, Shape};
use crate::protocol::acquire;
use crate::{Arena, Error};

/// The writing end of an array of counters. Threads may share it if each changes other counters.
#[doc(hidden)]
pub struct CountersWriter(OwnPort);

impl CountersWriter {
    /// A counter's value.
    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        acquire(&self.0.port.words()[index])
    }

    /// Sets a counter. Whoever reads the new value also sees all that was set before it.
    #[inline]
    pub fn set(&self, index: usize, value: u64) {
        // Pairs with `get`, here and in the readers.
        self.0.port.words()[index].store(value, Ordering::Release);
    }

    /// Adds to a counter.
    #[inline]
    pub fn add(&self, index: usize, amount: u64) {
        self.set(index, self.get(index).wrapping_add(amount));
    }
}

/// A reading end of an array of counters.
#[doc(hidden)]
#[derive(Clone)]
pub struct CountersReader(Port);

impl CountersReader {
    /// A counter's value, or 0 beyond the array.
    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        self.0.words().get(index).map_or(0, acquire)
    }
}

impl Arena {
    /// Becomes the writer of `count` counters.
    #[doc(hidden)]
    pub fn counters(&self, name: &str, count: usize) -> Result<CountersWriter, Error> {
        OwnPort::open(
            self,
            name,
            Shape {
                kind: Kind::Counters,
                size: count,
            },
            count,
        )
        .map(CountersWriter)
    }

    /// Finds the counters `name`, if their writer has made them yet.
    #[doc(hidden)]
    pub fn find_counters(&self, name: &str) -> Option<CountersReader> {
        Port::find(self, name, Kind::Counters).map(CountersReader)
    }
}
