//! Orrery's proximity queries, collision task and collision service.
//!
//! Each mesh has one [`Tree`]: a block of bytes that is built once and read by every process.
//! Queries narrow their search with vector instructions in single precision, and work out their
//! answer in double precision, in world space. Surfaces have two sides and no inside.

mod hit;
mod pose;
mod query;
#[allow(dead_code)]
mod simd;
#[allow(dead_code)]
mod tree;
mod triangle;

pub use hit::Hit;
pub use pose::Pose;
pub use simd::Simd;
pub use tree::{OwnedTree, Tree, TreeError};
pub use triangle::Triangle;
