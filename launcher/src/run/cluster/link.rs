//! The supervisor's end of the relay.

use std::sync::Once;

use crossbeam::channel::Receiver;
use orrery_cluster::{Cache, Event, Relay};
use orrery_shm::Buffer;

use super::notes::{Course, Note};
use crate::failure::Failure;
use crate::run::supervisor::{self, Supervisor};

/// An event of the relay, with its note read.
pub(super) enum Heard {
    Joined(usize),
    Absent(usize),
    Note(usize, Note, Buffer<u8>),
    Failed(String),
}

pub(super) type Tell = Box<dyn Fn(Event) + Send + Sync>;

pub(super) struct Link {
    pub relay: Relay,
    heard: Receiver<Heard>,
    /// How many masters the relay has been given.
    masters: u32,
}

impl Link {
    pub fn open(
        run: &Supervisor,
        start: impl FnOnce(Cache, Tell) -> anyhow::Result<Relay>,
    ) -> Result<Self, Failure> {
        let ((hear, heard), wake) = (crossbeam::channel::unbounded(), run.events());
        let (arena, published) = (run.arena.clone(), Once::new());
        let is_first = run.plan.topology.here() == 0;
        let tell = move |event| {
            let news = match event {
                Event::Joined(host) => Heard::Joined(host),
                Event::Absent(host) => Heard::Absent(host),
                Event::Failed(reason) => Heard::Failed(reason),
                Event::Note(host, bytes, enclosure) => match serde_json::from_slice(&bytes) {
                    Ok(note) => Heard::Note(host, note, enclosure),
                    Err(error) => return tracing::warn!("a host's note is dropped: {error}"),
                },
            };
            // On the relay's thread, so that the clock is there before the order of the first tick.
            if let Heard::Note(_, Note::Course(Course { clock, .. }), _) = &news
                && let Some(clock) = clock.filter(|_| !is_first)
            {
                published.call_once(|| {
                    if let Err(error) = clock.publish(&arena) {
                        let _ = hear.send(Heard::Failed(error.to_string()));
                    }
                });
            }
            // The supervisor may have ended.
            let _ = (hear.send(news), wake.send(supervisor::Event::Abroad));
        };
        let (folder, limit) = orrery_import::cache_folder_and_limit();
        Ok(Self {
            relay: start(Cache { folder, limit }, Box::new(tell))?,
            heard,
            masters: 0,
        })
    }

    /// Gives the relay this host's master, if there is a new one.
    pub fn follow_master(&mut self, run: &Supervisor) {
        if let Some(master) = run.master.as_ref().filter(|_| self.masters != run.masters) {
            self.relay.connect(master.clone());
            self.masters = run.masters;
        }
    }

    pub fn next(&self) -> Option<Heard> {
        self.heard.try_recv().ok()
    }

    pub fn send(&self, host: usize, note: &Note) {
        self.send_with(host, note, None);
    }

    pub fn send_with(&self, host: usize, note: &Note, enclosure: Option<Buffer<u8>>) {
        let bytes = serde_json::to_vec(note).expect("notes have only texts as keys");
        self.relay.note(host, bytes, enclosure);
    }
}
