//! The scene of `orrery demo`, all of it generated: a clockwork orrery on a table in a study, and
//! a stroke of the stylus over its globe.

mod globe;
mod instrument;
mod noise;
mod room;
mod shape;
mod stage;

use anyhow::Result;
use glam::vec2;
use orrery_scene::{Light, Mask, Node, Overlay, Scene, Text};

use self::stage::Stage;

pub(crate) use globe::stroke;

/// The topology, but for the stylus's source, whose path is known only at run time.
pub(crate) const TOPOLOGY: &str = include_str!("topology.toml");

/// Fills the topology's empty nodes.
pub(crate) fn build(topology: &orrery_config::Topology, scene: &mut Scene) -> Result<()> {
    for (name, build) in [
        ("room", room::build as fn(&mut Stage)),
        ("orrery", instrument::build),
    ] {
        let mut stage = Stage::new();
        build(&mut stage);
        let keys = topology.models.iter().find(|model| model.name == name);
        let options = keys
            .map(|model| orrery_import::Options::from(&model.keys))
            .unwrap_or_default();
        stage.finish().place(scene, scene.find(name)?, &options)?;
    }
    // The instrument's feet would otherwise be a contact with the table for ever.
    scene
        .edit::<Node>(scene.find("room")?)?
        .set_mask(Mask::DRAW | Mask::HAPTICS);

    let lamp: Vec<_> = scene.descendants(scene.find("lamp")?).collect();
    for node in lamp {
        if let Ok(mut light) = scene.edit::<Light>(node) {
            light.set_shadows(true);
        }
    }
    Ok(())
}

/// Writes a line of help in the lower left corner of the window.
pub(crate) fn add_help(scene: &mut Scene, help: &str) -> Result<()> {
    let corner = scene.add_node(scene.root(), "help", Overlay::at(vec2(0.01, 0.015)))?;
    scene.add_node(corner, "", Text::new(help, 18.0))?;
    Ok(())
}
