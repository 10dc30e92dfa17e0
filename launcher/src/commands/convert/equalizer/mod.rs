//! Equalizer. Its `resources` say where pictures can be drawn, and its `canvases` or `compounds`
//! which pictures those are. A node becomes a host, a pipe a draw task, and a channel that shows
//! something a screen.

mod canvases;
mod compounds;
mod resources;
mod syntax;

use anyhow::Result;
use glam::{DQuat, DVec3, EulerRot, dvec3};

use self::resources::Resources;
pub(super) use self::syntax::parse;
use super::geometry::{Area, Wall};
use super::site::{Keys, Site, vrpn_source};
use super::tree::Element;

const EYE_BASE: f64 = 0.05;

/// A screen to be.
struct Picture<'a> {
    element: &'a Element,
    channel: usize,
    /// The share of its channel that it fills.
    area: Area,
    wall: Wall,
    observer: usize,
    /// Whether it shows the left eye and the right. With neither it is mono.
    eyes: [bool; 2],
    /// The `stereo_mode` of its compound.
    mode: Option<&'a Element>,
    /// The canvas, segment and view that it comes from.
    origin: Option<canvases::Origin<'a>>,
    split: Option<compounds::Split>,
}

pub(super) fn read(file: &Element, site: &mut Site) -> Result<()> {
    let (server, global) = (file.get("server").unwrap_or(file), file.get("global"));
    let config = server.need("config")?;
    config.get("name");
    if let Some(latency) = config.number("latency")? {
        site.section("frame")
            .set("depth", (latency + 1.0).clamp(1.0, 3.0) as u32);
    }
    let mut resources = Resources::read(server, config, global, site)?;
    let observers = observers(config, global, site)?;
    let mut pictures = canvases::read(config, &resources, site)?;
    compounds::read(config, &resources, &mut pictures, site)?;
    for picture in pictures {
        let (mut keys, name) = resources.place(picture.channel, picture.area, site)?;
        if let Some(split) = &picture.split {
            split.write(picture.channel, &mut resources, &mut keys, site)?;
        }
        let (viewer, eye) = &observers[picture.observer];
        if let Some(viewer) = viewer {
            keys.set("viewer", &**viewer);
        }
        site.check_facing(picture.element, picture.wall, *eye);
        keys.wall(picture.wall);
        let mode = picture
            .mode
            .or_else(|| global?.get("EQ_COMPOUND_IATTR_STEREO_MODE"));
        let says = |word| mode.is_some_and(|mode| mode.says(word));
        match picture.eyes {
            [false, false] => &mut keys,
            [true, false] => keys.set("stereo", "left"),
            [false, true] => keys.set("stereo", "right"),
            _ if says("ANAGLYPH") => keys.set("stereo", "anaglyph"),
            _ if says("QUAD") || resources.asks_for_stereo(picture.channel) => {
                keys.set("stereo", "quad-buffer")
            }
            _ => {
                site.note(picture.element, "the file leaves the kind of stereo open, so it is \"anaglyph\"; shutter glasses need \"quad-buffer\"");
                keys.set("stereo", "anaglyph")
            }
        };
        site.add("screen", name, keys)?;
    }
    resources.name_the_unused(site);
    Ok(())
}

/// Each observer's `[viewer.NAME]`, which the first does not need, and where their eyes start.
fn observers(
    config: &Element,
    global: Option<&Element>,
    site: &mut Site,
) -> Result<Vec<(Option<String>, DVec3)>> {
    let own = config
        .get("attributes")
        .and_then(|attributes| attributes.get("eye_base"));
    let usual = own.or_else(|| global?.get("EQ_CONFIG_FATTR_EYE_BASE"));
    let usual = usual.map_or(Ok(EYE_BASE), Element::as_number)?;
    let nobody = Element::default();
    let mut elements: Vec<_> = config.all("observer").collect();
    if elements.is_empty() {
        elements.push(&nobody);
    }
    let mut observers = Vec::new();
    for (observer, number) in elements.into_iter().zip(1..) {
        let name = observer.text("name").map_or(number.to_string(), Into::into);
        let half = DVec3::X * observer.number("eye_base")?.unwrap_or(usual) / 2.0;
        let left = observer.point("eye_left")?.unwrap_or(-half);
        let right = observer.point("eye_right")?.unwrap_or(half);
        let (mut keys, middle) = (Keys::default(), left.midpoint(right));
        keys.point("position", middle)
            .number("eye_separation", left.distance(right));
        if let Some(tracker) = observer
            .get("vrpn_tracker")
            .filter(|tracker| !tracker.word().is_empty())
        {
            site.note(tracker, "the head's poses are taken as they come; a tracker with Z up needs axes = \"x z -y\"");
            let mut device = Keys::default();
            device.set("source", vrpn_source(tracker)?);
            device.pose(["offset", "offset_rotation"], middle, DQuat::IDENTITY);
            if let Some(head) = site.add_device("head", device)? {
                keys.set("head", head);
            }
        }
        let viewer = if observers.is_empty() {
            site.section("viewer").append(keys);
            None
        } else {
            Some(site.add("viewer", &format!("observer-{name}"), keys)?)
        };
        observers.push((viewer, middle));
    }
    Ok(observers)
}

/// An element's own `wall` or `projection`. What they leave out has Equalizer's defaults.
fn frustum(parent: &Element) -> Result<Option<Wall>> {
    if let Some(wall) = parent.get("wall") {
        let corner = |name, x, y| anyhow::Ok(wall.point(name)?.unwrap_or(dvec3(x, y, -1.0)));
        let corners = [
            corner("bottom_left", -0.8, -0.5)?,
            corner("bottom_right", 0.8, -0.5)?,
            corner("top_left", -0.8, 0.5)?,
        ];
        return Ok(Some(Wall {
            follows_head: wall.get("type").is_some_and(|kind| kind.says("HMD")),
            ..Wall::new(corners)
        }));
    }
    let Some(projection) = parent.get("projection") else {
        return Ok(None);
    };
    let usual = [0.8f64, 0.5].map(|half| 2.0 * half.atan().to_degrees());
    let [across, up] = projection
        .numbers("fov")?
        .unwrap_or(usual)
        .map(|angle| angle / 2.0);
    let [heading, pitch, roll] = projection
        .numbers("hpr")?
        .unwrap_or([0.0; 3])
        .map(f64::to_radians);
    let wall = Wall::of_pyramid(
        projection.point("origin")?.unwrap_or_default(),
        DQuat::from_euler(EulerRot::YXZ, heading, pitch, roll),
        [-across, across, -up, up],
        projection.number("distance")?.unwrap_or(1.0),
    );
    wall.map(Some).ok_or_else(|| {
        projection.fault("needs a `fov` under 180 degrees, and a `distance` above 0")
    })
}

fn viewport(parent: &Element) -> Result<Area> {
    Ok(parent.numbers("viewport")?.map_or(Area::WHOLE, Area::new))
}

/// The left and right eye, as far as an element's `eye` lists them.
fn eyes(parent: &Element) -> Option<[bool; 2]> {
    let list = parent.get("eye")?;
    Some(["LEFT", "RIGHT"].map(|eye| list.says(eye)))
}

/// Whether a reference, by number or by name, is to this element, which is the `index`th of its kind.
fn refers_to(reference: &Element, index: usize, element: &Element) -> bool {
    let name = element.peek("name").map(Element::word);
    name == Some(reference.word()) || reference.word() == index.to_string()
}

/// What a reference names among the children of `parent` that are of the same kind, and its number.
fn resolve<'a>(reference: &Element, parent: &'a Element) -> Result<(usize, &'a Element)> {
    let kin = parent
        .children
        .iter()
        .filter(|child| child.is(&reference.name));
    kin.enumerate()
        .find(|&(index, element)| refers_to(reference, index, element))
        .ok_or_else(|| {
            reference.fault(format_args!(
                "names `{:.40}`, which the file does not have",
                reference.word()
            ))
        })
}
