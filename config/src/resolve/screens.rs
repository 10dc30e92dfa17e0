//! Gives each screen its draw task, and each draw task a screen.

use super::{names, refuse};
use crate::{Error, Named, Screen, Topology, kind};

pub(super) fn resolve(topology: &mut Topology) -> Result<(), Error> {
    let draws = names(topology.tasks_of(kind::DRAW));
    for index in 0..topology.screens.len() {
        let screen = &topology.screens[index];
        super::surfaces::check(topology, screen)?;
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
