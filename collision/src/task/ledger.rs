//! The contacts that have begun and not ended, kept in the scene. They commit together with their
//! events, so a restarted task neither begins one twice nor forgets to end one.

use foldhash::HashMap;
use orrery_scene::{Error, FieldContainer, Id, Scene};

use crate::Phase;
use crate::contacts::{Pair, Toucher};

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
pub(super) struct OpenContacts {
    task: String,
    /// Three words to a contact: the body, the other body or 0, and the device's number.
    words: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Ledger {
    container: Id,
    rows: Vec<Pair>,
    row_of: HashMap<Pair, usize>,
}

impl Ledger {
    /// Finds the task's ledger, or makes it.
    pub fn open(scene: &mut Scene, task: &str) -> Result<Self, Error> {
        let own = scene.records().find_map(|record| {
            Some((
                record.id(),
                record
                    .cast::<OpenContacts>()
                    .filter(|open| open.task() == task)?,
            ))
        });
        let Some((container, open)) = own else {
            let container = scene.add(OpenContacts {
                task: task.into(),
                words: Vec::new(),
            })?;
            scene.keep(container)?;
            return Ok(Self {
                container,
                ..Self::default()
            });
        };
        let rows: Vec<Pair> = open.words().as_chunks().0.iter().map(decode).collect();
        Ok(Self {
            container,
            row_of: rows.iter().copied().zip(0..).collect(),
            rows,
        })
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.rows.iter().copied()
    }

    /// Changes one row, so that a commit's size follows the events and not the open contacts.
    pub fn note(&mut self, scene: &mut Scene, pair: Pair, phase: Phase) -> Result<(), Error> {
        let row = match phase {
            Phase::Stay => return Ok(()),
            Phase::Begin => {
                self.rows.push(pair);
                self.rows.len() - 1
            }
            Phase::End => {
                let Some(row) = self.row_of.remove(&pair) else {
                    return Ok(());
                };
                self.rows.swap_remove(row);
                row
            }
        };
        let mut open = scene.edit::<OpenContacts>(self.container)?;
        let mut words = open.words_mut();
        words.resize(3 * self.rows.len());
        if let Some(&pair) = self.rows.get(row) {
            self.row_of.insert(pair, row);
            words
                .range_mut(3 * row..3 * row + 3)
                .iter_mut()
                .zip(encode(pair))
                .for_each(|(word, value)| *word = value);
        }
        Ok(())
    }
}

fn encode((toucher, body): Pair) -> [u64; 3] {
    match toucher {
        Toucher::Body(other) => [bytemuck::cast(body), bytemuck::cast(other), 0],
        Toucher::Device(device) => [bytemuck::cast(body), 0, device as u64],
    }
}

fn decode(&[body, other, device]: &[u64; 3]) -> Pair {
    let toucher = if other == 0 {
        Toucher::Device(device as usize)
    } else {
        Toucher::Body(bytemuck::cast(other))
    };
    (toucher, bytemuck::cast(body))
}
