//! From a topology's text to a checked [`Topology`]: reads each table, then fills in the defaults
//! and makes the checks that span several tables.

mod actions;
mod collision;
mod devices;
mod files;
mod hosts;
mod implied;
mod pace;
mod screens;
mod splits;
mod surfaces;
mod tasks;
mod viewers;
mod windows;

use std::fmt::Display;
use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::document::{self, Table};
use crate::places::{Half, Places};
use crate::topology::VERSION;
use crate::{Error, Named, Options, Task, Topology, schema, strict, suggest};

pub(crate) use files::similar_file;

const LONGEST_NAME: usize = 64;
const MOST_TASKS: usize = 200;
const MOST_HOSTS: usize = 128;
const MOST_MODELS: usize = 10_000;
const MOST_DEVICES: usize = 64;
const MOST_ACTIONS: usize = 128;
const MOST_SCREENS: usize = 256;
const MOST_VIEWERS: usize = 16;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Sections {
    version: Option<u32>,
    frame: Table,
    scene: Table,
    viewer: Table,
    environment: Option<Table>,
    device: Table,
    action: Table,
    task: Table,
    host: Table,
    cluster: Table,
    screen: Table,
    window: Table,
}

pub(crate) fn topology(
    name: &str,
    text: &str,
    folder: &Path,
    options: &Options,
) -> Result<Topology, Error> {
    let (tree, places) = document::read(name, text, &options.overrides)?;
    // The version comes first: a later format's keys are not misspellings.
    if let Some(version) = tree.get("version").and_then(Value::as_i64)
        && version != i64::from(VERSION)
    {
        let message = format!("this Orrery reads version {VERSION} of the format, not {version}");
        return Err(places.error(&["version"], Half::Value, message));
    }
    let mut sections: Sections = strict::read(&Value::Object(tree), &[], &[], &places)?;
    let settings = split_settings(&mut sections.task);
    let viewers = viewers::split_others(&mut sections.viewer);
    let mut topology = Topology {
        frame: table(&sections.frame.into(), &["frame"], &places)?,
        viewer: table(&sections.viewer.into(), &["viewer"], &places)?,
        viewers: named(&viewers, "viewer", MOST_VIEWERS, &places)?,
        environment: sections
            .environment
            .map(|keys| table(&keys.into(), &["environment"], &places))
            .transpose()?,
        models: named(&sections.scene, "scene", MOST_MODELS, &places)?,
        devices: named(&sections.device, "device", MOST_DEVICES, &places)?,
        actions: named(&sections.action, "action", MOST_ACTIONS, &places)?,
        tasks: named(&sections.task, "task", MOST_TASKS, &places)?,
        screens: named(&sections.screen, "screen", MOST_SCREENS, &places)?,
        hosts: named(&sections.host, "host", MOST_HOSTS, &places)?,
        cluster: table(&sections.cluster.into(), &["cluster"], &places)?,
        here: 0,
        windows: named(&sections.window, "window", MOST_SCREENS, &places)?,
        folder: files::folder(folder)?,
        settings: settings.into_iter().collect(),
        places,
    };
    tasks::check_kinds(&mut topology, options)?;
    hosts::resolve(&mut topology, options)?;
    devices::resolve(&mut topology, options)?;
    actions::resolve(&mut topology)?;
    collision::resolve(&mut topology, options)?;
    implied::add_tasks(&mut topology)?;
    devices::assign_inputs(&mut topology)?;
    devices::complete(&mut topology)?;
    screens::resolve(&mut topology)?;
    viewers::check(&topology)?;
    windows::resolve(&mut topology)?;
    pace::resolve(&mut topology)?;
    files::resolve(&mut topology)?;
    hosts::add_twins(&mut topology)?;
    tasks::assign_processes(&mut topology)?;
    hosts::check_processes(&topology)?;
    Ok(topology)
}

/// Moves the keys that belong to each task's kind out of its table.
fn split_settings(tasks: &mut Table) -> Table {
    let common = schema::keys(&schema::table::<Task>());
    let split = |(name, task): (&String, &mut Value)| {
        let table = task.as_object_mut()?;
        let (shared, own): (Table, Table) = std::mem::take(table)
            .into_iter()
            .partition(|(key, _)| common.contains(key));
        *table = shared;
        Some((name.clone(), Value::Object(own)))
    };
    tasks.iter_mut().filter_map(split).collect()
}

fn table<T: DeserializeOwned + JsonSchema>(
    value: &Value,
    path: &[&str],
    places: &Places,
) -> Result<T, Error> {
    let keys = strict::read(value, path, &[], places)?;
    schema::check_ranges(value, &schema::table::<T>(), path, places)?;
    Ok(keys)
}

fn named<T: DeserializeOwned + JsonSchema>(
    tables: &Table,
    section: &str,
    most: usize,
    places: &Places,
) -> Result<Vec<Named<T>>, Error> {
    let schema = schema::table::<T>();
    let read = |(index, (name, value)): (usize, (&String, &Value))| {
        let path = [section, name];
        let error = |message: String| places.error(&path, Half::Key, message);
        if index >= most {
            return Err(error(format!(
                "a topology has at most {most} [{section}.NAME] tables"
            )));
        }
        if !value.is_object() {
            let help = format!("put it under a heading with a name: [{section}.NAME]");
            return Err(error(format!("`{name}` stands directly in [{section}]")).with_help(help));
        }
        check_name(name).map_err(error)?;
        let keys = strict::read(value, &path, &[], places)?;
        schema::check_ranges(value, &schema, &path, places)?;
        Ok(Named {
            name: name.clone(),
            keys,
        })
    };
    tables.iter().enumerate().map(read).collect()
}

/// Names end up in file names, logs and paths of nodes.
fn check_name(name: &str) -> Result<(), String> {
    let odd = name.starts_with('.') || name.contains(|c: char| c == '/' || c.is_control());
    if name.is_empty() || name.len() > LONGEST_NAME || odd {
        return Err(format!(
            "a name has 1 to {LONGEST_NAME} bytes, with no slash, control character or leading dot"
        ));
    }
    Ok(())
}

/// An error at a key, which the message names, with a remedy.
fn refuse(
    topology: &Topology,
    key: &[&str],
    message: impl Display,
    help: impl Into<String>,
) -> Error {
    topology
        .error_at(key, format!("{}: {message}", key.join(".")))
        .with_help(help.into())
}

/// Checks that the `name` written at `key` is one of `known`, which are things of sort `what`.
fn check_reference(
    topology: &Topology,
    key: &[&str],
    what: &str,
    name: &str,
    known: &[String],
) -> Result<(), Error> {
    if known.iter().any(|known| known == name) {
        return Ok(());
    }
    let help = suggest(name, known).unwrap_or(format!("the topology has no {what}: add one"));
    Err(refuse(
        topology,
        key,
        format!("no {what} is named `{name}`"),
        help,
    ))
}

/// What a key that was left out stands for: the one thing in `known`.
fn the_only(
    topology: &Topology,
    key: &[&str],
    what: &str,
    known: &[String],
) -> Result<String, Error> {
    let last = key[key.len() - 1];
    match known {
        [only] => Ok(only.clone()),
        [] => Err(refuse(
            topology,
            key,
            format!("the topology has no {what}"),
            "add one",
        )),
        [first, ..] => {
            let message = format!("there are several to choose from: {}", known.join(", "));
            Err(refuse(
                topology,
                key,
                message,
                format!("name the {what}, as in {last} = \"{first}\""),
            ))
        }
    }
}

fn names<'a, T: 'a>(tables: impl IntoIterator<Item = &'a Named<T>>) -> Vec<String> {
    tables.into_iter().map(|table| table.name.clone()).collect()
}
