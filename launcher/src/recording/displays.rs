//! The part of a topology that a replay needs: the frame rate, the viewer, the screens, and the
//! tasks that draw them. It is stored as a topology's text, a format that every later release reads.

use std::path::Path;

use anyhow::Result;
use orrery_config::{Options, Topology, kind};
use toml::{Table, Value, toml};

use crate::failure::Failure;

/// The keys of a screen that belong to the site's projectors and monitors, and not to what was seen.
const SITE_KEYS: [&str; 8] = [
    "window",
    "position",
    "viewer",
    "warp",
    "warp_region",
    "blend_mask",
    "black_mask",
    "black_level",
];

pub(crate) fn stored_displays(topology: &Topology) -> Result<String> {
    let (mut tasks, mut screens) = (Table::new(), Table::new());
    for task in topology
        .tasks
        .iter()
        .filter(|task| [kind::CULL, kind::DRAW].contains(&task.kind.as_str()))
    {
        let mut keys = Table::from_iter([("kind".into(), task.kind.as_str().into())]);
        keys.extend(
            task.after
                .as_deref()
                .filter(|_| task.kind == kind::DRAW)
                .map(|cull| ("after".into(), cull.into())),
        );
        for (key, names) in [("reads", &task.reads), ("read_types", &task.read_types)] {
            keys.extend(names.clone().map(|names| (key.into(), names.into())));
        }
        tasks.insert(task.name.clone(), keys.into());
    }
    for screen in &topology.screens {
        let mut keys = Table::try_from(&screen.keys)?;
        keys.retain(|key, _| !SITE_KEYS.contains(&key));
        screens.insert(screen.name.clone(), keys.into());
    }
    let (rate, separation, background) = (
        topology.frame.rate,
        topology.viewer.eye_separation,
        topology.viewer.background.to_vec(),
    );
    Ok(toml! {
        version = 1
        task = tasks
        screen = screens
        [frame]
        rate = rate
        [viewer]
        eye_separation = separation
        background = background
    }
    .to_string())
}

/// Those displays, fed by a player. Frames go one at a time, so that each is seen from its own viewpoint.
pub(crate) fn player_topology(
    displays: &str,
    keys: Table,
    options: Options,
) -> Result<Topology, Failure> {
    let mut topology: Table = displays
        .parse()
        .map_err(|error| Failure::input(format!("the recording's screens are damaged: {error}")))?;
    let mut app = toml! { kind = (super::PLAYER) };
    app.extend(keys);
    for (table, key, value) in [
        ("task", kind::APP, Value::from(app)),
        ("frame", "depth", 1.into()),
    ] {
        let table = topology.entry(table).or_insert_with(|| Table::new().into());
        table
            .as_table_mut()
            .map(|table| table.insert(key.into(), value));
    }
    // A file must not be able to name a program to start, or other files to read.
    let is_plain = |task: &Value| {
        task.as_table()
            .is_some_and(|keys| !keys.contains_key("program"))
    };
    topology.retain(|key, _| ["version", "frame", "viewer", "task", "screen"].contains(&key));
    let screens = topology.get_mut("screen").and_then(Value::as_table_mut);
    for (_, screen) in screens.into_iter().flatten() {
        if let Some(keys) = screen.as_table_mut() {
            keys.retain(|key, _| !SITE_KEYS.contains(&key));
        }
    }
    topology["task"]
        .as_table_mut()
        .into_iter()
        .for_each(|tasks| {
            let draws = |task: &Value| {
                task.get("kind")
                    .and_then(Value::as_str)
                    .is_some_and(|name| [kind::CULL, kind::DRAW, super::PLAYER].contains(&name))
            };
            tasks.retain(|_, task| is_plain(task) && draws(task));
        });
    Ok(Topology::parse(
        &topology.to_string(),
        Path::new("."),
        &options.kinds([super::PLAYER]),
    )?)
}
