//! Which containers can be reached from given ones, kept up to date by counting references, at a
//! cost that follows the changes. It decides both what is freed and what a task is sent.

use super::Marks;
use crate::Id;
use crate::aspect::{Aspect, Edge, Row};

const REACHED: u32 = 1 << 31;

#[derive(Default)]
pub(crate) struct Reach {
    /// By place: how many pins and reached containers hold it, and [`REACHED`].
    counts: Vec<u32>,
    pins: Vec<Id>,
}

impl Reach {
    pub fn from(aspect: &Aspect, pins: Vec<Id>) -> Self {
        let mut reach = Self::default();
        reach.update(aspect, &[], pins, |_| {});
        reach
    }

    #[inline]
    pub fn has(&self, row: Row) -> bool {
        self.counts
            .get(row.place as usize)
            .is_some_and(|count| count & REACHED != 0)
    }

    /// Takes in the edges since the last call and the new pins, and reports each container that
    /// came or went. Containers that only hold each other in a ring are not found here.
    pub fn update(
        &mut self,
        aspect: &Aspect,
        edges: &[Edge],
        pins: Vec<Id>,
        mut flipped: impl FnMut(Row),
    ) {
        self.counts.resize(aspect.places(), 0);
        let (mut gained, mut lost) = (Vec::new(), Vec::new());
        let held = edges
            .iter()
            .filter(|edge| aspect.find(edge.from).is_some_and(|from| self.has(from)));
        let mut steps: Vec<_> = held.map(|edge| (edge.to, edge.added)).collect();
        steps.extend(pins.iter().map(|&pin| (pin, true)));
        steps.extend(
            std::mem::replace(&mut self.pins, pins)
                .into_iter()
                .map(|pin| (pin, false)),
        );
        for (row, added) in steps
            .into_iter()
            .filter_map(|(id, added)| Some((aspect.find(id)?, added)))
        {
            self.count(row, added);
            if added { &mut gained } else { &mut lost }.push(row);
        }
        for (mut work, reached) in [(gained, true), (lost, false)] {
            while let Some(row) = work.pop() {
                let count = &mut self.counts[row.place as usize];
                if (*count & REACHED != 0) != reached && (*count & !REACHED != 0) == reached {
                    *count ^= REACHED;
                    flipped(row);
                    aspect.held_by(row, |held| {
                        self.count(held, reached);
                        work.push(held);
                    });
                }
            }
        }
    }

    fn count(&mut self, row: Row, up: bool) {
        let count = &mut self.counts[row.place as usize];
        if up {
            *count += 1;
        } else if *count & !REACHED != 0 {
            *count -= 1;
        }
    }
}

/// Finds the containers that nothing keeps alive.
pub(crate) struct Collector {
    reach: Reach,
    /// How many were alive at the last full count.
    counted: usize,
}

const ROOTS: [Id; 2] = [Id::ROOT, Id::KEEPER];

impl Collector {
    pub fn new() -> Self {
        Self {
            reach: Reach::default(),
            counted: 0,
        }
    }

    /// The garbage after a commit, and whether all was counted afresh. That finds rings of
    /// containers, and is done when the scene has doubled, so it adds a constant to each creation.
    pub fn garbage(
        &mut self,
        aspect: &Aspect,
        edges: &[Edge],
        changed: &Marks,
    ) -> (Vec<Row>, bool) {
        if self.counted == 0 || aspect.len > 2 * self.counted + 1024 {
            self.reach = Reach::from(aspect, ROOTS.into());
            let garbage: Vec<_> = aspect.rows().filter(|&row| !self.reach.has(row)).collect();
            self.counted = aspect.len - garbage.len();
            return (garbage, true);
        }
        let marks = changed
            .list()
            .iter()
            .take_while(|_| changed.has_creations());
        let created = marks.filter(|mark| mark.created);
        let mut garbage: Vec<_> = created
            .filter_map(|mark| changed.row(aspect, mark))
            .collect();
        if !edges.is_empty() {
            self.reach
                .update(aspect, edges, ROOTS.into(), |row| garbage.push(row));
        }
        garbage.retain(|&row| !self.reach.has(row));
        garbage.sort_unstable_by_key(|row| row.id);
        garbage.dedup_by_key(|row| row.id);
        (garbage, false)
    }
}
