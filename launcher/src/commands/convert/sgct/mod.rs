//! SGCT: a node becomes a host with a draw task, a window a window, and a viewport a screen.

mod masks;
mod people;
mod placement;
mod projection;

use std::path::Path;

use anyhow::{Result, ensure};
use glam::DVec3;

use self::people::People;
use super::geometry::Area;
use super::site::{Keys, Site, Window};
use super::tree::Element;

pub(super) fn read(cluster: &Element, folder: &Path, site: &mut Site) -> Result<()> {
    ensure!(
        !cluster.is("MPCDI"),
        "this is MPCDI, which needs no converting: name it as a screen's `warp`"
    );
    let mut nodes: Vec<_> = cluster.all("node").collect();
    ensure!(
        !nodes.is_empty(),
        "it has no node, so it is no SGCT display file"
    );
    for about_the_file in ["version", "$schema", "generator", "meta"] {
        cluster.all(about_the_file).for_each(Element::pass);
    }
    let mut people = People::read(cluster, site)?;
    if let Some(scene) = cluster.get("scene") {
        read_scene(scene, site)?;
    }
    let display = cluster
        .get("settings")
        .and_then(|settings| settings.get("display"));
    let rate = display
        .map(|display| display.number("refreshrate"))
        .transpose()?;
    if let Some(rate) = rate.flatten().filter(|&rate| rate > 0.0) {
        site.section("frame").number("rate", rate);
    }
    if let Some(master) = cluster.get("masteraddress") {
        match nodes.iter().position(|node| machine(node) == master.word()) {
            Some(index) => nodes[..=index].rotate_right(1),
            None if nodes.len() == 1 => {}
            None => site.skip(
                master,
                "the master's address, which no node has; the first runs the master",
            ),
        }
    }
    for (node, number) in nodes.iter().zip(1..) {
        let name = node
            .text("name")
            .map_or(format!("node{number}"), Into::into);
        let (machine, port) = (machine(node), node.number("port")?);
        let host = match nodes.len() {
            1 => None,
            _ => site.add_host(node, &name, machine, port)?,
        };
        let mut draw = None;
        for (window, number) in node.all("window").zip(1..) {
            let usual = match nodes.len() {
                1 => format!("window{number}"),
                _ => format!("{name}-window{number}"),
            };
            let screens = screens(window, folder, &mut people, site)?;
            if screens.is_empty() {
                site.skip(window, "a window that is left without a screen");
                continue;
            }
            if draw.is_none() {
                draw = Some(site.add_draw(&name, host.as_deref())?);
            }
            let window = add_window(window, &usual, draw.clone().unwrap_or_default(), site)?;
            for (viewport, area, keys) in screens {
                let mut placed = Site::place_in(&window, area, viewport)?;
                placed.append(keys);
                let name = viewport.text("name").unwrap_or(&window.name);
                site.add("screen", name, placed)?;
            }
        }
    }
    Ok(())
}

fn machine(node: &Element) -> &str {
    node.any(&["address", "ip"]).map_or("", Element::word)
}

/// SGCT moves the scene into the room, so the room's pose in the scene is the inverse.
fn read_scene(scene: &Element, site: &mut Site) -> Result<()> {
    let offset = scene.point("offset")?.unwrap_or(DVec3::ZERO);
    let turn = placement::orientation(scene)?;
    let scale = scene.number("scale")?.unwrap_or(1.0);
    if scale != 1.0 {
        site.note(
            scene,
            format!("not carried over: the scene's scale; give each [scene.NAME] scale = {scale}"),
        );
    }
    site.section("viewer")
        .pose(["room_position", "room_rotation"], -offset, turn.inverse());
    Ok(())
}

fn add_window(window: &Element, usual: &str, draw: String, site: &mut Site) -> Result<Window> {
    let mut keys = Keys::default();
    window.get("id");
    if let Some(monitor) = window.number("monitor")?.filter(|&monitor| monitor >= 0.0) {
        keys.set("monitor", (monitor as u32).to_string());
    }
    if let Some(position) = window.numbers::<2>("pos")? {
        keys.set("position", position.map(|pixels| pixels as i32).to_vec());
    }
    let size = window.numbers::<2>("size")?;
    if size.is_none() {
        let [width, height] = site.monitor;
        site.note(
            window,
            format!("a window has no size, and gets {width} x {height}; --monitor changes that"),
        );
    }
    let size = size.map_or(site.monitor, |size| size.map(|pixels| pixels as u32));
    keys.set("size", size.to_vec());
    if window.flag("fullscreen")? == Some(true) {
        keys.set("full_screen", true);
    }
    if window
        .any(&["border", "decorated"])
        .map(Element::as_flag)
        .transpose()?
        == Some(false)
    {
        keys.set("border", false);
    }
    let name = site.add("window", window.text("name").unwrap_or(usual), keys)?;
    Ok(Window { name, draw, size })
}

/// A window's screens: what describes each, its area, and its keys.
fn screens<'a>(
    window: &'a Element,
    folder: &Path,
    people: &mut People,
    site: &mut Site,
) -> Result<Vec<(&'a Element, Area, Keys)>> {
    let mut pictures = masks::regions(window, folder, site);
    for viewport in window.all("viewport") {
        let mut keys = Keys::default();
        let eye = people.seat(viewport, &mut keys, site)?;
        if !projection::read(viewport, eye, &mut keys, site)? {
            continue;
        }
        masks::read(viewport, folder, &mut keys, site);
        let [x, y] = viewport.numbers("pos")?.unwrap_or([0.0; 2]);
        let [width, height] = viewport.numbers("size")?.unwrap_or([1.0; 2]);
        pictures.push((viewport, Area::new([x, y, width, height]), keys));
    }
    let (stereo, is_swapped) = stereo(window, site);
    let samples = samples(window, site)?;
    let mut screens = Vec::new();
    for (viewport, area, mut keys) in pictures {
        if samples > 1 {
            keys.set("samples", samples);
        }
        // SGCT halves the window, where Orrery halves each screen.
        let halves = match stereo {
            _ if area == Area::WHOLE => None,
            "side-by-side" => Some([[0.0, 0.0, 0.5, 1.0], [0.5, 0.0, 0.5, 1.0]]),
            "top-bottom" => Some([[0.0, 0.5, 1.0, 0.5], [0.0, 0.0, 1.0, 0.5]]),
            _ => None,
        };
        if let Some(halves) = halves {
            let eyes = if is_swapped {
                ["right", "left"]
            } else {
                ["left", "right"]
            };
            for (half, eye) in halves.into_iter().zip(eyes) {
                keys.set("stereo", eye);
                screens.push((viewport, Area::new(half).part(area), keys.clone()));
            }
            continue;
        }
        if stereo != "mono" {
            keys.set("stereo", stereo);
            if is_swapped {
                keys.set("swap_eyes", true);
            }
        } else if let Some(eye) = viewport.get("eye") {
            match &*eye.word().to_lowercase() {
                "center" => {}
                eye @ ("left" | "right") => _ = keys.set("stereo", eye),
                _ => return Err(eye.fault("is not center, left or right")),
            }
        }
        screens.push((viewport, area, keys));
    }
    Ok(screens)
}

/// The value of `stereo`, and whether the eyes are swapped.
fn stereo(window: &Element, site: &mut Site) -> (&'static str, bool) {
    let Some(element) = window.get("stereo") else {
        return ("mono", false);
    };
    let written = element.word().to_lowercase();
    let mode = match written.trim_end_matches("_inverted") {
        "none" | "no_stereo" => "mono",
        "active" | "quadbuffer" => "quad-buffer",
        "side_by_side" => "side-by-side",
        "top_bottom" => "top-bottom",
        "checkerboard" => "checkerboard",
        "vertical_interlaced" => "rows",
        "anaglyph_red_cyan" => "anaglyph",
        "anaglyph_amber_blue" | "anaglyph_wimmer" => {
            site.skip(
                element,
                format_args!("the colours of `{written}`; the anaglyph is red and cyan"),
            );
            "anaglyph"
        }
        _ => {
            site.skip(
                element,
                format_args!("the stereo mode `{written:.40}`; the window is mono"),
            );
            return ("mono", false);
        }
    };
    if matches!(mode, "rows" | "checkerboard") {
        site.note(element, "which eye gets the first row depends on the display: check it with `test_pattern`, and mend it with `swap_eyes`");
    }
    (mode, written.ends_with("_inverted"))
}

fn samples(window: &Element, site: &mut Site) -> Result<u32> {
    let Some(element) = window.any(&["msaa", "numberofsamples"]) else {
        return Ok(1);
    };
    let asked = (element.as_number()? as u32).max(1);
    let samples = 1 << asked.min(16).ilog2();
    if samples != asked {
        site.skip(element, format_args!("{asked} samples; it gets {samples}"));
    }
    Ok(samples)
}
