//! SGCT's trackers become devices, and its users viewers.

use anyhow::Result;
use glam::DVec3;

use super::placement;
use crate::commands::convert::site::{Keys, Site, vrpn_source};
use crate::commands::convert::tree::Element;

const EYE_SEPARATION: f64 = 0.06;

pub(super) struct People(Vec<User>);

struct User {
    name: String,
    /// Their `[viewer.NAME]`, unless they are the main viewer.
    viewer: Option<String>,
    position: DVec3,
    /// Their keys but for `head`, if they have one.
    untracked: Option<Keys>,
    /// The viewer for the viewports that do not follow their head, once one has been needed.
    still: Option<String>,
}

/// A device's tracker and its name there, and its name in the topology.
type Device<'a> = ([&'a str; 2], Option<String>);

impl People {
    pub fn read(cluster: &Element, site: &mut Site) -> Result<Self> {
        let mut devices = Vec::new();
        for tracker in cluster.all("tracker") {
            read_tracker(tracker, &mut devices, site)?;
        }
        let nobody = Element::default();
        let mut users: Vec<_> = cluster.all("user").collect();
        let is_main = |user: &&Element| user.text("name").is_none_or(|name| name == "default");
        match users.iter().position(is_main) {
            Some(main) => users[..=main].rotate_right(1),
            None if users.is_empty() => users.push(&nobody),
            None => {}
        }
        let read = |(index, user)| User::read(user, index == 0, &devices, site);
        Ok(Self(
            users
                .into_iter()
                .enumerate()
                .map(read)
                .collect::<Result<_>>()?,
        ))
    }

    /// Gives a viewport's screen its viewer, and says where that one starts.
    pub fn seat(&mut self, viewport: &Element, keys: &mut Keys, site: &mut Site) -> Result<DVec3> {
        let index = viewport.get("user").and_then(|name| {
            let found = self.0.iter().position(|user| user.name == name.word());
            if found.is_none() {
                site.skip(
                    name,
                    format_args!(
                        "the user `{:.40}`, whom the file does not describe",
                        name.word()
                    ),
                );
            }
            found
        });
        let user = &mut self.0[index.unwrap_or(0)];
        let is_tracked = viewport.flag("tracked")? == Some(true);
        let mut viewer = &user.viewer;
        if let Some(untracked) = user.untracked.as_ref().filter(|_| !is_tracked) {
            if user.still.is_none() {
                let name = format!("still-{}", user.name);
                user.still = Some(site.add("viewer", &name, untracked.clone())?);
            }
            viewer = &user.still;
        }
        if let Some(viewer) = viewer {
            keys.set("viewer", &**viewer);
        }
        Ok(user.position)
    }
}

impl User {
    fn read(user: &Element, is_main: bool, devices: &[Device], site: &mut Site) -> Result<Self> {
        let name = user.text("name").unwrap_or("default");
        let (position, rotation) = placement::pose(user, "pos", site)?;
        let mut keys = Keys::default();
        keys.point("position", position)
            .pose(["position", "rotation"], position, rotation)
            .number(
                "eye_separation",
                user.number("eyeseparation")?.unwrap_or(EYE_SEPARATION),
            );
        let mut untracked = None;
        if let Some(tracking) = user.get("tracking") {
            let wanted = [
                tracking.need("tracker")?.word(),
                tracking.need("device")?.word(),
            ];
            match devices.iter().find(|device| device.0 == wanted) {
                Some((_, Some(head))) => {
                    untracked = Some(keys.clone());
                    keys.set("head", &**head);
                }
                Some(_) => {}
                None => site.skip(
                    tracking,
                    format_args!(
                        "head tracking by `{:.40}`, which the file does not describe",
                        wanted[1]
                    ),
                ),
            }
        }
        let viewer = if is_main {
            site.section("viewer").append(keys);
            None
        } else {
            Some(site.add("viewer", &format!("user-{name}"), keys)?)
        };
        Ok(Self {
            name: name.into(),
            viewer,
            position,
            untracked,
            still: None,
        })
    }
}

fn read_tracker<'a>(
    tracker: &'a Element,
    devices: &mut Vec<Device<'a>>,
    site: &mut Site,
) -> Result<()> {
    let tracker_name = tracker.text("name").unwrap_or_default();
    let (position, rotation) = placement::pose(tracker, "offset", site)?;
    let scale = tracker.number("scale")?.filter(|&scale| scale != 1.0);
    for device in tracker.all("device") {
        let (mut keys, mut has_source) = (Keys::default(), false);
        for (name, key) in [
            ("sensor", "source"),
            ("buttons", "buttons"),
            ("axes", "analogs"),
        ] {
            let Some(part) = device.get(name) else {
                continue;
            };
            let source = vrpn_source(part.need("vrpnaddress")?)?;
            keys.set(if has_source { key } else { "source" }, source);
            has_source = true;
            part.get("count");
            if let Some(sensor) = part.number("id")?.filter(|&sensor| sensor > 0.0) {
                keys.set("sensor", sensor as u32);
            }
        }
        if !has_source {
            site.skip(device, "a device without a VRPN address");
            continue;
        }
        if let Some(scale) = scale {
            keys.set("scale", scale);
        }
        let (offset, turn) = placement::pose(device, "offset", site)?;
        keys.pose(["position", "rotation"], position, rotation)
            .pose(["offset", "offset_rotation"], offset, turn);
        let name = device.text("name").unwrap_or_default();
        devices.push(([tracker_name, name], site.add_device(name, keys)?));
    }
    Ok(())
}
