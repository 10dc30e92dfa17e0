//! The topology that a conversion builds, and its notes on what was left out or assumed.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use glam::{DQuat, DVec3, EulerRot};
use orrery_config::{Address, Source, kind};
use toml::{Table, Value};

use super::geometry::{Area, Wall};
use super::tree::Element;

const SECTIONS: [&str; 7] = [
    "frame", "viewer", "device", "host", "task", "window", "screen",
];
const BUILT_IN_TASKS: [&str; 5] = [kind::MASTER, kind::INPUT, kind::APP, kind::CULL, kind::DRAW];
/// More than a topology may have of anything.
const MOST_TABLES: usize = 1000;
/// Leaves room in a name for a number, and for `cull@` in front.
const LONGEST_NAME: usize = 48;
const PLACES_SHOWN: usize = 8;
const USUAL_PORT: u16 = 7400;

/// The keys of one table, in the order given.
#[derive(Clone, Default)]
pub(super) struct Keys(Table);

impl Keys {
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.0.insert(key.into(), value.into());
        self
    }

    pub fn number(&mut self, key: &str, number: f64) -> &mut Self {
        self.set(key, rounded(number))
    }

    pub fn numbers<const N: usize>(&mut self, key: &str, numbers: [f64; N]) -> &mut Self {
        self.set(key, numbers.map(rounded).to_vec())
    }

    pub fn point(&mut self, key: &str, point: DVec3) -> &mut Self {
        self.numbers(key, point.to_array())
    }

    /// Writes a position and a rotation, each unless it changes nothing.
    pub fn pose(&mut self, keys: [&str; 2], position: DVec3, rotation: DQuat) -> &mut Self {
        if position != DVec3::ZERO {
            self.point(keys[0], position);
        }
        if rotation.xyz().length() > 1e-9 {
            let (z, y, x) = rotation.to_euler(EulerRot::ZYX);
            self.numbers(keys[1], [x, y, z].map(f64::to_degrees));
        }
        self
    }

    pub fn wall(&mut self, wall: Wall) -> &mut Self {
        self.point("lower_left", wall.lower_left)
            .point("lower_right", wall.lower_right)
            .point("upper_left", wall.upper_left);
        match wall.follows_head {
            true => self.set("follows_head", true),
            false => self,
        }
    }

    pub fn append(&mut self, other: Self) -> &mut Self {
        self.0.extend(other.0);
        self
    }
}

/// To a micrometre or a millionth of a degree, and never minus zero.
fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}

/// A window of the topology.
#[derive(Clone)]
pub(super) struct Window {
    pub name: String,
    pub draw: String,
    pub size: [u32; 2],
}

pub(super) struct Site {
    /// Whether hosts and trackers are left out.
    is_local: bool,
    /// The pixels of a monitor of which the file says nothing.
    pub monitor: [u32; 2],
    sections: [Keys; SECTIONS.len()],
    addresses: Vec<Address>,
    /// Each note's number, and the places that it is about.
    notes: HashMap<String, (usize, Vec<String>)>,
}

impl Site {
    pub fn new(is_local: bool, monitor: [u32; 2]) -> Self {
        Self {
            is_local,
            monitor,
            sections: Default::default(),
            addresses: Vec::new(),
            notes: HashMap::new(),
        }
    }

    pub fn section(&mut self, name: &str) -> &mut Keys {
        let index = SECTIONS.iter().position(|&known| known == name);
        &mut self.sections[index.expect("one of the sections")]
    }

    /// Adds a table under the nearest name to `wanted` that is allowed and free.
    pub fn add(&mut self, section: &str, wanted: &str, keys: Keys) -> Result<String> {
        let wanted = wanted.replace(|c: char| c.is_control() || "./@".contains(c), "-");
        let wanted = match wanted[..wanted.floor_char_boundary(LONGEST_NAME)].trim() {
            "" => section,
            wanted => wanted,
        };
        let tables = &mut self.section(section).0;
        ensure!(
            tables.len() < MOST_TABLES,
            "it makes over {MOST_TABLES} [{section}.NAME] tables"
        );
        let (mut name, mut number) = (wanted.to_owned(), 1);
        while tables.contains_key(&name) || section == "task" && BUILT_IN_TASKS.contains(&&*name) {
            number += 1;
            name = format!("{wanted}-{number}");
        }
        tables.insert(name.clone(), keys.0.into());
        Ok(name)
    }

    /// Adds a host, unless the run is local. It gets the next port that its machine has free.
    pub fn add_host(
        &mut self,
        node: &Element,
        name: &str,
        machine: &str,
        port: Option<f64>,
    ) -> Result<Option<String>> {
        if self.is_local {
            return Ok(None);
        }
        let first = port
            .filter(|&port| port >= 1.0)
            .map_or(USUAL_PORT, |port| port as u16);
        let address = |port| match machine.contains(':') {
            true => Address::try_from(format!("[{machine}]:{port}")),
            false => Address::try_from(format!("{machine}:{port}")),
        };
        let mut addresses = (first..=u16::MAX).map_while(|port| address(port).ok());
        let address = addresses.find(|address| !self.addresses.contains(address));
        let address = address.ok_or_else(|| {
            node.fault(format_args!(
                "is at `{machine:.80}`, which is not the name or address of one machine"
            ))
        })?;
        if self
            .addresses
            .first()
            .is_some_and(|first| first.is_loopback() && !address.is_loopback())
        {
            self.note(node, "this node cannot reach the first, which is on loopback: give the first host its address");
        }
        let mut keys = Keys::default();
        keys.set("address", address.to_string());
        self.addresses.push(address);
        self.add("host", name, keys).map(Some)
    }

    pub fn add_draw(&mut self, name: &str, host: Option<&str>) -> Result<String> {
        let mut keys = Keys::default();
        keys.set("kind", kind::DRAW);
        if let Some(host) = host {
            keys.set("host", host);
        }
        self.add("task", name, keys)
    }

    /// Adds a device whose `keys` name VRPN sources, unless the run is local.
    pub fn add_device(&mut self, name: &str, keys: Keys) -> Result<Option<String>> {
        (!self.is_local)
            .then(|| self.add("device", name, keys))
            .transpose()
    }

    /// The keys that put a screen in an area of a window.
    pub fn place_in(window: &Window, area: Area, element: &Element) -> Result<Keys> {
        let (mut keys, (position, size)) = (Keys::default(), area.pixels(window.size));
        ensure!(
            !size.contains(&0),
            element.fault("has no pixels in its window")
        );
        keys.set("draw", &*window.draw).set("window", &*window.name);
        if position != [0; 2] {
            keys.set("position", position.to_vec());
        }
        keys.set("size", size.to_vec());
        Ok(keys)
    }

    /// Makes a note if the point that a screen is seen from is not in front of it.
    pub fn check_facing(&mut self, element: &Element, wall: Wall, eye: DVec3) {
        let eye = if wall.follows_head { DVec3::ZERO } else { eye };
        let normal = (wall.lower_right - wall.lower_left).cross(wall.upper_left - wall.lower_left);
        if normal.dot(eye - wall.lower_left) <= 0.0 {
            self.note(element, "the viewer starts behind this screen or in its plane: check `viewer.position` and the corners");
        }
    }

    /// Says something about a part of the file. Equal notes are given once, with all their places.
    pub fn note(&mut self, element: &Element, message: impl Into<String>) {
        let next = self.notes.len();
        let (_, places) = self
            .notes
            .entry(message.into())
            .or_insert((next, Vec::new()));
        if places.last() != Some(&element.place) {
            places.push(element.place.clone());
        }
    }

    /// Leaves a part of the file out, and says why.
    pub fn skip(&mut self, element: &Element, why: impl std::fmt::Display) {
        element.pass();
        self.note(element, format!("not carried over: {why}"));
    }

    /// The topology's text, and the notes.
    pub fn finish(mut self, root: &Element) -> Result<(String, Vec<String>)> {
        ensure!(
            !self.section("screen").0.is_empty(),
            "it describes no screen that can be converted"
        );
        root.unread(&mut |parent, child| {
            let value = format!(" {:.60}", child.values.join(" "));
            let what = format!(
                "`{:.40}{}` in `{:.40}`",
                child.name,
                value.trim_end(),
                parent.name
            );
            self.skip(child, what);
        });
        let mut notes: Vec<_> = self.notes.into_iter().collect();
        notes.sort_by_key(|(_, (number, _))| *number);
        let describe = |(message, (_, places)): (String, (usize, Vec<String>))| {
            let shown = places[..places.len().min(PLACES_SHOWN)]
                .join(", ")
                .replace(", line ", ", ");
            match places.len().saturating_sub(PLACES_SHOWN) {
                0 => format!("{message} ({shown})"),
                more => format!("{message} ({shown} and {more} more)"),
            }
        };
        let mut notes: Vec<_> = notes.into_iter().map(describe).collect();
        if self.is_local {
            notes.push("any hosts and trackers are left out, as --local asks".into());
        } else if self.addresses.iter().any(|address| !address.is_loopback()) {
            notes.push("a cluster needs keys before it runs: see `orrery keys`".into());
        }
        let mut all = Table::from_iter([("version".into(), 1.into())]);
        let sections = SECTIONS.into_iter().zip(self.sections);
        let filled = sections.filter(|(_, keys)| !keys.0.is_empty());
        all.extend(filled.map(|(name, keys)| (name.to_owned(), Value::from(keys.0))));
        Ok((toml::to_string(&all)?, notes))
    }
}

/// The `NAME@HOST` that an element holds.
pub(super) fn vrpn_source(element: &Element) -> Result<&str> {
    let text = element.word();
    match text.parse() {
        Ok(Source::Vrpn { .. }) => Ok(text),
        _ => Err(element.fault(format_args!(
            "is `{text:.80}`, not a VRPN device such as Tracker0@host"
        ))),
    }
}
