//! Drawing a pipe's shares of a frame, and sending them on their way.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use anyhow::ensure;
use orrery_actors::{Context, Counter, Result};
use orrery_shm::{Arena, Buffer};

use super::{Seats, Shared};
use crate::{
    DrawList, Error, Pipe, PipeOptions,
    split::{Area, Layout, Pixels, Share},
    tasks::{
        latch::Latch,
        post::{Leaf, Note, Post},
    },
};

/// How far a draw task has got, for the thread that answers calls.
#[derive(Default)]
pub(in crate::tasks) struct Progress {
    /// Raised only after the notes of the frames before it have been sent.
    next: AtomicU64,
    is_drawing: AtomicBool,
}

impl Progress {
    pub fn begin(&self) {
        self.is_drawing.store(true, SeqCst);
    }

    pub fn end(&self, next: u64) {
        self.next.fetch_max(next, SeqCst);
        self.is_drawing.store(false, SeqCst);
    }

    pub fn note(&self) -> Note {
        Note::Here {
            is_drawing: self.is_drawing.load(SeqCst),
            next: self.next.load(SeqCst),
        }
    }
}

/// A shared screen, as one of its pipes knows it.
struct Seat {
    shared: Shared,
    /// Its place among a list's layouts, and this pipe's number in the list.
    layout: usize,
    number: usize,
}

pub(in crate::tasks) struct Hand {
    /// None only while a lost device is being replaced.
    pipe: Option<Pipe>,
    options: PipeOptions,
    arena: Arena,
    post: Post,
    latch: Arc<Latch>,
    seats: Vec<Seat>,
    list: DrawList,
    /// The bodies of the last frames' notes, until their receivers must have taken them.
    sent: VecDeque<Vec<Buffer<u8>>>,
    frames_kept: usize,
    /// The last share in thousandths of its screen's work, its time, and the meshes on the device.
    counts: [Counter; 3],
}

impl Hand {
    /// None if the task shares no screen.
    pub fn new(
        cx: &Context,
        cull: &str,
        mut options: PipeOptions,
        post: &Post,
        latch: &Arc<Latch>,
    ) -> Result<Option<Self>> {
        let topology = &cx.plan().topology;
        let seat = |(layout, (shared, seats)): (usize, (Shared, Seats))| {
            let &(_, number) = seats.shares.iter().find(|&&(task, _)| task == post.me)?;
            Some(Seat {
                shared,
                layout,
                number,
            })
        };
        let shared = Shared::of_cull(topology, cull)?.into_iter().enumerate();
        let seats: Vec<_> = shared.filter_map(seat).collect();
        if seats.is_empty() {
            return Ok(None);
        }
        options.keep_depth = topology.shares_of(cx.name()).any(|keys| keys.capture_depth);
        let pipe = Pipe::new(cx.arena(), &options)?;
        for Seat { shared, .. } in &seats {
            let (name, limit) = (&topology.screens[shared.index].name, pipe.largest_side());
            ensure!(
                shared.screen.sheet_size().iter().all(|&side| side <= limit),
                "screen `{name}` is too large to be shared: this device takes {limit} pixels a side"
            );
        }
        let [share, time, held] =
            ["share_permille", "share_us", "share_mesh_bytes"].map(|name| cx.counter(name));
        Ok(Some(Self {
            pipe: Some(pipe),
            options,
            arena: cx.arena().clone(),
            post: post.clone(),
            latch: latch.clone(),
            seats,
            list: DrawList::default(),
            sent: VecDeque::new(),
            frames_kept: super::lead(topology) as usize,
            counts: [share?, time?, held?],
        }))
    }

    pub fn draw(&mut self, list: &[u8], layouts: &[Layout]) -> Result<(), Error> {
        self.list.read(list)?;
        if self.sent.len() == self.frames_kept {
            self.sent.pop_front();
        }
        let mut sent = Vec::new();
        // One at a time, so that each screen's balance goes by its own times.
        for seat in 0..self.seats.len() {
            let layout = layouts
                .get(self.seats[seat].layout)
                .ok_or(Error::DamagedList)?;
            match self.draw_seat(seat, layout, &mut sent) {
                Err(lost @ Error::DeviceLost(_)) => {
                    tracing::warn!("{lost}; opening it again");
                    self.draw_seat(seat, layout, &mut sent)?;
                }
                result => result?,
            }
        }
        self.sent.push_back(sent);
        Ok(())
    }

    fn draw_seat(
        &mut self,
        seat: usize,
        layout: &Layout,
        sent: &mut Vec<Buffer<u8>>,
    ) -> Result<(), Error> {
        let (Seat { shared, number, .. }, frame) = (&self.seats[seat], self.list.frame());
        let leaf = Leaf {
            screen: shared.index,
            frame,
            layout: layout.from,
        };
        let (shares, mut took) = (shared.shares(layout, frame), Duration::ZERO);
        if let Some(own) = shares.iter().find(|share| share.task == self.post.me) {
            let mut pipe = match self.pipe.take() {
                Some(pipe) => pipe,
                None => Pipe::new(&self.arena, &self.options)?,
            };
            let screen = shared.part(layout, Some(own));
            pipe.submit_latched(&self.list, &[(*number, screen)], |viewers| {
                self.latch.apply(frame, viewers)
            })?;
            pipe.wait()?;
            let drawn = Instant::now();
            took = pipe.finished().map(|finished| finished.took).sum();
            let [color, depth] = pipe.exchange.planes_drawn(*number)?;
            let area = Area::of_viewport(screen.tile.unwrap_or_default());
            self.deal(
                Pixels { area, color, depth },
                (leaf, shared.shower()),
                own,
                &shares,
                sent,
            )?;
            took += drawn.elapsed();

            let whole = Area::whole(screen.sheet_size()).pixels() as f32;
            let part = own.area.pixels() as f32 / whole * (own.range[1] - own.range[0]);
            let [share, time, held] = &self.counts;
            share.set((1000.0 * part / own.period as f32).round() as u64);
            time.set(took.as_micros() as u64);
            held.set(pipe.mesh_bytes() as u64);
            self.pipe = Some(pipe);
        }
        let micros = took.as_micros().try_into().unwrap_or(u32::MAX);
        self.post
            .send(&[shared.shower()], &Note::Done { leaf, micros }, None);
        Ok(())
    }

    /// Sends a finished piece to the pipe that shows it, or else a layer to each strip that it touches.
    fn deal(
        &self,
        pixels: Pixels,
        (leaf, shower): (Leaf, usize),
        own: &Share,
        shares: &[Share],
        sent: &mut Vec<Buffer<u8>>,
    ) -> Result<(), Error> {
        let mut send = |to, note, area| {
            // One of the layers in each pixel brings what lies behind them all.
            let body = pixels.pack(area, own.range[0] == 0.0, self.post.way_to(to), &self.arena)?;
            self.post.send(&[to], &note, Some(&body));
            sent.push(body);
            Ok(())
        };
        if own.strip.is_none() {
            let area = own.area;
            return send(shower, Note::Piece { leaf, area }, area);
        }
        let strips = shares
            .iter()
            .filter_map(|share| Some((share.task, share.strip?)));
        for (task, strip) in strips {
            let touches = |share: &&Share| !share.area.within(strip).is_empty();
            if touches(&own) {
                let (area, count) = (
                    own.area.within(strip),
                    shares.iter().filter(touches).count(),
                );
                send(
                    task,
                    Note::Layer {
                        leaf,
                        area,
                        strip,
                        count,
                    },
                    area,
                )?;
            }
        }
        Ok(())
    }
}
