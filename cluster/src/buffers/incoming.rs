//! The receiver's side of one conversation's buffers. A letter waits until all of its own are here,
//! and the master's later letters wait behind it, since commits have one order.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};

use anyhow::{Context as _, Result, ensure};
use orrery_actors::relay::Letter;
use orrery_shm::{Buffer, Handle};

use super::{Content, Hash, Packed, Piece, Reader, Store, hash};

/// A letter with all its buffers.
pub(crate) struct Arrived {
    pub reader: Reader,
    pub letter: Letter,
}

enum Slot {
    Here(Buffer<u8>),
    Coming(Hash),
}

struct Waiting {
    reader: Reader,
    text: Result<Vec<u8>, Slot>,
    buffers: Vec<(Handle, Slot)>,
    /// It is whole once this many wanted buffers have come.
    needs: u64,
}

#[derive(Default)]
pub(crate) struct Incoming {
    waiting: Vec<Waiting>,
    /// In the order in which they come: hash, length, and whose they are.
    wanted: VecDeque<(Hash, u64, Reader)>,
    /// Those that letters wait with or for.
    fetched: HashMap<Hash, Option<Buffer<u8>>>,
    completed: u64,
    /// The start of the first that is wanted.
    partial: Vec<u8>,
}

impl Incoming {
    /// Takes a letter. If it names buffers by hash, returns those that must be asked for.
    pub fn receive(
        &mut self,
        store: &Store,
        Packed {
            reader,
            text,
            buffers,
        }: Packed,
    ) -> Result<Option<Vec<Hash>>> {
        let (mut lacking, mut must_wait) = (None::<Vec<Hash>>, false);
        let mut look_up = |content: Content| -> Result<Slot> {
            let (hash, len) = match content {
                Content::Here(blob) => {
                    return blob
                        .plain()
                        .and_then(|bytes| store.add(hash(&bytes), &bytes))
                        .map(Slot::Here);
                }
                Content::Named(hash, len) => (hash, len),
            };
            let lacking = lacking.get_or_insert_default();
            if let Entry::Vacant(unknown) = self.fetched.entry(hash) {
                if let Some(buffer) = store.find(hash, len)? {
                    return Ok(Slot::Here(buffer));
                }
                unknown.insert(None);
                self.wanted.push_back((hash, len, reader));
                lacking.push(hash);
            }
            must_wait = true;
            Ok(Slot::Coming(hash))
        };
        let text = match text {
            Content::Here(blob) => Ok(blob.plain()?.into_owned()),
            named => Err(look_up(named)?),
        };
        let buffers = buffers
            .into_iter()
            .map(|(name, content)| Ok((name, look_up(content)?)));
        let buffers = buffers.collect::<Result<_>>()?;
        let needs = if must_wait {
            self.completed + self.wanted.len() as u64
        } else {
            0
        };
        self.waiting.push(Waiting {
            reader,
            text,
            buffers,
            needs,
        });
        Ok(lacking)
    }

    /// Takes a piece, and returns its weight.
    pub fn add(&mut self, store: &Store, piece: Piece) -> Result<usize> {
        let &(wanted, len, reader) = self
            .wanted
            .front()
            .context("a piece came that was not wanted")?;
        ensure!(
            piece.hash == wanted && piece.offset == self.partial.len() as u64,
            "a piece was lost"
        );
        let bytes = piece.bytes.plain()?;
        self.partial.extend_from_slice(&bytes);
        if self.partial.len() as u64 >= len {
            let whole = std::mem::take(&mut self.partial);
            ensure!(hash(&whole) == wanted, "a buffer does not match its hash");
            let buffer = store.add(wanted, &whole)?;
            if reader != Reader::Launcher {
                store
                    .shelf
                    .keep(wanted, &buffer, reader == Reader::MasterOfSnapshot);
            }
            self.fetched.insert(wanted, Some(buffer));
            self.wanted.pop_front();
            self.completed += 1;
        }
        Ok(Piece::weight(bytes.len()))
    }

    pub fn expects_pieces(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// The next letter that is whole, and behind no other for the same reader.
    pub fn next(&mut self) -> Option<Arrived> {
        let first_for = |is_note: bool| {
            let first = self
                .waiting
                .iter()
                .position(|letter| (letter.reader == Reader::Launcher) == is_note);
            first.filter(|&at| self.waiting[at].needs <= self.completed)
        };
        let Waiting {
            reader,
            text,
            buffers,
            ..
        } = self
            .waiting
            .remove(first_for(false).or_else(|| first_for(true))?);
        let fill = |slot| match slot {
            Slot::Here(buffer) => buffer,
            Slot::Coming(hash) => self
                .fetched
                .get(&hash)
                .cloned()
                .flatten()
                .unwrap_or_default(),
        };
        let letter = Letter {
            bytes: text.unwrap_or_else(|slot| fill(slot).to_vec()),
            buffers: buffers
                .into_iter()
                .map(|(name, slot)| (name, fill(slot)))
                .collect(),
            is_snapshot: reader == Reader::MasterOfSnapshot,
        };
        self.forget_fetched();
        Some(Arrived { reader, letter })
    }

    /// Lets go of the buffers that no waiting letter names.
    fn forget_fetched(&mut self) {
        if self.fetched.is_empty() {
            return;
        }
        let slots = self.waiting.iter().flat_map(|letter| {
            letter
                .buffers
                .iter()
                .map(|(_, slot)| slot)
                .chain(letter.text.as_ref().err())
        });
        let named = slots.filter_map(|slot| {
            if let Slot::Coming(hash) = slot {
                Some(hash)
            } else {
                None
            }
        });
        self.fetched = named
            .filter_map(|hash| self.fetched.remove_entry(hash))
            .collect();
    }
}

#[cfg(test)]
mod tests {
    use orrery_actors::relay::Letter;
    use orrery_shm::Arena;

    use super::super::{Cache, Outgoing, Reader, Store};
    use super::Incoming;

    #[test]
    fn letters_arrive_whole_and_in_order_and_no_buffer_crosses_twice() {
        let folder = tempfile::tempdir().unwrap();
        let store = || {
            Store::new(
                &Arena::private().unwrap(),
                Cache {
                    folder: folder.path().into(),
                    limit: 0,
                },
            )
            .unwrap()
        };
        let (here, there, mut random) = (store(), store(), fastrand::Rng::with_seed(3));
        let lens = [1, 5000, 400_000, 700_000, 2_000_000];
        let buffers = lens.map(|len| {
            here.arena()
                .buffer_with(len, |room| random.fill(room))
                .unwrap()
        });
        let (mut outgoing, mut incoming) = (Outgoing::default(), Incoming::default());
        let (mut sent, mut arrived, mut crossed) = (Vec::new(), Vec::new(), 0);
        for number in 0..60 {
            if number < 30 {
                let named = buffers
                    .iter()
                    .filter(|_| random.u8(..3) == 0)
                    .map(|buffer| (buffer.handle(), buffer.clone()));
                let letter = Letter {
                    bytes: vec![number; if number == 7 { 600_000 } else { 9 }],
                    buffers: named.collect(),
                    is_snapshot: false,
                };
                sent.push((letter.bytes.clone(), letter.buffers.clone()));
                let packed = outgoing.pack(&here, Reader::Master, letter).unwrap();
                crossed += crate::lane::encode(&packed).len();
                incoming
                    .receive(&there, packed)
                    .unwrap()
                    .into_iter()
                    .for_each(|lacking| outgoing.want(lacking).unwrap());
            }
            let pieces: Vec<_> = std::iter::from_fn(|| outgoing.piece()).collect();
            assert!(
                pieces.len() <= 10,
                "{} pieces are on their way at once",
                pieces.len()
            );
            for piece in pieces {
                crossed += crate::lane::encode(&piece).len();
                outgoing.credit(incoming.add(&there, piece).unwrap());
            }
            arrived.extend(std::iter::from_fn(|| incoming.next()).map(|arrived| arrived.letter));
        }
        assert_eq!(arrived.len(), sent.len());
        for (letter, (bytes, named)) in arrived.iter().zip(&sent) {
            assert!(letter.bytes == *bytes && letter.buffers.len() == named.len());
            assert!(
                letter
                    .buffers
                    .iter()
                    .zip(named)
                    .all(|(got, put)| got.0 == put.0 && *got.1 == *put.1)
            );
        }
        let total: usize = lens.iter().sum();
        assert!(
            (total..total + 20_000).contains(&crossed),
            "{crossed} of {total}"
        );
    }
}
