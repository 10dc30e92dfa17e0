//! Checks that a screen's keys describe one surface, and a picture that can be drawn on it.

use super::refuse;
use crate::{Error, Named, Projection, Screen, Stereo, Topology};

/// The key at fault, what is wrong with it, and the remedy.
type Flaw = (&'static str, &'static str, &'static str);

pub(super) fn check(topology: &Topology, screen: &Named<Screen>) -> Result<(), Error> {
    let flaw = [picture, mixture, corners, angles]
        .iter()
        .find_map(|check| check(screen));
    flaw.map_or(Ok(()), |(key, message, help)| {
        let key = ["screen", &screen.name, key];
        Err(refuse(topology, &key, message, help))
    })
}

/// The first of the keys that was written.
fn written<const N: usize>(keys: [(&'static str, bool); N]) -> Option<&'static str> {
    keys.into_iter().find_map(|(key, is)| is.then_some(key))
}

fn picture(screen: &Screen) -> Option<Flaw> {
    Some(if !screen.samples.is_power_of_two() {
        let help = "every Vulkan device has 1 and 4";
        ("samples", "must be 1, 2, 4, 8 or 16", help)
    } else if screen.eye_size().iter().any(|&side| side < 1.0) {
        let help = "the size is of both eyes together";
        ("size", "too small for two eyes", help)
    } else if screen.swap_eyes && screen.stereo == Stereo::Mono {
        ("swap_eyes", "a mono screen has one eye", "set `stereo`")
    } else if screen.warp_region.is_some() && screen.warp.is_none() {
        let help = "name an MPCDI file as `warp`";
        ("warp_region", "the screen has no warp", help)
    } else {
        return None;
    })
}

/// Keys that belong to different kinds of surface.
fn mixture(screen: &Screen) -> Option<Flaw> {
    let corner = written([
        ("lower_left", screen.lower_left.is_some()),
        ("lower_right", screen.lower_right.is_some()),
        ("upper_left", screen.upper_left.is_some()),
    ]);
    let view = written([
        ("fov", screen.fov.is_some()),
        ("angles", screen.angles.is_some()),
        ("rotation", screen.rotation.is_some()),
    ]);
    let curve = written([
        ("radius", screen.radius.is_some()),
        ("center", screen.center.is_some()),
        ("cube_size", screen.cube_size.is_some()),
    ]);
    let is_flat = screen.projection == Projection::Flat;
    Some(match (corner, view, curve) {
        (Some(key), ..) if !is_flat => (
            key,
            "a curved screen has no corners",
            "place it with `radius`, `center` and `rotation`",
        ),
        (Some(_), Some(key), _) => (
            key,
            "a fixed screen's view follows from its corners",
            "remove this key or the corners",
        ),
        (.., Some(key)) if is_flat => (key, "the screen is flat", "set `projection`"),
        (None, ..) if screen.follows_head => (
            "follows_head",
            "the screen has no corners",
            "without corners or a radius it follows the head anyway",
        ),
        _ if screen.center.is_some() && screen.radius.is_none() => (
            "center",
            "without a radius the screen follows the head",
            "set `radius`",
        ),
        _ if screen.fov.is_some() && screen.angles.is_some() => (
            "angles",
            "`fov` also says how much is seen",
            "remove one of the two",
        ),
        _ => return None,
    })
}

fn corners(screen: &Screen) -> Option<Flaw> {
    let Some([origin, right, up]) = screen.corners() else {
        let corners = [
            ("lower_left", screen.lower_left),
            ("lower_right", screen.lower_right),
            ("upper_left", screen.upper_left),
        ];
        written(corners.map(|(key, corner)| (key, corner.is_some())))?;
        return Some((
            written(corners.map(|(key, corner)| (key, corner.is_none())))?,
            "this corner is missing",
            "a fixed screen has lower_left, lower_right and upper_left",
        ));
    };
    let edge = |to: [f32; 3]| [0, 1, 2].map(|i| f64::from(to[i]) - f64::from(origin[i]));
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let (right, up) = (edge(right), edge(up));
    let cosine = dot(right, up) / (dot(right, right) * dot(up, up)).sqrt();
    (cosine.is_nan() || cosine.abs() > 0.9999).then_some((
        "upper_left",
        "the three corners lie on one line",
        "they must span the screen",
    ))
}

fn angles(screen: &Screen) -> Option<Flaw> {
    let key = screen.angles.map_or("fov", |_| "angles");
    let [left, right, down, up] = screen.curved_angles();
    let (steepest, widest) = (up.max(-down), right.max(-left));
    let help = "write [left, right, down, up], as in [-40, 40, -25, 25]";
    Some(match screen.projection {
        Projection::Fisheye if screen.angles.is_some() => {
            (key, "a fisheye is round", "give its aperture as `fov`")
        }
        Projection::Fisheye => return None,
        _ if left >= right || down >= up => (key, "the edges are out of order", help),
        Projection::Flat if steepest > 89.5 || screen.angles.is_some() && widest > 89.5 => (
            key,
            "a flat screen reaches at most 89.5 degrees from its axis",
            "a curved `projection` can show more",
        ),
        Projection::Cylindrical if steepest > 89.5 => (
            key,
            "a cylinder reaches at most 89.5 degrees up and down",
            "an equirectangular screen reaches the poles",
        ),
        _ if steepest > 90.0 || right - left > 360.0 => {
            (key, "this is more than the whole sphere", help)
        }
        _ => return None,
    })
}
