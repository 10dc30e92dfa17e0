//! glTF's cameras, and the lights of `KHR_lights_punctual`.

use std::f32::consts::{FRAC_PI_4, PI};

use glam::Vec3;

use super::json;
use crate::error::{Result, quoted, refuse};
use crate::model::{Camera, Light, LightKind, Projection};

/// The lumens in a watt of light, by which Blender multiplies what its user set.
const EFFICACY: f32 = 683.0;

/// The lights, from lux and candela. Files with lights as bright as real ones expect a camera's
/// exposure, and would be all white without one.
pub(super) fn lights(lights: &[json::Light]) -> Result<Vec<Light>> {
    let mut lights = super::each("lights", lights, |_, each| light(each))?;
    let is_real = |light: &Light| {
        light.intensity
            > if light.kind == LightKind::Directional {
                50.0
            } else {
                500.0
            }
    };
    let full = if lights.iter().any(is_real) {
        PI * EFFICACY
    } else {
        PI
    };
    lights.iter_mut().for_each(|light| light.intensity /= full);
    Ok(lights)
}

fn light(light: &json::Light) -> Result<Light> {
    let (inner, outer) = (
        light.spot.inner_cone_angle,
        light.spot.outer_cone_angle.unwrap_or(FRAC_PI_4),
    );
    let kind = match light.kind.as_str() {
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => LightKind::Spot { inner, outer },
        other => refuse!("{} is not one of glTF's kinds of light", quoted(other)),
    };
    let (color, intensity) = (
        light.color.map_or(Vec3::ONE, Vec3::from),
        light.intensity.unwrap_or(1.0),
    );
    if !(color * intensity).is_finite() || !(inner + outer).is_finite() {
        refuse!("its numbers are not finite");
    }
    Ok(Light {
        kind,
        color,
        intensity,
        range: light.range.filter(|range| range.is_finite()),
    })
}

pub(super) fn camera(camera: &json::Camera) -> Result<Camera> {
    let (lens, projection) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => (lens, Projection::Perspective { fov: lens.yfov }),
        (_, Some(lens)) => (
            lens,
            Projection::Orthographic {
                width: 2.0 * lens.xmag,
                height: 2.0 * lens.ymag,
            },
        ),
        _ => refuse!("it is neither perspective nor orthographic"),
    };
    Ok(Camera {
        projection,
        near: lens.znear,
        far: lens.zfar,
    })
}
