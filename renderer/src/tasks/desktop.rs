//! What a `[window.NAME]` asks of the desktop: a monitor, a place, the full screen or no border.

use winit::{
    dpi::{PhysicalPosition, PhysicalSize},
    event_loop::ActiveEventLoop,
    monitor::MonitorHandle,
    window::{Fullscreen, WindowAttributes},
};

/// How to open the window `name`, which is this large unless it fills its monitor.
pub(super) fn attributes(
    desktop: &ActiveEventLoop,
    name: &str,
    keys: &orrery_config::Window,
    size: [u32; 2],
) -> Result<WindowAttributes, String> {
    let mut attributes = WindowAttributes::default()
        .with_title(format!("Orrery: {name}"))
        .with_inner_size(PhysicalSize::<u32>::from(size))
        .with_decorations(keys.border);
    let wanted = keys.monitor.as_deref();
    let monitor = wanted
        .map(|wanted| find(desktop, name, wanted))
        .transpose()?;
    let origin = (monitor.as_ref()).map_or_else(Default::default, MonitorHandle::position);
    let [x, y] = keys.position.unwrap_or_default();
    let corner = PhysicalPosition::new(origin.x + x, origin.y + y);
    if monitor.is_some() || keys.position.is_some() {
        attributes = attributes.with_position(corner);
    }
    if !keys.full_screen {
        return Ok(attributes);
    }
    let has_corner = |monitor: &MonitorHandle| {
        let (origin, size) = (monitor.position(), monitor.size());
        (0..size.width as i32).contains(&(corner.x - origin.x))
            && (0..size.height as i32).contains(&(corner.y - origin.y))
    };
    let monitor = monitor.or_else(|| desktop.available_monitors().find(has_corner));
    // The machines of a wall often run X without a window manager, and then nothing else places it.
    if let Some(monitor) = &monitor {
        attributes = attributes
            .with_position(monitor.position())
            .with_inner_size(monitor.size());
    }
    Ok(attributes.with_fullscreen(Some(Fullscreen::Borderless(monitor))))
}

/// The monitor with this number, or with this in its name.
fn find(desktop: &ActiveEventLoop, window: &str, wanted: &str) -> Result<MonitorHandle, String> {
    let name = |monitor: &MonitorHandle| monitor.name().unwrap_or_default();
    let found = match wanted.parse() {
        Ok(number) => desktop.available_monitors().nth(number),
        Err(_) => desktop
            .available_monitors()
            .find(|monitor| (name(monitor).to_lowercase()).contains(&wanted.to_lowercase())),
    };
    found.ok_or_else(|| {
        let monitors = desktop.available_monitors().enumerate();
        let names: Vec<_> = monitors
            .map(|(number, monitor)| format!("{number} ({})", name(&monitor)))
            .collect();
        format!(
            "no monitor matches {wanted:?} in [window.{window}]: give the number or part of the name of one of {}",
            names.join(", ")
        )
    })
}
