//! The notes that cull and draw tasks send each other. They go as parcels, and so reach any host.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::JoinHandle,
    time::Duration,
};

use orrery_actors::{Context, Parcels, Result};
use orrery_config::Topology;
use orrery_shm::Buffer;
use serde::{Deserialize, Serialize};

use crate::{
    circle::{Ballot, Word},
    split::{Area, Layout, Way},
};

/// How often a listener is called when nothing comes, which is how exact deadlines are.
const LULL: Duration = Duration::from_millis(10);

/// One frame of a shared screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Leaf {
    /// Its index in the topology.
    pub screen: usize,
    pub frame: u64,
    /// The name of the layout that it was culled by.
    pub layout: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Note {
    Circle(Ballot, Word),
    /// To a cull: the level of stress from this frame on.
    Level {
        from: u64,
        level: u8,
    },
    /// To a cull: how the screen of this index is shared.
    Layout(usize, Layout),
    /// With a body: one of the `count` layers that make the receiver's strip.
    Layer {
        leaf: Leaf,
        area: Area,
        strip: Area,
        count: usize,
    },
    /// With a body, to the pipe that shows the screen: a finished part of it.
    Piece {
        leaf: Leaf,
        area: Area,
    },
    /// To the same: I have drawn my share, if I had one, and sent it off.
    Done {
        leaf: Leaf,
        micros: u32,
    },
    /// From the same: are you there?
    Call,
    /// The answer: I am done with all frames before `next`.
    Here {
        next: u64,
        is_drawing: bool,
    },
}

pub(super) struct Letter {
    pub from: usize,
    pub note: Note,
    pub body: Option<Buffer<u8>>,
}

/// A task's end. Tasks go by their places in the topology.
#[derive(Clone)]
pub(super) struct Post {
    parcels: Arc<Parcels>,
    /// By task.
    ways: Arc<[Way]>,
    pub me: usize,
}

/// The place of a task that the topology is known to have.
pub(super) fn place_of(topology: &Topology, task: &str) -> usize {
    let found = topology.index_of(task);
    found.expect("the topology has been checked")
}

impl Post {
    pub fn new(cx: &Context) -> Result<Self> {
        let plan = cx.plan();
        let way = |task| match plan.is_here(task) {
            true => Way::Arena,
            false => Way::Network,
        };
        Ok(Self {
            parcels: Arc::new(Parcels::new(cx)?),
            ways: (0..plan.topology.tasks.len()).map(way).collect(),
            me: place_of(&plan.topology, cx.name()),
        })
    }

    pub fn way_to(&self, task: usize) -> Way {
        self.ways[task]
    }

    /// A note that cannot be sent is as one that is lost on the way, which all receivers allow for.
    pub fn send(&self, to: &[usize], note: &Note, body: Option<&Buffer<u8>>) {
        let head = postcard::to_stdvec(note).map_err(Into::into);
        if let Err(error) = head.and_then(|head| self.parcels.send(to, &head, body)) {
            tracing::warn!("cannot reach another pipe: {error}");
        }
    }

    pub fn receive(&self, timeout: Duration) -> Option<Letter> {
        let mut parcels = std::iter::from_fn(|| self.parcels.receive(timeout));
        parcels.find_map(|parcel| {
            Some(Letter {
                from: parcel.from,
                note: postcard::from_bytes(&parcel.head).ok()?,
                body: parcel.body,
            })
        })
    }

    /// Has a thread pass each letter to `hear`, and `None` whenever there are no more for now.
    pub fn listen(
        &self,
        mut hear: impl FnMut(Option<Letter>) + Send + 'static,
    ) -> Result<Listener> {
        let is_open = Arc::new(AtomicBool::new(true));
        let (post, open) = (self.clone(), is_open.clone());
        let serve = move || {
            let mut timeout = LULL;
            while open.load(Relaxed) {
                let letter = post.receive(timeout);
                timeout = letter.as_ref().map_or(LULL, |_| Duration::ZERO);
                hear(letter);
            }
        };
        let thread = std::thread::Builder::new()
            .name("post".into())
            .spawn(serve)?;
        Ok(Listener {
            is_open,
            thread: Some(thread),
        })
    }
}

/// Its thread ends with it.
pub(super) struct Listener {
    /// Guards no other data.
    is_open: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.is_open.store(false, Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
