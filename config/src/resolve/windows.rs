//! Puts screens in their windows, checks that they fit, and finds their warps and masks.

use super::{check_reference, files, names, refuse};
use crate::{Error, Named, Topology, Window};

pub(super) fn resolve(topology: &mut Topology) -> Result<(), Error> {
    let windows = names(&topology.windows);
    for index in 0..topology.screens.len() {
        let Named { name, mut keys } = topology.screens[index].clone();
        let key = |key| ["screen", name.as_str(), key];
        match &keys.window {
            Some(window) => check_reference(topology, &key("window"), "window", window, &windows)?,
            None if windows.contains(&name) => keys.window = Some(name.clone()),
            None if keys.position == [0; 2] => {}
            None => {
                let help =
                    "name its `window`; the place on the desktop is that window's `position`";
                let message = "this is a place within a window";
                return Err(refuse(topology, &key("position"), message, help));
            }
        }
        let mut windows = topology.windows.iter();
        let window = windows.find(|window| Some(&window.name) == keys.window.as_ref());
        if let Some(size) = window.and_then(|window| window.size)
            && topology.places.get(&key("size")).is_none()
        {
            keys.size = [0, 1].map(|axis| size[axis].saturating_sub(keys.position[axis]).max(2));
        }
        for (last, file) in [
            ("warp", &mut keys.warp),
            ("blend_mask", &mut keys.blend_mask),
            ("black_mask", &mut keys.black_mask),
        ] {
            if let Some(file) = file {
                *file = files::input(topology, &key(last), file)?;
            }
        }
        topology.screens[index].keys = keys;
    }
    topology
        .windows
        .iter()
        .try_for_each(|window| check(topology, window))
}

fn check(topology: &Topology, window: &Named<Window>) -> Result<(), Error> {
    let name = &window.name;
    let Some(first) = topology.screens_in(name).next() else {
        let help = format!("add a [screen.NAME] with window = \"{name}\"");
        let message = "this window shows no screen";
        return Err(refuse(topology, &["window", name], message, help));
    };
    for screen in topology.screens_in(name) {
        if screen.draw.first() != first.draw.first() {
            let message = format!(
                "`{}` shows `{}` in this window",
                first.draw.first(),
                first.name
            );
            let help = "the screens of a window have one draw task";
            let key = ["screen", &screen.name, "draw"];
            return Err(refuse(topology, &key, message, help));
        }
        let [right, bottom] = [0, 1].map(|axis| screen.position[axis] + screen.size[axis]);
        if let Some([width, height]) = window.size
            && (right > width || bottom > height)
        {
            let message = format!("it ends at {right}, {bottom} in a window of {width} x {height}");
            let help = format!("without a `size`, the window `{name}` fits its screens");
            let key = ["screen", &screen.name, "size"];
            return Err(refuse(topology, &key, message, help));
        }
    }
    Ok(())
}
