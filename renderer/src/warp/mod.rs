//! Reads the files that correct a projector's picture: MPCDI, Paul Bourke's meshes, and masks.
//! It is plain code, and what it gives is the same for every format.

mod bourke;
mod frustum;
mod map;
mod mpcdi;
mod package;
mod pfm;

use std::path::Path;

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use orrery_config::text;

pub use self::frustum::WarpFrustum;
pub use self::map::WarpMap;
use self::package::Package;

/// The most vertices in a mesh. A finer grid in an MPCDI file is thinned to this.
const MOST_VERTICES: usize = 1 << 20;

/// How one projector's picture is bent and dimmed. In linear light,
/// `output = (picture * intensity * (1 - beta) + beta) * alpha`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warp {
    /// The mesh, which is one quad if the file has none. What it leaves uncovered is black.
    pub vertices: Vec<WarpVertex>,
    /// Three for each triangle, of either winding.
    pub indices: Vec<u32>,
    /// The blend mask.
    pub alpha: Option<WarpMap>,
    /// The black level.
    pub beta: Option<WarpMap>,
    /// The view that the picture is meant to show.
    pub frustum: Option<WarpFrustum>,
    /// The projector's pixels.
    pub size: Option<[u32; 2]>,
}

/// A point of a warp mesh. Places go from 0 to 1, from the upper left.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct WarpVertex {
    /// Its place in the output.
    pub position: Vec2,
    /// The place in the picture that it shows.
    pub uv: Vec2,
    /// Multiplies the light.
    pub intensity: f32,
}

/// Why a warp file or mask cannot be used. It displays as `FILE: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {}", text::printable(.file), text::printable(.cause))]
pub struct WarpError {
    file: String,
    cause: String,
}

impl WarpError {
    fn in_file(path: &Path) -> impl FnOnce(anyhow::Error) -> Self {
        move |cause| Self {
            file: path.display().to_string(),
            cause: format!("{cause:#}"),
        }
    }
}

impl Warp {
    /// Reads an MPCDI file, zipped or as bare XML, or a Bourke mesh. `region` chooses among an MPCDI
    /// file's projectors, and `aspect` is the output's width over its height.
    pub fn read(path: &Path, region: Option<&str>, aspect: f32) -> Result<Self, WarpError> {
        let read = || {
            let (mut package, text) = Package::open(path)?;
            if text.trim_start().starts_with('<') {
                return mpcdi::read(&mut package, &text, region);
            }
            anyhow::ensure!(region.is_none(), "only an MPCDI file has regions");
            bourke::read(&text, aspect)
        };
        read().map_err(WarpError::in_file(path))
    }

    /// The ids of an MPCDI file's regions.
    pub fn regions(path: &Path) -> Result<Vec<String>, WarpError> {
        Package::open(path)
            .and_then(|(_, text)| mpcdi::regions(&text))
            .map_err(WarpError::in_file(path))
    }

    /// The mesh over rows of `columns` nodes, without the triangles that have a missing one.
    fn of_grid(columns: usize, nodes: &[Option<WarpVertex>]) -> anyhow::Result<Self> {
        let cells = (0..nodes.len() - columns).filter(|node| (node + 1) % columns != 0);
        let indices: Vec<u32> = cells
            .flat_map(|node| {
                let across = node + columns + 1;
                [[node, node + 1, across], [node, across, node + columns]]
            })
            .filter(|corners| corners.iter().all(|&corner| nodes[corner].is_some()))
            .flatten()
            .map(|corner| corner as u32)
            .collect();
        anyhow::ensure!(!indices.is_empty(), "no part of the mesh is in use");
        let vertex = |node: &Option<WarpVertex>| node.unwrap_or(WarpVertex::zeroed());
        Ok(Self {
            vertices: nodes.iter().map(vertex).collect(),
            indices,
            ..Self::default()
        })
    }
}

/// The warp that changes nothing.
impl Default for Warp {
    fn default() -> Self {
        let corner = |place| WarpVertex {
            position: place,
            uv: place,
            intensity: 1.0,
        };
        Self {
            vertices: [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(corner).into(),
            indices: vec![0, 1, 3, 0, 3, 2],
            alpha: None,
            beta: None,
            frustum: None,
            size: None,
        }
    }
}
