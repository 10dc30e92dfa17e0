//! Screens that several pipes share, as tasks see them.
//!
//! Each pipe draws its share in its tick, as a [`Hand`]. With a split by data it sends layers straight
//! to the pipes that put those strips together. Finished pieces go to the pipe that shows the screen,
//! whose [`Director`] waits for them on another thread and decides how later frames are shared.

mod director;
mod hand;
mod inbox;
mod presenter;
mod strips;

use orrery_actors::Result;
use orrery_config::Topology;

pub(super) use self::{
    director::{Director, Gathered},
    hand::{Hand, Progress},
    inbox::Inbox,
    presenter::Presenter,
    strips::Strips,
};
use super::{
    post::place_of,
    screens::{screen_of, screens_of},
};
use crate::{
    Screen,
    split::{Area, Layout, Part, Share, Sheet, Tree},
};

/// A tile is drawn this many pixels larger all round, so that wide points and lines leave no seam.
const APRON: u32 = 8;
/// Tiles begin at multiples of the dither pattern's size.
const DITHER: u32 = 4;

/// A screen with several pipes.
pub(super) struct Shared {
    /// Its index in the topology.
    pub index: usize,
    pub tree: Tree,
    screen: Screen,
}

/// The numbers that the parts of a shared screen have in one cull's lists.
pub(super) struct Seats {
    /// If the cull feeds the pipe that shows it.
    pub rest: Option<usize>,
    /// Each with its pipe. They follow all that are shown.
    pub shares: Vec<(usize, usize)>,
}

fn trees(topology: &Topology) -> impl Iterator<Item = (usize, Tree)> {
    let screens = topology.screens.iter().enumerate();
    screens
        .filter(|(_, keys)| keys.draw.are_several())
        .map(|(index, keys)| {
            let task_of = |name: &str| place_of(topology, name);
            (
                index,
                Tree::new(&keys.draw, keys.split.as_slice(), &task_of),
            )
        })
}

/// How many earlier frames may wait to be shown while a pipe draws its share of the next.
pub(super) fn lag(topology: &Topology) -> u64 {
    trees(topology)
        .map(|(_, tree)| tree.period())
        .max()
        .unwrap_or(0)
}

/// When frame N is shown, no cull has begun frame N plus this, so an order for it comes in time.
pub(super) fn lead(topology: &Topology) -> u64 {
    u64::from(topology.frame.depth) + lag(topology) + 1
}

impl Shared {
    /// Those of which a cull feeds a pipe, in the order of the layouts that come with its lists.
    pub fn of_cull(topology: &Topology, cull: &str) -> Result<Vec<(Self, Seats)>> {
        let shown = screens_of(topology, cull)?;
        let (mut numbers, mut all) = (shown.len().., Vec::new());
        for (index, tree) in trees(topology) {
            let is_fed = |&task: &usize| topology.tasks[task].after.as_deref() == Some(cull);
            let seats = Seats {
                rest: shown.iter().position(|&(known, _)| known == index),
                shares: tree
                    .tasks()
                    .into_iter()
                    .filter(is_fed)
                    .zip(&mut numbers)
                    .collect(),
            };
            if !seats.shares.is_empty() {
                let screen = screen_of(topology, index)?;
                all.push((
                    Self {
                        index,
                        tree,
                        screen,
                    },
                    seats,
                ));
            }
        }
        Ok(all)
    }

    /// The pipe that shows it.
    pub fn shower(&self) -> usize {
        self.tree.tasks()[0]
    }

    pub fn first_layout(&self) -> Layout {
        self.tree.first_layout(self.screen.size)
    }

    pub fn shares(&self, layout: &Layout, frame: u64) -> Vec<Share> {
        let whole = self.rest(layout);
        let area_of = |is_left: bool| {
            let views = whole.eyes().filter(|eye| (eye.offset < 0.0) == is_left);
            let areas = views.map(|eye| Area::of_viewport(eye.viewport));
            areas.reduce(Area::around).unwrap_or_default()
        };
        let sheet = Sheet {
            size: whole.sheet_size(),
            eyes: [true, false].map(area_of),
        };
        self.tree.shares(layout, &sheet, frame)
    }

    /// What the pipe that shows it draws over the pieces.
    pub fn rest(&self, layout: &Layout) -> Screen {
        Screen {
            size: layout.size,
            part: Part::Rest {
                has_data: self.tree.has_data(),
            },
            ..self.screen
        }
    }

    /// What a pipe draws for its share, if it has one.
    pub fn part(&self, layout: &Layout, share: Option<&Share>) -> Screen {
        let whole = self.rest(layout);
        let Some(share) = share else {
            return Screen {
                part: Part::Idle,
                ..whole
            };
        };
        // The apron stays within the views that the share has, or cull would take in another eye.
        let views = whole.eyes().map(|eye| Area::of_viewport(eye.viewport));
        let views = views.filter(|view| !view.within(share.area).is_empty());
        let mut tile = (share.area.widened(APRON)).within(views.fold(share.area, Area::around));
        tile.start = tile.start.map(|at| at / DITHER * DITHER);
        Screen {
            part: Part::Share {
                range: self.tree.has_data().then_some(share.range),
            },
            tile: Some(tile.viewport()),
            ..whole
        }
    }
}
