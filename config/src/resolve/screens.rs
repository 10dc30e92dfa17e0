//! Gives each screen its draw task and each draw task a screen, and checks that the viewer and the
//! screens make a picture.

use super::{names, refuse};
use crate::{Error, Named, Screen, Stereo, Topology, kind};

pub(super) fn resolve(topology: &mut Topology) -> Result<(), Error> {
    check_viewer(topology)?;
    let draws = names(topology.tasks_of(kind::DRAW));
    for index in 0..topology.screens.len() {
        let screen = &topology.screens[index];
        check_screen(topology, screen)?;
        super::splits::resolve(topology, index, &draws)?;
    }
    for draw in draws {
        if topology.shares_of(&draw).next().is_some() {
            continue;
        }
        if names(&topology.screens).contains(&draw) {
            let help = format!("add a [screen.NAME] with draw = \"{draw}\"");
            return Err(refuse(
                topology,
                &["task", &draw],
                "this task draws no screen",
                help,
            ));
        }
        let keys = Screen {
            draw: draw.as_str().into(),
            ..Screen::default()
        };
        topology.screens.push(Named { name: draw, keys });
    }
    Ok(())
}

fn check_viewer(topology: &Topology) -> Result<(), Error> {
    let viewer = &topology.viewer;
    let refuse = |key, message, help| Err(refuse(topology, &["viewer", key], message, help));
    if viewer
        .near
        .zip(viewer.far)
        .is_some_and(|(near, far)| near >= far)
    {
        return refuse(
            "far",
            "must be beyond `near`",
            "both are distances from the eyes, in metres",
        );
    }
    if viewer.look_at.is_some() && viewer.rotation.is_some() {
        return refuse(
            "look_at",
            "`rotation` also says where to look",
            "remove one of the two",
        );
    }
    if viewer.look_at.is_some() && viewer.look_at == viewer.position {
        return refuse(
            "look_at",
            "the viewer stands on this point",
            "move one of the two",
        );
    }
    Ok(())
}

fn check_screen(topology: &Topology, screen: &Named<Screen>) -> Result<(), Error> {
    let key = |key| ["screen", screen.name.as_str(), key];
    let refuse = |name, message, help| Err(refuse(topology, &key(name), message, help));
    if !screen.samples.is_power_of_two() {
        return refuse(
            "samples",
            "must be 1, 2, 4, 8 or 16",
            "every Vulkan device has 1 and 4",
        );
    }
    if screen.stereo == Stereo::SideBySide && screen.size[0] < 2 {
        return refuse(
            "size",
            "too narrow for two eyes",
            "the size is of both eyes together",
        );
    }
    let corners = [
        ("lower_left", screen.lower_left),
        ("lower_right", screen.lower_right),
        ("upper_left", screen.upper_left),
    ];
    let Some([origin, right, up]) = screen.corners() else {
        let some = corners.iter().any(|(_, corner)| corner.is_some());
        return match corners.iter().find(|(_, corner)| some && corner.is_none()) {
            Some((name, _)) => refuse(
                name,
                "this corner is missing",
                "a fixed screen has lower_left, lower_right and upper_left",
            ),
            None => Ok(()),
        };
    };
    if topology.places.get(&key("fov")).is_some() {
        return refuse(
            "fov",
            "a fixed screen's view follows from its corners",
            "remove `fov` or the corners",
        );
    }
    let edge = |to: [f32; 3]| [0, 1, 2].map(|i| f64::from(to[i]) - f64::from(origin[i]));
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let (right, up) = (edge(right), edge(up));
    let cosine = dot(right, up) / (dot(right, right) * dot(up, up)).sqrt();
    if cosine.is_nan() || cosine.abs() > 0.9999 {
        return refuse(
            "upper_left",
            "the three corners lie on one line",
            "they must span the screen",
        );
    }
    Ok(())
}
