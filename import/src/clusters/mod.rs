//! The drawing data of large meshes: clusters of triangles at many levels of detail, in pages.
//!
//! Neighbouring clusters form a *page*, which holds their vertices and 16-bit indices. Each page
//! is simplified as a whole with its border fixed, and the result is cut into coarser clusters,
//! which join other neighbours in the pages of the next level. So either a page or all that was
//! made from it can be drawn, next to either choice for any other page, without a crack.
//!
//! A [`Table`] describes the pages and selects clusters for a [`Sight`]. A [`Pager`] keeps the
//! pages that matter most in memory when they do not all fit.

mod pager;
mod select;
mod table;

pub use pager::Pager;
pub use select::{Scratch, Sight};
pub use table::{Cluster, Layout, Page, Table};

pub(crate) use table::{NO_PAGE, encode_table};
