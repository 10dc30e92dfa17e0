//! What `orrery doctor` asks about drawing.

use std::env;
use std::path::{Path, PathBuf};

use super::Finding;

pub(super) fn vulkan() -> Finding {
    let devices = match orrery_renderer::devices() {
        Ok(devices) => devices,
        Err(error) => return Finding::failed("nothing can be drawn", error.to_string()),
    };
    let describe = |device: &orrery_renderer::DeviceInfo| match device.lacks {
        Some(feature) => format!("{} (unusable: lacks {feature})", device.name),
        None => device.name.clone(),
    };
    // Equal GPUs can be told apart only by their numbers.
    let numbered = |(number, name)| match devices.len() {
        1 => name,
        _ => format!("{number}: {name}"),
    };
    let names = devices.iter().map(describe).enumerate().map(numbered);
    let found = names.collect::<Vec<_>>().join(", ");
    let usable = devices.iter().filter(|device| device.lacks.is_none());
    match usable.map(|device| device.software).min() {
        Some(false) => Finding::good(found),
        Some(true) => Finding::warning(
            format!("{found}, which draws in software"),
            "if this machine has a GPU, install its Vulkan driver and add yourself to the group `render`",
        ),
        None => Finding::failed(
            format!("no usable device among [{found}]"),
            "update the GPU's driver, or install `mesa-vulkan-drivers` to draw in software",
        ),
    }
}

pub(super) fn display() -> Finding {
    let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let (found, socket) = if let Some(name) = variable("WAYLAND_DISPLAY") {
        let folder = PathBuf::from(variable("XDG_RUNTIME_DIR").unwrap_or_default());
        (format!("Wayland at {name}"), Some(folder.join(name)))
    } else if let Some(name) = variable("DISPLAY") {
        let number = name
            .strip_prefix(':')
            .and_then(|local| local.split('.').next());
        (
            format!("X11 at {name}"),
            number.map(|number| Path::new("/tmp/.X11-unix").join(format!("X{number}"))),
        )
    } else {
        return Finding::warning(
            "none, so runs are headless",
            "for windows, start from a desktop session or set DISPLAY; for pictures, use --capture",
        );
    };
    match socket {
        Some(socket) if !socket.exists() => Finding::warning(
            format!("{found}, but there is no {}", socket.display()),
            "start that display server, or run with --headless",
        ),
        _ => Finding::good(found),
    }
}
