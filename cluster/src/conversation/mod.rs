//! The thread that talks to one host: to the first, or on the first to each other.
//!
//! zenoh loses messages when a link breaks, without a word. So all that must arrive is numbered
//! within a conversation, and any doubt ends that: a gap, a silence, a new master. The other host
//! then proposes a new one, and the masters begin again from a snapshot.

mod session;

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use crossbeam::channel::Receiver;
use orrery_actors::relay::{Conversation, Letter, News};
use serde::{Deserialize, Serialize};

use crate::FIRST;
use crate::buffers::{Piece, Reader};
use crate::peers::{Event, Partner, Peers};
pub(crate) use session::Message;
use session::Session;

/// How often a proposal is repeated, and the count of messages compared.
const ROUND: Duration = Duration::from_millis(250);

/// What goes on the lane for talk.
#[derive(Serialize, Deserialize)]
pub(crate) enum Frame {
    Numbered(u64, Message),
    /// The sender's own time.
    Ping(u64),
    /// The same, and the first host's stamp.
    Pong(u64, u64),
    /// How many messages have been sent, which shows if the last ones were lost.
    Count(Conversation, u64),
    /// A proposal, or the first host's assent. With the sender's life.
    Begin(Conversation, u32),
    End(Conversation),
}

pub(crate) enum Errand {
    Heard(Frame),
    Piece(Conversation, Piece),
    /// The master's.
    Letter(Conversation, Letter),
    /// The launcher's.
    Note(Letter),
    /// Cells or rings have news.
    Sweep,
    NewMaster,
    Absent,
    Close,
}

struct Courier<'a> {
    peers: &'a Peers,
    host: usize,
    partner: &'a Partner,
    session: Option<Session<'a>>,
    /// On the first host, the last conversation that it agreed to. On another, the last that it proposed.
    latest: Conversation,
}

/// Runs until it is told to close.
pub(crate) fn converse(peers: &Peers, host: usize, errands: &Receiver<Errand>) {
    let Some(partner) = peers.partner(host) else {
        return;
    };
    let mut courier = Courier {
        peers,
        host,
        partner,
        session: None,
        latest: peers.life,
    };
    let mut round = Instant::now();
    loop {
        let outcome = match errands.recv_deadline(round) {
            // So that the other master need not wait for silence.
            Ok(Errand::Close) => return partner.talk.send(&Frame::End(courier.latest)),
            Ok(errand) => courier.run(errand),
            Err(_) => Ok(()),
        };
        let outcome = outcome.and_then(|()| match Instant::now() >= round {
            true => {
                round = Instant::now() + ROUND;
                courier.make_round()
            }
            false => Ok(()),
        });
        match outcome {
            Err(error) if matches!(error.downcast_ref(), Some(orrery_shm::Error::Full { .. })) => {
                return (peers.launcher)(Event::Failed(error.to_string()));
            }
            Err(error) => {
                tracing::warn!(
                    "host `{}`: {error:#}; the scene is sent afresh",
                    peers.name_of(host)
                );
                courier.end();
            }
            Ok(()) => {}
        }
    }
}

impl Courier<'_> {
    fn run(&mut self, errand: Errand) -> Result<()> {
        let current = self.session.as_ref().map(|session| session.conversation);
        match (errand, &mut self.session) {
            (Errand::Heard(Frame::Numbered(number, message)), Some(session)) => {
                session.hear(number, message)?
            }
            (Errand::Heard(Frame::Count(conversation, sent)), Some(session))
                if current == Some(conversation) =>
            {
                ensure!(sent == session.received, "messages were lost");
            }
            (Errand::Heard(Frame::Count(conversation, _)), _) => {
                self.partner.talk.send(&Frame::End(conversation))
            }
            (Errand::Heard(Frame::Begin(conversation, life)), _) => self.begin(conversation, life),
            (Errand::Heard(Frame::End(conversation)), _) if conversation == self.latest => {
                self.end()
            }
            (Errand::Piece(conversation, piece), Some(session))
                if current == Some(conversation) =>
            {
                session.add(piece)?
            }
            (Errand::Letter(conversation, letter), Some(session))
                if current == Some(conversation) =>
            {
                let reader = if letter.is_snapshot {
                    Reader::MasterOfSnapshot
                } else {
                    Reader::Master
                };
                session.post(reader, letter)?;
            }
            (Errand::Note(letter), Some(session)) => session.post(Reader::Launcher, letter)?,
            (Errand::Sweep, session) => {
                self.partner
                    .is_sweep_due
                    .store(false, std::sync::atomic::Ordering::Relaxed);
                session.iter_mut().for_each(Session::sweep);
            }
            (Errand::NewMaster, _) => self.end(),
            (Errand::Absent, _) => {
                self.end();
                (self.peers.launcher)(Event::Absent(self.host));
            }
            _ => {}
        }
        Ok(())
    }

    fn begin(&mut self, conversation: Conversation, life: u32) {
        let (is_first, is_latest) = (self.peers.here() == FIRST, conversation == self.latest);
        let assent = Frame::Begin(conversation, self.peers.life);
        match (is_first, is_latest, &self.session) {
            (true, true, Some(_)) => return self.partner.talk.send(&assent),
            (true, true, None) => return self.partner.talk.send(&Frame::End(conversation)),
            (true, false, _) => self.partner.talk.send(&assent),
            (false, true, None) => {}
            (false, ..) => return,
        }
        self.latest = conversation;
        self.session = Some(Session::new(
            self.peers,
            self.partner,
            (self.host, life),
            conversation,
        ));
        self.peers
            .tell_master(self.host, News::Joined(conversation));
        (self.peers.launcher)(Event::Joined(self.host));
        self.session.iter_mut().for_each(Session::sweep);
    }

    fn end(&mut self) {
        if self.session.take().is_some() {
            self.peers.tell_master(self.host, News::Left);
            self.partner.talk.send(&Frame::End(self.latest));
        }
        if self.peers.here() != FIRST {
            self.latest = self.latest.wrapping_add(1);
            self.propose();
        }
    }

    fn propose(&self) {
        self.partner
            .talk
            .send(&Frame::Begin(self.latest, self.peers.life));
    }

    fn make_round(&mut self) -> Result<()> {
        match &mut self.session {
            Some(session) => return session.make_round(),
            None if self.peers.here() != FIRST => self.propose(),
            None => {}
        }
        Ok(())
    }
}
