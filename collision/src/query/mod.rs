//! The queries of a tree, one to a file. Each adds its methods to [`Tree`](crate::Tree).

mod capsule;
pub(crate) mod closest;
pub(crate) mod inside;
mod leaf_pair;
mod mesh_pair;
mod node_gaps;
mod node_pair;
mod overlap;
pub(crate) mod ray;
pub(crate) mod slabs;
mod sweep;
