//! What several formats need done to their surfaces: polygons cut into triangles, strips undone,
//! and normals made.

mod normals;
mod polygon;

pub(crate) use normals::{Smoothing, complete_normals, crease, flat_normals, smooth_or_creased};
pub(crate) use polygon::{Triangulator, strip_triangles};
