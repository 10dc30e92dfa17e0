//! The original in a cluster. The first host's keeps a pending list for each other host, and theirs
//! follow it: they apply its lists as they are, free nothing themselves, and serve their own tasks.

use super::super::abroad::{self, arrive};
use super::super::apply::{Doubts, apply, check};
use super::super::marks::Gone;
use super::{Original, Outcome};
use crate::sync::ChangeList;
use crate::{Error, Handle, Map, Result};

/// The place of a host's pending list. Tasks have the ones before.
fn place_of(host: usize) -> usize {
    256 + host
}

impl Original {
    /// Starts a pending list for a host whose tasks make ids under these numbers, and returns its snapshot.
    pub fn attach_host(&mut self, host: usize, makers: Vec<u8>) -> ChangeList {
        self.start_list(place_of(host), None, makers)
    }

    /// Drops a host's pending list.
    pub fn detach_host(&mut self, host: usize) {
        self.dependents.get_mut(place_of(host)).map(Option::take);
    }

    /// Empties a host's pending list into a change list.
    pub fn take_pending_of_host(&mut self, host: usize) -> ChangeList {
        self.take_list(place_of(host))
    }

    /// The digest that the originals of all hosts share.
    pub fn digest_across_hosts(&self) -> u64 {
        abroad::digest(&self.scene.aspect)
    }

    /// A commit from another host, with this host's handle for each of that one's.
    pub fn naturalise(
        &mut self,
        bytes: &[u8],
        handles: impl Iterator<Item = (Handle, Handle)>,
    ) -> Result<Vec<u8>> {
        let arrived = arrive(&mut self.scene.aspect, bytes, &Map::from_iter(handles))?;
        match arrived.dropped.is_empty() {
            true => Ok(arrived.bytes),
            false => Err(Error::damaged("only the master frees containers")),
        }
    }

    /// Applies a list of the first host's. A snapshot ends all pending lists.
    pub fn follow(
        &mut self,
        bytes: &[u8],
        handles: impl Iterator<Item = (Handle, Handle)>,
        is_snapshot: bool,
    ) -> Result<()> {
        let mut arrived = arrive(&mut self.scene.aspect, bytes, &Map::from_iter(handles))?;
        let checked = check(&mut self.scene, &arrived.bytes, None)?;
        let aspect = &self.scene.aspect;
        // What must go before the rest is applied: all that a snapshot lacks, or whose key is used again.
        let outdated: Vec<_> = if is_snapshot {
            self.dependents.clear();
            arrived.created.sort_unstable();
            aspect
                .rows()
                .filter(|row| arrived.created.binary_search(&row.id).is_err())
                .collect()
        } else {
            let replaced = |&id| aspect.occupant(id).filter(|row| row.id != id);
            arrived.created.iter().filter_map(replaced).collect()
        };
        let is_reshaped = !outdated.is_empty();
        if is_reshaped {
            self.spread(
                &Outcome {
                    garbage: outdated,
                    recounted: true,
                    ..Outcome::default()
                },
                |_| false,
            );
        }
        apply(&mut self.scene, &checked, &mut Doubts::default())?;
        let garbage = arrived
            .dropped
            .iter()
            .filter_map(|&id| self.scene.aspect.find(id))
            .collect();
        self.spread(
            &Outcome {
                garbage,
                recounted: is_reshaped,
                ..Outcome::default()
            },
            |_| false,
        );
        for &id in &arrived.dropped {
            // It came and went between two lists, and its maker still waits to use the key again.
            if let Some(place) = self.scene.aspect.spend(id)?
                && let Some(Some(maker)) = self.dependents.get_mut(usize::from(id.maker()))
            {
                maker.pending.gone.push(Gone {
                    id,
                    place,
                    spent: true,
                });
            }
        }
        Ok(())
    }
}
