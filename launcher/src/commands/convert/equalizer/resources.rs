//! Equalizer's nodes, pipes, windows and channels. Each enters the topology when a screen first needs it.

use anyhow::{Result, ensure};

use crate::commands::convert::geometry::Area;
use crate::commands::convert::site::{Keys, Site, Window};
use crate::commands::convert::tree::Element;

/// More than a topology could use.
const MOST_CHANNELS: usize = 4096;

pub(super) struct Resources<'a> {
    global: Option<&'a Element>,
    /// Each with its host, and its draw task once it has one.
    pipes: Vec<(&'a Element, Option<String>, Option<String>)>,
    /// Each with the number of its pipe.
    windows: Vec<(&'a Element, usize, Option<Window>)>,
    /// Each with the number of its window, and whether it draws.
    channels: Vec<(&'a Element, usize, bool)>,
}

impl<'a> Resources<'a> {
    pub fn read(
        server: &'a Element,
        config: &'a Element,
        global: Option<&'a Element>,
        site: &mut Site,
    ) -> Result<Self> {
        let mut all = Self {
            global,
            pipes: Vec::new(),
            windows: Vec::new(),
            channels: Vec::new(),
        };
        let nodes: Vec<_> = config.all("appNode").chain(config.all("node")).collect();
        let of_server =
            machine(server).filter(|_| nodes.first().is_some_and(|node| node.is("appNode")));
        for (node, number) in nodes.iter().zip(1..) {
            let machine = machine(node)
                .or(node.text("host"))
                .or(of_server.filter(|_| number == 1));
            let port = node
                .get("connection")
                .and_then(|connection| connection.any(&["port", "TCPIP_port"]));
            let (name, port) = (node.text("name"), port.map(Element::as_number).transpose()?);
            let is_name = |machine: &&str| machine.starts_with(char::is_alphabetic);
            let name = name
                .or(machine.filter(is_name))
                .map_or(format!("node{number}"), Into::into);
            let host = match nodes.len() {
                1 => None,
                _ => site.add_host(node, &name, machine.unwrap_or("127.0.0.1"), port)?,
            };
            for pipe in node.all("pipe") {
                for window in pipe.all("window") {
                    let index = all.windows.len();
                    all.channels
                        .extend(window.all("channel").map(|channel| (channel, index, false)));
                    all.windows.push((window, all.pipes.len(), None));
                }
                all.pipes.push((pipe, host.clone(), None));
            }
        }
        ensure!(
            all.channels.len() <= MOST_CHANNELS,
            "it has over {MOST_CHANNELS} channels"
        );
        Ok(all)
    }

    /// The channel that a `channel "NAME"` names.
    pub fn channel(&self, reference: &Element) -> Result<usize> {
        let name = reference.word();
        let mut channels = self.channels.iter();
        channels
            .position(|(channel, ..)| channel.text("name") == Some(name))
            .ok_or_else(|| reference.fault(format_args!("names `{name:.40}`, which no window has")))
    }

    fn pipe_of(&self, channel: usize) -> usize {
        self.windows[self.channels[channel].1].1
    }

    pub fn share_a_pipe(&self, channel: usize, other: usize) -> bool {
        self.pipe_of(channel) == self.pipe_of(other)
    }

    /// The draw task of a channel's pipe.
    pub fn draw(&mut self, channel: usize, site: &mut Site) -> Result<String> {
        self.channels[channel].2 = true;
        let index = self.pipe_of(channel);
        let (pipe, host, draw) = &mut self.pipes[index];
        if let Some(draw) = draw {
            return Ok(draw.clone());
        }
        if let Some(device) = pipe.get("device") {
            site.skip(device, "a pipe's `device`, as Vulkan numbers them otherwise; set the task's `gpu` and the window's `monitor`");
        }
        let name = pipe
            .text("name")
            .map_or(format!("pipe{}", index + 1), Into::into);
        Ok(draw.insert(site.add_draw(&name, host.as_deref())?).clone())
    }

    /// The keys that put a screen in a share of a channel, and the channel's name.
    pub fn place(
        &mut self,
        channel: usize,
        share: Area,
        site: &mut Site,
    ) -> Result<(Keys, &'a str)> {
        let (element, index, _) = self.channels[channel];
        let (name, draw) = (
            element.text("name").unwrap_or_default(),
            self.draw(channel, site)?,
        );
        let window = match self.windows[index].2.clone() {
            Some(window) => window,
            None => self.add_window(index, draw, site)?,
        };
        let area = match element.numbers("viewport")? {
            Some(numbers) if are_pixels(numbers) => {
                let [width, height] = window.size.map(f64::from);
                Area::new(numbers).share_of(Area::new([0.0, 0.0, width, height]))
            }
            numbers => numbers.map_or(Area::WHOLE, Area::new),
        };
        Ok((Site::place_in(&window, area.part(share), element)?, name))
    }

    fn add_window(&mut self, index: usize, draw: String, site: &mut Site) -> Result<Window> {
        let (element, pipe, _) = self.windows[index];
        let monitor = self.pipes[pipe].0.numbers::<4>("viewport")?;
        let is_full = self.hint(
            element,
            "hint_fullscreen",
            "EQ_WINDOW_IATTR_HINT_FULLSCREEN",
            "ON",
        );
        let viewport = element.numbers("viewport")?.filter(|_| !is_full);
        let [x, y, width, height] = match viewport.unwrap_or([0.0, 0.0, 1.0, 1.0]) {
            numbers if are_pixels(numbers) => numbers,
            shares => {
                let [width, height] = site.monitor;
                if monitor.is_none() {
                    site.note(element, format!("a window is a share of its monitor, which is taken to be {width} x {height}; --monitor changes that"));
                }
                let sides = monitor.map_or(site.monitor.map(f64::from), |[.., width, height]| {
                    [width, height]
                });
                [0, 1, 2, 3].map(|at| (shares[at] * sides[at % 2]).round())
            }
        };
        let (mut keys, size) = (Keys::default(), [width as u32, height as u32]);
        match viewport {
            Some(_) => keys.set("position", vec![x as i32, y as i32]),
            None => keys.set("full_screen", true),
        };
        keys.set("size", size.to_vec());
        if self.hint(
            element,
            "hint_decoration",
            "EQ_WINDOW_IATTR_HINT_DECORATION",
            "OFF",
        ) {
            keys.set("border", false);
        }
        let name = element
            .text("name")
            .map_or(format!("window{}", index + 1), Into::into);
        let name = site.add("window", &name, keys)?;
        Ok(self.windows[index]
            .2
            .insert(Window { name, draw, size })
            .clone())
    }

    /// Whether a window's attribute, or else the global one, has this value.
    fn hint(&self, window: &Element, own: &'static str, global: &'static str, value: &str) -> bool {
        let own = window
            .get("attributes")
            .and_then(|attributes| attributes.get(own));
        own.or_else(|| self.global?.get(global))
            .is_some_and(|hint| hint.says(value))
    }

    pub fn asks_for_stereo(&self, channel: usize) -> bool {
        let (window, ..) = self.windows[self.channels[channel].1];
        self.hint(window, "hint_stereo", "EQ_WINDOW_IATTR_HINT_STEREO", "ON")
    }

    pub fn name_the_unused(&self, site: &mut Site) {
        for &(channel, _, _) in self.channels.iter().filter(|(.., draws)| !draws) {
            let name = channel.text("name").unwrap_or_default();
            site.skip(
                channel,
                format_args!("the channel `{name:.40}`, which draws for no screen"),
            );
        }
        for (window, ..) in self.windows.iter().filter(|(.., made)| made.is_none()) {
            site.skip(
                window,
                "a window that shows no screen; a pipe needs none to help others",
            );
        }
    }
}

fn machine(parent: &Element) -> Option<&str> {
    parent
        .get("connection")?
        .text("hostname")
        .filter(|name| !name.is_empty())
}

/// Equalizer tells pixels from shares by their size.
fn are_pixels([.., width, height]: [f64; 4]) -> bool {
    width > 1.0 || height > 1.0
}
