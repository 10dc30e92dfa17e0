//! An SGCT viewport's projection, as a screen's corners or its curved surface.

use anyhow::{Result, bail};
use glam::DVec3;

use super::placement;
use crate::commands::convert::geometry::Wall;
use crate::commands::convert::site::{Keys, Site};
use crate::commands::convert::tree::Element;

/// SGCT's defaults, in metres.
const PLANE_DISTANCE: f64 = 10.0;
const DOME_DIAMETER: f64 = 14.8;
const CYLINDER_RADIUS: f64 = 5.0;

/// JSON's one name for all projections, and XML's name for each.
const NAMES: [&str; 11] = [
    "projection",
    "projectionplane",
    "viewplane",
    "planarprojection",
    "texturemappedprojection",
    "fisheyeprojection",
    "sphericalmirrorprojection",
    "cylindricalprojection",
    "equirectangularprojection",
    "spoutoutputprojection",
    "spoutflatprojection",
];

/// False if the viewport cannot become a screen.
pub(super) fn read(
    viewport: &Element,
    eye: DVec3,
    keys: &mut Keys,
    site: &mut Site,
) -> Result<bool> {
    let Some(projection) = viewport.any(&NAMES) else {
        site.note(
            viewport,
            "a viewport has no projection, so its screen follows the head: give it its corners",
        );
        return Ok(true);
    };
    // Some files repeat the projection's type here.
    viewport.get("type");
    let kind = projection.text("type").unwrap_or(&projection.name);
    let wall = match &*kind.to_lowercase() {
        "projectionplane" | "viewplane" => plane(projection)?,
        "planarprojection" | "texturemappedprojection" => planar(projection)?,
        curved @ ("fisheyeprojection" | "sphericalmirrorprojection") => {
            if curved != "fisheyeprojection" {
                site.note(projection, "not carried over: a spherical mirror's four meshes; the screen is a fisheye, which takes one `warp`");
            }
            return fisheye(projection, keys, site).map(|()| true);
        }
        round @ ("cylindricalprojection" | "equirectangularprojection") => {
            return panorama(projection, round == "cylindricalprojection", keys, site)
                .map(|()| true);
        }
        _ => {
            site.skip(
                viewport,
                format_args!("a viewport whose projection is `{kind:.40}`"),
            );
            return Ok(false);
        }
    };
    site.check_facing(projection, wall, eye);
    keys.wall(wall);
    Ok(true)
}

/// SGCT names the upper right corner, and not the lower right.
fn plane(plane: &Element) -> Result<Wall> {
    let mut corners: Vec<_> = plane.all("pos").collect();
    if corners.is_empty() {
        corners = vec![
            plane.need("lowerleft")?,
            plane.need("upperleft")?,
            plane.need("upperright")?,
        ];
    }
    let [lower_left, upper_left, upper_right] = corners[..] else {
        bail!(plane.fault(format_args!("has {} corners, not 3", corners.len())));
    };
    let point = |corner: &Element| corner.as_numbers().map(DVec3::from);
    let (lower_left, upper_left) = (point(lower_left)?, point(upper_left)?);
    let lower_right = lower_left + point(upper_right)? - upper_left;
    Ok(Wall::new([lower_left, lower_right, upper_left]))
}

/// The plane is fixed about the room's origin, wherever the user stands.
fn planar(projection: &Element) -> Result<Wall> {
    let fov = projection.need("fov")?;
    let side = |name, whole| match (fov.number(name)?, fov.number(whole)?) {
        (Some(angle), _) => Ok(angle),
        (_, Some(both)) => Ok(both / 2.0),
        _ => Err(fov.fault(format_args!("has neither `{name}` nor `{whole}`"))),
    };
    let angles = [
        -side("left", "hfov")?,
        side("right", "hfov")?,
        -side("down", "vfov")?,
        side("up", "vfov")?,
    ];
    let distance = projection.number("distance")?.or(fov.number("distance")?);
    let offset = projection.point("offset")?.unwrap_or_default();
    let turn = placement::orientation(projection)?;
    Wall::of_pyramid(offset, turn, angles, distance.unwrap_or(PLANE_DISTANCE)).ok_or_else(|| {
        fov.fault("needs angles under 90 degrees to each side, and a distance above 0")
    })
}

/// Untilted, its middle is the zenith and its lower edge is ahead.
fn fisheye(projection: &Element, keys: &mut Keys, site: &mut Site) -> Result<()> {
    let tilt = projection.number("tilt")?.unwrap_or(0.0);
    let diameter = projection.number("diameter")?.unwrap_or(DOME_DIAMETER);
    keys.set("projection", "fisheye")
        .number("fov", projection.number("fov")?.unwrap_or(180.0))
        .numbers("rotation", [90.0 - tilt, 0.0, 0.0])
        .number("radius", diameter / 2.0);
    quality(projection, keys, site)
}

fn panorama(
    projection: &Element,
    is_cylinder: bool,
    keys: &mut Keys,
    site: &mut Site,
) -> Result<()> {
    if is_cylinder {
        // It is one radius high.
        let bottom = projection.number("heightoffset")?.unwrap_or(0.0);
        let [down, up] = [bottom, bottom + 1.0].map(|height| height.atan().to_degrees());
        keys.set("projection", "cylindrical")
            .numbers("angles", [-180.0, 180.0, down, up])
            .number(
                "radius",
                projection.number("radius")?.unwrap_or(CYLINDER_RADIUS),
            );
    } else {
        keys.set("projection", "equirectangular");
    }
    site.note(projection, "not carried over: where a panorama's seam lies; its middle is straight ahead, and `rotation` turns it");
    quality(projection, keys, site)
}

fn quality(projection: &Element, keys: &mut Keys, site: &mut Site) -> Result<()> {
    let Some(quality) = projection.get("quality") else {
        return Ok(());
    };
    let word = quality.word().to_lowercase();
    let side = match (&*word, word.strip_suffix('k')) {
        ("low", _) => Some(256.0),
        ("medium", _) => Some(512.0),
        ("high", _) => Some(1024.0),
        (_, Some(thousands)) => thousands.parse::<f64>().ok().map(|k| k * 1024.0),
        _ => Some(quality.as_number()?),
    };
    match side.filter(|side| (4.0..=8192.0).contains(side)) {
        Some(side) => _ = keys.set("cube_size", side as u32),
        None => site.skip(
            quality,
            format_args!("the quality `{word:.40}`; the cube suits the screen's size"),
        ),
    }
    Ok(())
}
