//! Makes the renderer's screens and warps from a topology's keys.

use glam::{Quat, Vec3};
use orrery_config::{self as config, Error, Named, Topology};

use crate::{Curve, Projection, Screen, Stereo, Surface, Warp, WarpMap};

/// Reads every screen's warp and masks, so that a fault in one is found before any process starts.
#[doc(hidden)]
pub fn check_warps(topology: &Topology) -> Result<(), Error> {
    (0..topology.screens.len())
        .filter(|&index| topology.is_used_here(&["screen", &topology.screens[index].name]))
        .try_for_each(|index| warp_of(topology, index).map(drop))
}

/// The screens that a cull task serves, in the order of their numbers in its lists, each with its
/// index in the topology.
pub(super) fn screens_of(topology: &Topology, cull: &str) -> Result<Vec<(usize, Screen)>, Error> {
    let is_served = |&index: &usize| {
        let draw = topology.task(topology.screens[index].draw.first());
        draw.is_some_and(|draw| draw.after.as_deref() == Some(cull))
    };
    (0..topology.screens.len())
        .filter(is_served)
        .map(|index| Ok((index, screen_of(topology, index)?)))
        .collect()
}

/// The topology's screen of this index.
pub(super) fn screen_of(topology: &Topology, index: usize) -> Result<Screen, Error> {
    let keys = &topology.screens[index];
    let mut viewers = topology.viewers.iter();
    let other = viewers.position(|viewer| Some(&viewer.name) == keys.viewer.as_ref());
    let mut screen = Screen {
        rotation: Quat::from_array(keys.rotation.unwrap_or_default().to_array()),
        stereo: stereo(keys.stereo),
        swap_eyes: keys.swap_eyes,
        viewer: other.map_or(0, |other| other + 1),
        test_pattern: keys.test_pattern,
        samples: keys.samples,
        mask: keys.mask,
        ..Screen::new(keys.size, surface(keys))
    };
    // A screen that says nothing of its view takes the one that its projector was calibrated for.
    if matches!(screen.surface, Surface::Head { .. })
        && keys.fov.is_none()
        && let Some(frustum) = warp_file(topology, keys)?.and_then(|warp| warp.frustum)
    {
        screen.rotation *= frustum.rotation;
        screen.surface = Surface::Distant {
            degrees: frustum.angles,
        };
    }
    Ok(screen)
}

fn stereo(key: config::Stereo) -> Stereo {
    match key {
        config::Stereo::SideBySide => Stereo::SideBySide,
        config::Stereo::TopBottom => Stereo::TopBottom,
        config::Stereo::Anaglyph => Stereo::Anaglyph,
        config::Stereo::Rows => Stereo::Rows,
        config::Stereo::Columns => Stereo::Columns,
        config::Stereo::Checkerboard => Stereo::Checkerboard,
        config::Stereo::Left => Stereo::Left,
        config::Stereo::Right => Stereo::Right,
        config::Stereo::QuadBuffer => Stereo::QuadBuffer,
        _ => Stereo::Mono,
    }
}

fn surface(keys: &config::Screen) -> Surface {
    let curved = |projection| {
        let centre = Vec3::from(keys.center.unwrap_or_default());
        Surface::Curved(Curve {
            fixed: keys.radius.map(|radius| (centre, radius)),
            cube_size: keys.cube_size,
            ..Curve::new(projection, keys.curved_angles())
        })
    };
    let corners = keys.corners().map(|corners| corners.map(Vec3::from));
    match (keys.projection, corners, keys.angles) {
        (config::Projection::Fisheye, ..) => curved(Projection::Fisheye),
        (config::Projection::Cylindrical, ..) => curved(Projection::Cylindrical),
        (config::Projection::Equirectangular, ..) => curved(Projection::Equirectangular),
        (_, Some(corners), _) if keys.follows_head => Surface::Visor { corners },
        (_, Some([lower_left, lower_right, upper_left]), _) => Surface::Wall {
            lower_left,
            lower_right,
            upper_left,
        },
        (_, None, Some(degrees)) => Surface::Angles { degrees },
        (_, None, None) => Surface::Head {
            fov_degrees: keys.fov_degrees(),
        },
    }
}

fn warp_file(topology: &Topology, keys: &Named<config::Screen>) -> Result<Option<Warp>, Error> {
    let Some(path) = &keys.warp else {
        return Ok(None);
    };
    let is_named = || Warp::regions(path).is_ok_and(|regions| regions.contains(&keys.name));
    let region = (keys.warp_region.as_deref()).or_else(|| is_named().then_some(&*keys.name));
    let [width, height] = keys.eye_size();
    Warp::read(path, region, width / height)
        .map(Some)
        .map_err(|error| topology.error_at(&["screen", &keys.name, "warp"], error))
}

/// The warp of the topology's screen of this index, with the masks and black level of its keys.
pub(super) fn warp_of(topology: &Topology, index: usize) -> Result<Option<Warp>, Error> {
    let keys = &topology.screens[index];
    let mut warp = warp_file(topology, keys)?.unwrap_or_default();
    for (key, path, map) in [
        ("blend_mask", &keys.blend_mask, &mut warp.alpha),
        ("black_mask", &keys.black_mask, &mut warp.beta),
    ] {
        if let Some(path) = path {
            let read = WarpMap::read(path, keys.mask_gamma);
            *map =
                Some(read.map_err(|error| topology.error_at(&["screen", &keys.name, key], error))?);
        }
    }
    if let Some(level) = keys.black_level {
        let everywhere = || WarpMap {
            size: [1; 2],
            texels: vec![[1.0; 3]],
        };
        let texels = warp.beta.get_or_insert_with(everywhere).texels.iter_mut();
        texels.flatten().for_each(|light| *light *= level);
    }
    (warp.frustum, warp.size) = (None, None);
    Ok((warp != Warp::default()).then_some(warp))
}
