//! Where a draw task's pictures go: through their warps into windows, and into captured files.

use std::{path::Path, sync::Arc};

use anyhow::Context as _;
use orrery_actors::{Context, Result};
use orrery_input::WindowEvent;
use orrery_shm::CellWriter;
use parking_lot::Mutex;

use super::{
    panes::Panes,
    ports,
    screens::{screens_of, warp_of},
    window::OpenWindow,
};
use crate::{DrawList, Error, Pipe, Screen, Warp};

const POSTER_TILE: u32 = 4096;

/// What a screen has besides its place in the list.
struct Output {
    /// In the topology.
    index: usize,
    name: String,
    capture_depth: bool,
    warp: Option<Warp>,
}

struct Shown {
    window: Arc<OpenWindow>,
    /// The window's size when the pipe was last told of it.
    size: [u32; 2],
    /// For each of its panes, the place in [`Outputs::screens`], and the cell that tells cull its size.
    screens: Vec<(usize, CellWriter<[u32; 2]>)>,
}

pub(super) struct Outputs {
    /// Those that are drawn in every frame, each with its number in cull's lists.
    pub screens: Vec<(usize, Screen)>,
    outputs: Vec<Output>,
    windows: Vec<Shown>,
    /// The screens that are too large to draw at once. They are drawn only to be captured.
    posters: Vec<(usize, Screen, String)>,
}

impl Outputs {
    /// Opens the task's windows, unless the run is headless. `largest_side` is its device's.
    pub fn new(cx: &Context, cull: &str, largest_side: u32) -> Result<Self> {
        let (plan, topology) = (cx.plan(), &cx.plan().topology);
        let mut all = Self {
            screens: Vec::new(),
            outputs: Vec::new(),
            windows: Vec::new(),
            posters: Vec::new(),
        };
        for (number, (index, screen)) in screens_of(topology, cull)?.into_iter().enumerate() {
            let keys = &topology.screens[index];
            if keys.draw.first() != cx.name() {
                continue;
            }
            let warp = warp_of(topology, index)?;
            let is_too_large = |size: [u32; 2]| size.iter().any(|&side| side > largest_side);
            let sheet @ [width, height] = screen.sheet_size();
            if is_too_large(sheet) && !is_too_large(screen.size) {
                let cause = Error::ImageSize {
                    what: "the image of all this screen's views",
                    width,
                    height,
                    limit: largest_side,
                };
                let key = keys.cube_size.map_or("size", |_| "cube_size");
                Err(topology.error_at(&["screen", &keys.name, key], cause))?;
            }
            if is_too_large(screen.size) {
                if warp.is_some() || !screen.is_direct() {
                    let cause = Error::NoTiles(largest_side);
                    Err(topology.error_at(&["screen", &keys.name, "size"], cause))?;
                }
                all.posters.push((number, screen, keys.name.clone()));
                continue;
            }
            all.screens.push((number, screen));
            all.outputs.push(Output {
                index,
                name: keys.name.clone(),
                capture_depth: keys.capture_depth,
                warp,
            });
        }
        if let Some(folder) = &plan.capture {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
        }
        if !plan.headless {
            all.open_windows(cx)?;
        }
        Ok(all)
    }

    fn open_windows(&mut self, cx: &Context) -> Result<()> {
        let (topology, arena) = (&cx.plan().topology, cx.arena());
        let events = ports::ring(arena, &WindowEvent::ring(cx.name()))?;
        let events = Arc::new(Mutex::new(events));
        let keys = |place: usize| &topology.screens[self.outputs[place].index];
        for first in 0..self.outputs.len() {
            let name = keys(first).window.as_ref();
            let shares = |&place: &usize| {
                place == first || name.is_some() && keys(place).window.as_ref() == name
            };
            let places: Vec<_> = (0..self.outputs.len()).filter(shares).collect();
            if places[0] != first {
                continue;
            }
            let mut tables = topology.windows.iter();
            let table = tables.find(|window| Some(&window.name) == name);
            let table = table.map(|table| table.keys.clone()).unwrap_or_default();
            let indices = places.iter().map(|&place| self.outputs[place].index);
            let panes = Panes::new(topology, indices, table.size);
            let events = events.clone();
            let sink = move |event: WindowEvent| {
                let mut ring = events.lock();
                _ = ring.push(bytemuck::bytes_of(&event));
            };
            let screens = places.into_iter().map(|place| {
                let cell = arena.cell(&ports::size_cell(self.outputs[place].index))?;
                Ok((place, cell))
            });
            self.windows.push(Shown {
                screens: screens.collect::<Result<_>>()?,
                window: OpenWindow::new(name.unwrap_or(&keys(first).name), table, panes, sink)?,
                size: [0; 2],
            });
        }
        Ok(())
    }

    /// Gives a new pipe the warps and the windows.
    pub fn attach(&mut self, pipe: &mut Pipe) -> Result<(), Error> {
        for (&(number, _), output) in self.screens.iter().zip(&self.outputs) {
            pipe.set_warp(number, output.warp.as_ref())?;
        }
        (self.windows.iter_mut()).for_each(|shown| shown.size = [0; 2]);
        self.follow_windows(pipe)
    }

    /// Whether the user has closed any window.
    pub fn is_closed(&self) -> bool {
        self.windows.iter().any(|shown| shown.window.is_closed())
    }

    /// Fits the screens to the windows' present sizes. Call it before each frame.
    pub fn follow_windows(&mut self, pipe: &mut Pipe) -> Result<(), Error> {
        for shown in &mut self.windows {
            let size = shown.window.size();
            if std::mem::replace(&mut shown.size, size) == size {
                continue;
            }
            let mut places = Vec::new();
            for (pane, (place, cell)) in shown.window.panes.at(size).zip(&mut shown.screens) {
                let (number, screen) = &mut self.screens[*place];
                screen.size = pane.size;
                cell.write(&pane.size);
                places.push((*number, pane.position));
            }
            pipe.show_together(shown.window.handle.clone(), size, &places)?;
        }
        Ok(())
    }

    /// Saves the last frame's pictures, which `pipe` has drawn from `list`. Says whether it still
    /// holds them, which it does not after drawing a poster.
    pub fn capture(
        &self,
        pipe: &mut Pipe,
        list: &DrawList,
        folder: &Path,
        suffix: &str,
    ) -> Result<bool, Error> {
        for (&(number, _), output) in self.screens.iter().zip(&self.outputs) {
            pipe.picture(number)?
                .save(&folder.join(format!("{}{suffix}.png", output.name)))?;
            if output.capture_depth {
                pipe.depth(number)?
                    .save(&folder.join(format!("{}{suffix}.pfm", output.name)))?;
            }
        }
        for (number, screen, name) in &self.posters {
            pipe.poster(list, *number, *screen, POSTER_TILE)?
                .save(&folder.join(format!("{name}{suffix}.png")))?;
        }
        Ok(self.posters.is_empty())
    }
}
