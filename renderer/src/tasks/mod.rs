//! The cull and draw tasks: the only part of this crate that knows of actors and topologies.

mod cull;
mod draw;
mod environment;
mod latch;
mod ports;
mod viewpoint;
mod window;
pub use viewpoint::Viewpoint;

use glam::Vec3;
use orrery_actors::Kind;
use orrery_scene::Access;

pub use self::{
    environment::add_environment,
    ports::{Culled, Drawn},
};
use crate::{Extensions, Screen, Stereo, Surface};

/// The kind of task that makes draw lists.
#[doc(hidden)]
pub fn cull_kind(extensions: Extensions) -> Kind {
    Kind::made_by(
        |_, _| Access::read_only(),
        move |cx| cull::Cull::new(cx, extensions.clone()),
    )
}

/// The kind of task that draws them.
#[doc(hidden)]
pub fn draw_kind(extensions: Extensions) -> Kind {
    Kind::made_by(
        |_, _| Access::none(),
        move |cx| draw::Draw::new(cx, extensions.clone()),
    )
}

/// The screens that a cull task serves, in the order of their numbers in its lists, each with its
/// index in the topology.
fn screens_of<'a>(
    topology: &'a orrery_config::Topology,
    cull: &'a str,
) -> impl Iterator<Item = (usize, Screen)> {
    let served = move |draw: &str| {
        topology
            .task(draw)
            .is_some_and(|draw| draw.after.as_deref() == Some(cull))
    };
    topology
        .screens
        .iter()
        .enumerate()
        .filter(move |(_, keys)| served(keys.draw.first()))
        .map(|(index, keys)| {
            let surface = match keys.corners().map(|corners| corners.map(Vec3::from)) {
                Some([lower_left, lower_right, upper_left]) => Surface::Wall {
                    lower_left,
                    lower_right,
                    upper_left,
                },
                None => Surface::Head {
                    fov_degrees: keys.fov_degrees(),
                },
            };
            let stereo = match keys.stereo {
                orrery_config::Stereo::SideBySide => Stereo::SideBySide,
                _ => Stereo::Mono,
            };
            (
                index,
                Screen {
                    stereo,
                    samples: keys.samples,
                    mask: keys.mask,
                    ..Screen::new(keys.size, surface)
                },
            )
        })
}
