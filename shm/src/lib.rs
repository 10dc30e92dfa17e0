//! The arena: shared memory in which every segment has one writer.
//!
//! The launcher makes the segments ([`Segments`]) and hands their descriptors to each process. A
//! task attaches as the writer of one of them ([`Arena`]) and maps the others read-only. In its own
//! segment it keeps:
//!
//! - immutable [`Buffer`]s, which others open by [`Handle`];
//! - mutable [`Region`]s, which only it and its successor after a restart use;
//! - named ports: latest-value cells, rings and counters, which others read without a lock.
//!
//! No lock, allocator or count is shared, so a process may stop or die at any instruction. The
//! segments have no names once made, so the kernel frees them with the last process of a run.

#![allow(unsafe_code)]

mod arena;
mod buffer;
mod cell;
mod counters;
mod error;
mod heap;
mod layout;
mod lease;
mod mapping;
#[doc(hidden)]
pub mod mirror;
mod port;
mod prefetch;
mod protocol;
mod region;
mod ring;
mod segments;
mod writer;

pub use arena::Arena;
pub use buffer::{Buffer, Handle};
pub use cell::{CellReader, CellWriter};
pub use counters::{CountersReader, CountersWriter};
pub use error::Error;
pub use layout::MAX_SEGMENTS;
pub use prefetch::prefetch;
pub use region::Region;
pub use ring::{RingReader, RingWriter};
pub use segments::Segments;

use std::sync::atomic;
