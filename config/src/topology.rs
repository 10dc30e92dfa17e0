//! A checked topology, with every default filled in, and the questions that others ask of it.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::places::{Half, Places};
use crate::{
    Device, Error, Frame, Model, Screen, Task, Viewer, kind, resolve, schema, strict, text,
};

/// The version of the format that this build reads.
pub(crate) const VERSION: u32 = 1;
const LARGEST_FILE: u64 = 8 << 20;

/// A checked topology. Its paths are absolute, and its lists are in the file's order.
///
/// It survives a trip through `serde_json`, which is how other processes get it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Topology {
    /// `[frame]`.
    pub frame: Frame,
    /// `[viewer]`.
    pub viewer: Viewer,
    /// `[viewer.NAME]`.
    #[doc(hidden)]
    pub viewers: Vec<Named<crate::OtherViewer>>,
    /// `[environment]`, if there is one.
    #[doc(hidden)]
    pub environment: Option<crate::Environment>,
    /// `[scene.NAME]`.
    pub models: Vec<Named<Model>>,
    /// `[device.NAME]`.
    pub devices: Vec<Named<Device>>,
    /// `[action.NAME]`, and those that the viewer's wand implies.
    #[doc(hidden)]
    pub actions: Vec<Named<crate::ActionKeys>>,
    /// `[task.NAME]`: the master, then the tasks that were written, then those that they imply.
    pub tasks: Vec<Named<Task>>,
    /// `[screen.NAME]`.
    pub screens: Vec<Named<Screen>>,
    /// `[host.NAME]`. There are none unless the topology is a cluster.
    #[doc(hidden)]
    pub hosts: Vec<Named<crate::Host>>,
    /// `[cluster]`.
    #[doc(hidden)]
    pub cluster: crate::Cluster,
    /// `[window.NAME]`. A screen that names none has a window to itself, which is not listed.
    #[doc(hidden)]
    pub windows: Vec<Named<crate::Window>>,
    /// The folder that relative paths started from, for paths among a custom task's keys.
    pub folder: PathBuf,
    /// Each task's keys that belong to its kind.
    pub(crate) settings: BTreeMap<String, Value>,
    pub(crate) places: Places,
    pub(crate) here: usize,
}

/// A table and its name. It dereferences to the table's keys.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Named<T> {
    /// The `NAME` of `[table.NAME]`.
    pub name: String,
    /// The table.
    pub keys: T,
}

/// An operating-system process and the tasks that run in it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Process {
    /// What its tasks' `process` keys say.
    pub name: String,
    /// The binary, if it is not the launcher's own.
    pub program: Option<PathBuf>,
    /// The names of its tasks, in the topology's order.
    pub tasks: Vec<String>,
}

/// What the caller adds to a topology's text.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) overrides: Vec<String>,
    pub(crate) kinds: Vec<String>,
    pub(crate) host: Option<String>,
}

impl Options {
    /// Names the host of a cluster that reads the topology. Only its own files need be there.
    #[must_use]
    #[doc(hidden)]
    pub fn host(mut self, name: &str) -> Self {
        self.host = Some(name.into());
        self
    }

    /// Adds `KEY=VALUE` overrides. Later ones win.
    #[must_use]
    pub fn set<S: Into<String>>(mut self, overrides: impl IntoIterator<Item = S>) -> Self {
        self.overrides.extend(overrides.into_iter().map(S::into));
        self
    }

    /// Adds the names of custom kinds. A built-in name among them replaces that kind and its keys.
    #[must_use]
    pub fn kinds<S: Into<String>>(mut self, kinds: impl IntoIterator<Item = S>) -> Self {
        self.kinds.extend(kinds.into_iter().map(S::into));
        self
    }
}

impl Topology {
    /// Reads and checks a file, and that the files it names exist.
    pub fn load(path: &Path, options: &Options) -> Result<Self, Error> {
        let name = path.display().to_string();
        let text = text::read(path, LARGEST_FILE).map_err(|cause| {
            let error = Error::new(format!("cannot read the topology: {cause}"));
            error.in_whole(&name).with_help(resolve::similar_file(path))
        })?;
        resolve::topology(&name, &text, path.parent().unwrap_or(path), options)
    }

    /// Checks a topology's text, whose paths are relative to `folder`.
    pub fn parse(text: &str, folder: &Path, options: &Options) -> Result<Self, Error> {
        resolve::topology("topology", text, folder, options)
    }

    /// The task of that name.
    pub fn task(&self, name: &str) -> Option<&Named<Task>> {
        self.tasks.iter().find(|task| task.name == name)
    }

    /// Its index among the tasks.
    #[doc(hidden)]
    pub fn index_of(&self, task: &str) -> Option<usize> {
        self.tasks.iter().position(|known| known.name == task)
    }

    /// The tasks of one kind.
    pub fn tasks_of<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Named<Task>> {
        self.tasks.iter().filter(move |task| task.kind == kind)
    }

    /// The task whose tick N is frame N: the one of kind app, or else the one named so.
    #[doc(hidden)]
    pub fn app(&self) -> Option<&Named<Task>> {
        self.tasks_of(kind::APP).next().or(self.task(kind::APP))
    }

    /// The device of that name.
    pub fn device(&self, name: &str) -> Option<&Named<Device>> {
        self.devices.iter().find(|device| device.name == name)
    }

    /// The action of that name.
    #[doc(hidden)]
    pub fn action(&self, name: &str) -> Option<&Named<crate::ActionKeys>> {
        self.actions.iter().find(|action| action.name == name)
    }

    /// The name under which the room's pose is published, as if it were a device.
    #[doc(hidden)]
    pub const ROOM_DEVICE: &str = ".room";

    /// What the names of actions start with when they are published.
    #[doc(hidden)]
    pub const ACTION_DEVICES: &str = ".action.";

    /// The name under which an action is published, as if it were a device.
    #[doc(hidden)]
    pub fn action_device(action: &str) -> String {
        format!("{}{action}", Self::ACTION_DEVICES)
    }

    /// All that is published as a device: the devices, the room and the actions.
    #[doc(hidden)]
    pub fn device_names(&self) -> Vec<String> {
        let devices = self.devices.iter().map(|device| device.name.clone());
        let actions = self.actions.iter();
        devices
            .chain([Self::ROOM_DEVICE.into()])
            .chain(actions.map(|action| Self::action_device(&action.name)))
            .collect()
    }

    /// The screens that a draw task shows.
    #[doc(hidden)]
    pub fn screens_of<'a>(&'a self, draw: &'a str) -> impl Iterator<Item = &'a Named<Screen>> {
        self.screens
            .iter()
            .filter(move |screen| screen.draw.first() == draw)
    }

    /// The screens of which a draw task draws all or a share.
    #[doc(hidden)]
    pub fn shares_of<'a>(&'a self, draw: &'a str) -> impl Iterator<Item = &'a Named<Screen>> {
        let is_named = move |screen: &&Named<Screen>| screen.draw.names().contains(&draw);
        self.screens.iter().filter(is_named)
    }

    /// The screens that a `[window.NAME]` shows.
    #[doc(hidden)]
    pub fn screens_in<'a>(&'a self, window: &'a str) -> impl Iterator<Item = &'a Named<Screen>> {
        self.screens
            .iter()
            .filter(move |screen| screen.window.as_deref() == Some(window))
    }

    /// The names of the devices that track viewers' heads.
    #[doc(hidden)]
    pub fn head_devices(&self) -> impl Iterator<Item = &str> {
        let others = self.viewers.iter().map(|viewer| &viewer.head);
        std::iter::once(&self.viewer.head)
            .chain(others)
            .filter_map(Option::as_deref)
    }

    /// The processes, the master's first.
    #[doc(hidden)]
    pub fn processes(&self) -> Vec<Process> {
        let mut processes: Vec<Process> = Vec::new();
        for task in &self.tasks {
            match processes
                .iter_mut()
                .find(|process| process.name == task.process)
            {
                Some(process) => process.tasks.push(task.name.clone()),
                None => processes.push(Process {
                    name: task.process.clone(),
                    program: task.program.clone(),
                    tasks: vec![task.name.clone()],
                }),
            }
        }
        processes
    }

    /// Reads the keys of a task that belong to its kind. One that `T` lacks is an error with its line.
    pub fn settings<T: DeserializeOwned>(&self, task: &str) -> Result<T, Error> {
        let keys = self.settings.get(task);
        let keys = keys.ok_or_else(|| Error::new(format!("no task is named `{task}`")))?;
        let common = schema::keys(&schema::table::<Task>());
        strict::read(keys, &["task", task], &common, &self.places)
    }

    /// An error that points at a key, as in `["scene", "bunny", "file"]`, or at the nearest table
    /// around it that was written.
    pub fn error_at(&self, key: &[&str], message: impl Display) -> Error {
        self.places.error(key, Half::Value, message)
    }
}

impl<T> Deref for Named<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.keys
    }
}

impl<T> DerefMut for Named<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.keys
    }
}
