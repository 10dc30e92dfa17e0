//! The warp meshes and masks that an SGCT file names. Only those that can be read are carried over.

use std::path::{Path, PathBuf};

use glam::Vec3;
use orrery_renderer::{Warp, WarpError, WarpMap};

use crate::commands::convert::geometry::{Area, Wall};
use crate::commands::convert::site::{Keys, Site};
use crate::commands::convert::tree::Element;

/// Where SGCT puts the plane of an MPCDI frustum, in metres.
const DISTANCE: f32 = 10.0;

pub(super) fn read(viewport: &Element, folder: &Path, keys: &mut Keys, site: &mut Site) {
    for (key, names) in [
        ("warp", &["mesh"][..]),
        ("blend_mask", &["blendmask", "mask"]),
        ("black_mask", &["blacklevelmask"]),
    ] {
        let Some(element) = viewport.any(names) else {
            continue;
        };
        let path = find(element, folder);
        let read = match key {
            "warp" => Warp::read(&path, None, 1.0).map(drop),
            _ => WarpMap::read(&path, 1.0).map(drop),
        };
        match read {
            Ok(()) => _ = keys.set(key, &*path.to_string_lossy()),
            Err(error) => site.skip(element, format_args!("a screen's `{key}`: {error}")),
        }
    }
}

/// A screen for each region of the window's MPCDI file.
pub(super) fn regions<'a>(
    window: &'a Element,
    folder: &Path,
    site: &mut Site,
) -> Vec<(&'a Element, Area, Keys)> {
    let Some(element) = window.get("mpcdi") else {
        return Vec::new();
    };
    let path = find(element, folder);
    let read = || -> Result<Vec<_>, WarpError> {
        let regions = Warp::regions(&path)?;
        let width = 1.0 / regions.len() as f64;
        let screen = |(region, number): (&String, u32)| {
            let mut keys = Keys::default();
            if let Some(frustum) = Warp::read(&path, Some(region), 1.0)?.frustum {
                keys.wall(Wall::new(frustum.corners(DISTANCE).map(Vec3::as_dvec3)));
            }
            keys.set("warp", &*path.to_string_lossy())
                .set("warp_region", &**region);
            Ok((
                element,
                Area::new([f64::from(number) * width, 0.0, width, 1.0]),
                keys,
            ))
        };
        regions.iter().zip(0..).map(screen).collect()
    };
    let screens = read().unwrap_or_else(|error| {
        site.skip(element, error);
        Vec::new()
    });
    if screens.len() > 1 {
        site.note(
            element,
            "not carried over: the regions' places in their window; they stand side by side",
        );
    }
    screens
}

/// SGCT looks in the working folder, which is often one above the file's. The topology may be
/// saved anywhere, so the path is absolute.
fn find(element: &Element, folder: &Path) -> PathBuf {
    let written = element.word().replace('\\', "/");
    let paths = [folder, Path::new(""), &folder.join("..")].map(|start| start.join(&written));
    let found = paths.iter().find_map(|path| path.canonicalize().ok());
    found.unwrap_or(written.into())
}
