//! One conversation, from its first message to its last.

use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, ensure};
use orrery_actors::relay::{Conversation, Letter, News};
use serde::{Deserialize, Serialize};

use super::Frame;
use crate::buffers::{Arrived, Hash, Incoming, Outgoing, Packed, Piece, Reader};
use crate::peers::{Event, Partner, Peers};
use crate::ports::{Ports, Update};

/// For this many rounds a wanted piece may fail to come.
const PIECE_PATIENCE: u32 = 40;

#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
    Letter(Packed),
    Ports(Update),
    /// The answer to a letter that names buffers by hash: those that must be sent.
    Want(Vec<Hash>),
    /// A piece of this weight has arrived.
    Credit(usize),
}

pub(super) struct Session<'a> {
    pub conversation: Conversation,
    pub received: u64,
    sent: u64,
    peers: &'a Peers,
    partner: &'a Partner,
    /// The other host, and its life.
    other: (usize, u32),
    outgoing: Outgoing,
    incoming: Incoming,
    ports: Ports,
    rounds_without_piece: u32,
}

impl<'a> Session<'a> {
    pub fn new(
        peers: &'a Peers,
        partner: &'a Partner,
        other: (usize, u32),
        conversation: Conversation,
    ) -> Self {
        Self {
            conversation,
            received: 0,
            sent: 0,
            peers,
            partner,
            other,
            outgoing: Outgoing::default(),
            incoming: Incoming::default(),
            ports: Ports::default(),
            rounds_without_piece: 0,
        }
    }

    pub fn post(&mut self, reader: Reader, letter: Letter) -> Result<()> {
        // What a task wrote to a cell before it committed is there before the commit is.
        self.sweep();
        if let Some(peer) = self.peers.all[self.other.0]
            .as_ref()
            .filter(|_| letter.is_snapshot)
        {
            peer.snapshots.fetch_add(1, Relaxed);
        }
        let packed = self.outgoing.pack(&self.peers.store, reader, letter)?;
        self.say(Message::Letter(packed));
        Ok(())
    }

    pub fn sweep(&mut self) {
        if let Some(update) = self.ports.sweep(self.peers, self.other.0, self.partner) {
            self.say(Message::Ports(update));
        }
    }

    pub fn hear(&mut self, number: u64, message: Message) -> Result<()> {
        ensure!(number == self.received, "messages were lost");
        self.received += 1;
        match message {
            Message::Letter(packed) => {
                if let Some(lacking) = self.incoming.receive(&self.peers.store, packed)? {
                    self.say(Message::Want(lacking));
                }
                self.deliver();
            }
            Message::Ports(update) => {
                self.ports.apply(self.peers, self.other, update)?;
                self.sweep();
            }
            Message::Want(hashes) => self.outgoing.want(hashes)?,
            Message::Credit(weight) => self.outgoing.credit(weight),
        }
        while let Some(piece) = self.outgoing.piece() {
            self.partner.bulk.send(&(self.conversation, piece));
        }
        Ok(())
    }

    pub fn add(&mut self, piece: Piece) -> Result<()> {
        let weight = self.incoming.add(&self.peers.store, piece)?;
        self.rounds_without_piece = 0;
        self.say(Message::Credit(weight));
        self.deliver();
        Ok(())
    }

    pub fn make_round(&mut self) -> Result<()> {
        self.partner
            .talk
            .send(&Frame::Count(self.conversation, self.sent));
        self.rounds_without_piece = if self.incoming.expects_pieces() {
            self.rounds_without_piece + 1
        } else {
            0
        };
        ensure!(
            self.rounds_without_piece < PIECE_PATIENCE,
            "pieces of a buffer were lost"
        );
        Ok(())
    }

    fn say(&mut self, message: Message) {
        self.partner.talk.send(&Frame::Numbered(self.sent, message));
        self.sent += 1;
    }

    fn deliver(&mut self) {
        while let Some(Arrived { reader, mut letter }) = self.incoming.next() {
            for (_, buffer) in &letter.buffers {
                self.outgoing.share(&self.peers.store, buffer);
            }
            if reader == Reader::Launcher {
                let (_, enclosure) = letter.buffers.pop().unwrap_or_default();
                (self.peers.launcher)(Event::Note(self.other.0, letter.bytes, enclosure));
            } else {
                self.peers.tell_master(self.other.0, News::Letter(letter));
            }
        }
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.partner.watched.lock().clear();
    }
}
