//! The cull and draw tasks: the only part of this crate that knows of actors and topologies.

mod barrier;
mod blank;
mod cull;
mod desktop;
mod draw;
mod environment;
mod latch;
mod orders;
mod outputs;
mod panes;
mod ports;
mod post;
mod screens;
mod show;
mod split;
mod viewers;
mod viewpoint;
mod window;

use orrery_actors::Kind;
use orrery_scene::Access;

pub use self::{
    environment::add_environment,
    ports::{Culled, Drawn},
    screens::check_warps,
};
use crate::Extensions;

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
