//! What the pipes tell a cull: the level of stress, and how screens are shared. Each order names the
//! first frame that it holds for, some frames ahead, so that all culls change in the same frame.

use std::{collections::VecDeque, time::Duration};

use orrery_actors::{Context, Result};
use orrery_shm::{Arena, Buffer};

use super::{
    post::{Note, Post},
    split::{Seats, Shared},
};
use crate::{Screen, circle::coarseness, split::Layout};

/// A value, and those that are to follow it.
struct Timetable<T> {
    now: T,
    ahead: VecDeque<(u64, T)>,
}

impl<T> Timetable<T> {
    fn new(now: T) -> Self {
        Self {
            now,
            ahead: VecDeque::new(),
        }
    }

    fn add(&mut self, from: u64, value: T) {
        self.ahead.retain(|&(known, _)| known < from);
        self.ahead.push_back((from, value));
    }

    fn at(&mut self, frame: u64) -> &T {
        while let Some((_, value)) = self.ahead.pop_front_if(|(from, _)| *from <= frame) {
            self.now = value;
        }
        &self.now
    }
}

pub(super) struct Orders {
    post: Option<Post>,
    level: Timetable<u8>,
    shared: Vec<(Shared, Seats, Timetable<Layout>)>,
}

impl Orders {
    pub fn new(cx: &Context) -> Result<Self> {
        let topology = &cx.plan().topology;
        let with_layout = |(shared, seats): (Shared, Seats)| {
            let first = Timetable::new(shared.first_layout());
            (shared, seats, first)
        };
        let shared: Vec<_> = Shared::of_cull(topology, cx.name())?
            .into_iter()
            .map(with_layout)
            .collect();
        let listens = topology.frame.stress || !shared.is_empty();
        Ok(Self {
            post: listens.then(|| Post::new(cx)).transpose()?,
            level: Timetable::new(0),
            shared,
        })
    }

    /// Takes in what has come, and gives the frame's coarseness.
    pub fn begin(&mut self, frame: u64) -> f32 {
        while let Some(letter) = self
            .post
            .as_ref()
            .and_then(|post| post.receive(Duration::ZERO))
        {
            match letter.note {
                Note::Level { from, level } => self.level.add(from, level),
                Note::Layout(screen, layout) => {
                    let found = self
                        .shared
                        .iter_mut()
                        .find(|(shared, ..)| shared.index == screen);
                    if let Some((.., layouts)) =
                        found.filter(|(shared, ..)| shared.tree.takes(&layout))
                    {
                        layouts.add(layout.from, layout);
                    }
                }
                _ => {}
            }
        }
        coarseness(*self.level.at(frame))
    }

    /// Puts the parts of the shared screens in their places among and after `screens`. Gives
    /// their layouts, for the pipes.
    pub fn divide(
        &mut self,
        frame: u64,
        screens: &mut Vec<Screen>,
        arena: &Arena,
    ) -> Result<Option<Buffer<u8>>> {
        if self.shared.is_empty() {
            return Ok(None);
        }
        let divide = |(shared, seats, layouts): &mut (Shared, Seats, Timetable<Layout>)| {
            let layout = layouts.at(frame);
            if let Some(number) = seats.rest {
                screens[number] = shared.rest(layout);
            }
            let shares = shared.shares(layout, frame);
            for &(task, _) in &seats.shares {
                screens.push(shared.part(layout, shares.iter().find(|share| share.task == task)));
            }
            layout.clone()
        };
        let layouts: Vec<_> = self.shared.iter_mut().map(divide).collect();
        Ok(Some(arena.buffer(&postcard::to_stdvec(&layouts)?)?))
    }
}
