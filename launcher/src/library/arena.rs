//! The shared memory of a run, for what should not travel in commits.
//!
//! A [`Buffer`] is immutable, and lies in memory once for all tasks. A cell holds the newest of a
//! stream of values, which any task or thread reads without waiting. A task's arena is
//! [`Context::arena`](crate::Context::arena).
//!
//! ```
//! use orrery::arena::Arena;
//!
//! let arena = Arena::private()?;
//! let mut writer = arena.cell::<f32>("lab/volts")?;
//! let reader = arena.find_cell::<f32>("lab/volts")?.expect("the writer has made it");
//! assert_eq!(reader.read(), None);
//! writer.write(&1.5);
//! writer.write(&3.0);
//! assert_eq!(reader.read(), Some(3.0));
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_shm::{Arena, Buffer, CellReader, CellWriter, Error, Handle};
