//! Statistics. Each task keeps its own in the arena with plain stores, where they outlast it and
//! the launcher can read them at any time without asking.

mod counter;
mod figures;
mod histogram;
mod meter;

pub use counter::Counter;
pub use figures::{TaskFigures, TaskReport};
pub use histogram::{Histogram, Percentiles};
pub use meter::{Meter, Span};
pub(crate) use meter::{Vital, Vitals};
