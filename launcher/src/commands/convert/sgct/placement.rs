//! SGCT's ways of writing where something is and how it is turned.

use anyhow::Result;
use glam::{DMat3, DMat4, DQuat, DVec3, EulerRot};

use crate::commands::convert::site::Site;
use crate::commands::convert::tree::Element;

const ENTRIES: [&str; 16] = [
    "x0", "y0", "z0", "w0", "x1", "y1", "z1", "w1", "x2", "y2", "z2", "w2", "x3", "y3", "z3", "w3",
];

/// The `orientation` of an element: a quaternion, degrees about X, Y and Z, or yaw to the right,
/// pitch up and roll clockwise.
pub(super) fn orientation(parent: &Element) -> Result<DQuat> {
    let Some(element) = parent.get("orientation") else {
        return Ok(DQuat::IDENTITY);
    };
    let number = |names: &[&'static str]| element.any(names).map_or(Ok(0.0), Element::as_number);
    let [x, y, z] = [number(&["x"])?, number(&["y"])?, number(&["z"])?];
    if let Some(w) = element.number("w")? {
        let turn = DQuat::from_xyzw(x, y, z, w);
        anyhow::ensure!(turn.length() > 0.5, element.fault("is no unit quaternion"));
        return Ok(turn.normalize());
    }
    let yaw = number(&["yaw", "heading", "azimuth"])?;
    let (pitch, roll) = (number(&["pitch", "elevation"])?, number(&["roll", "bank"])?);
    let [x, y, z] = [x + pitch, y - yaw, z - roll].map(f64::to_radians);
    Ok(match element.any(&["x", "y", "z"]) {
        Some(_) => DQuat::from_euler(EulerRot::XYZ, x, y, z),
        None => DQuat::from_euler(EulerRot::YXZ, y, x, z),
    })
}

/// The element's `matrix`, or else the point of that name and its `orientation`.
pub(super) fn pose(
    parent: &Element,
    point: &'static str,
    site: &mut Site,
) -> Result<(DVec3, DQuat)> {
    if let Some(element) = parent.get("matrix") {
        let matrix = matrix(element)?;
        let turn = DMat3::from_mat4(matrix);
        let is_square = (turn * turn.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-2);
        if is_square && turn.determinant() > 0.0 && matrix.row(3).truncate() == DVec3::ZERO {
            return Ok((
                matrix.w_axis.truncate(),
                DQuat::from_mat3(&turn).normalize(),
            ));
        }
        site.skip(
            element,
            "a matrix that does more than turn and move; see a device's `axes` and `scale`",
        );
    }
    Ok((
        parent.point(point)?.unwrap_or_default(),
        orientation(parent)?,
    ))
}

fn matrix(element: &Element) -> Result<DMat4> {
    if !element.values.is_empty() {
        return Ok(DMat4::from_cols_array(&element.as_numbers()?));
    }
    let mut entries = [0.0; 16];
    for (entry, name) in entries.iter_mut().zip(ENTRIES) {
        *entry = element.need(name)?.as_number()?;
    }
    let matrix = DMat4::from_cols_array(&entries);
    Ok(match element.flag("transpose")? {
        Some(true) => matrix.transpose(),
        _ => matrix,
    })
}
