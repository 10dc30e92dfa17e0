//! What the pipe that shows shared screens has been sent, until their frames' turns come.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use foldhash::HashMap;
use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::{
    split::Piece,
    tasks::post::{Leaf, Letter, Note},
};

/// So many frames of a screen are kept at most, even if the thread that shows them stands still.
const MOST_FRAMES: usize = 16;

/// What one pipe has sent of one frame.
pub(super) struct Delivery {
    pub layout: u64,
    pub piece: Option<Piece>,
    /// Once it has drawn its share: how long that took.
    pub took: Option<Duration>,
}

/// A pipe's last answer to a call.
#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub at: Instant,
    pub next: u64,
    pub is_drawing: bool,
}

/// What has come for one screen.
#[derive(Default)]
pub(super) struct Tray {
    /// By frame, and then by pipe.
    pub frames: BTreeMap<u64, HashMap<usize, Delivery>>,
    /// By pipe: when it was last done with a frame, and with which.
    pub done: HashMap<usize, (Instant, u64)>,
}

#[derive(Default)]
pub(super) struct Contents {
    /// By screen.
    pub trays: HashMap<usize, Tray>,
    /// By pipe.
    pub answers: HashMap<usize, Answer>,
    /// The task is ending, so nothing is waited for.
    pub is_closed: bool,
}

#[derive(Default)]
pub(in crate::tasks) struct Inbox {
    contents: Mutex<Contents>,
    changed: Condvar,
}

impl Tray {
    fn delivery(&mut self, leaf: Leaf, from: usize) -> &mut Delivery {
        if self.frames.len() > MOST_FRAMES {
            self.frames.pop_first();
        }
        let new = Delivery {
            layout: leaf.layout,
            piece: None,
            took: None,
        };
        self.frames
            .entry(leaf.frame)
            .or_default()
            .entry(from)
            .or_insert(new)
    }
}

impl Inbox {
    pub fn put(&self, Letter { from, note, body }: Letter) {
        let (mut contents, at) = (self.lock(), Instant::now());
        match note {
            Note::Piece { leaf, area } => {
                let tray = contents.trays.entry(leaf.screen).or_default();
                tray.delivery(leaf, from).piece = body.and_then(|body| Piece::open(area, &body));
            }
            Note::Done { leaf, micros } => {
                let tray = contents.trays.entry(leaf.screen).or_default();
                tray.delivery(leaf, from).took = Some(Duration::from_micros(micros.into()));
                tray.done.insert(from, (at, leaf.frame));
            }
            Note::Here { next, is_drawing } => {
                contents.answers.insert(
                    from,
                    Answer {
                        at,
                        next,
                        is_drawing,
                    },
                );
            }
            _ => return,
        }
        self.changed.notify_all();
    }

    pub fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_all();
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock()
    }

    pub(super) fn wait(&self, contents: &mut MutexGuard<Contents>, most: Duration) {
        self.changed.wait_for(contents, most);
    }
}
