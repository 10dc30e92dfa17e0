//! The queries of a tree, one to a file. Each adds its methods to [`Tree`](crate::Tree).

mod closest;
mod overlap;
pub(crate) mod slabs;
mod sweep;
