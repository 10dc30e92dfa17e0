//! The scene of `orrery demo`, all of it generated: a clockwork orrery on a table in a study, and
//! a stroke of the stylus over its globe.

mod chart;
mod draught;
mod globe;
mod instrument;
mod noise;
mod ornaments;
mod room;
mod shape;
mod stage;

use anyhow::Result;
use glam::vec2;
use orrery_scene::{Environment, Light, Mask, Node, Overlay, Scene, Text};

use self::stage::Stage;

pub(crate) use globe::stroke;

/// The topology, but for the stylus's source, whose path is known only at run time.
pub(crate) const TOPOLOGY: &str = include_str!("topology.toml");

/// The models that fill the topology's empty nodes, by their names.
pub(crate) type Models = Vec<(&'static str, orrery_import::Model)>;

pub(crate) fn models() -> Models {
    let builds = [
        ("room", room::build as fn(&mut Stage)),
        ("orrery", instrument::build),
        ("ornaments", draught::build),
    ];
    let make = |(name, build): (_, fn(&mut Stage))| {
        let mut stage = Stage::new();
        build(&mut stage);
        (name, stage.finish())
    };
    builds.map(make).into()
}

/// Places the models and all else. Unless it `is_full`, it leaves out what is slow without a GPU.
pub(crate) fn build(
    topology: &orrery_config::Topology,
    scene: &mut Scene,
    models: Models,
    is_full: bool,
) -> Result<()> {
    for (name, model) in models {
        let keys = topology.models.iter().find(|model| model.name == name);
        let options = keys
            .map(|model| orrery_import::Options::from(&model.keys))
            .unwrap_or_default();
        model.place(scene, scene.find(name)?, &options)?;
    }
    // The instrument's feet would otherwise be a contact with the table for ever.
    scene
        .edit::<Node>(scene.find("room")?)?
        .set_mask(Mask::DRAW | Mask::HAPTICS);
    let ornaments = scene.find("ornaments")?;
    scene.edit::<Node>(ornaments)?.set_mask(Mask::DRAW);
    ornaments::add(scene, ornaments, is_full)?;
    let environment = scene.find("environment")?;
    if scene.get::<Environment>(environment)?.panorama().is_empty() {
        let panorama = scene.buffer(&room::panorama())?;
        scene
            .edit::<Environment>(environment)?
            .set_panorama(&panorama);
    }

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
