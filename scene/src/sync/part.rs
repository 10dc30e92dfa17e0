//! The part of the scene that one dependent asked for, as the master keeps track of it.
//!
//! It has the named subtrees with all that they refer to, the nodes above them with their cores,
//! and what has been kept. Of those it has the nodes, and the other containers of the named types.

use super::Marks;
use super::reach::Reach;
use crate::access::Selection;
use crate::aspect::{Aspect, Edge, Row};
use crate::extras::Extra;
use crate::{Id, Node, Scene};

pub(super) struct Part {
    selection: Selection,
    reach: Reach,
    /// The nodes above the subtrees.
    above: Vec<Id>,
    /// By place: whether the dependent has the container, or will once its pending list is sent.
    has: Vec<bool>,
}

/// How much of a scene's structure a commit changed.
pub(super) enum Restructured<'a> {
    Not,
    Edges(&'a [Edge]),
    Wholly,
}

impl Part {
    pub fn new(selection: Selection) -> Self {
        Self {
            selection,
            reach: Reach::default(),
            above: Vec::new(),
            has: Vec::new(),
        }
    }

    #[inline]
    pub fn has(&self, row: Row) -> bool {
        self.has.get(row.place as usize) == Some(&true)
    }

    pub fn set_has(&mut self, row: Row, has: bool) {
        if self.has.len() <= row.place as usize {
            self.has.resize(row.place as usize + 1, false);
        }
        self.has[row.place as usize] = has;
    }

    fn wants(&self, aspect: &Aspect, row: Row) -> bool {
        let info = aspect.info(row);
        (self.selection.subtrees.is_none() || self.reach.has(row) || self.above.contains(&row.id))
            && (info.is::<Node>() || info.is::<Extra>() || self.selection.has_type(info))
    }

    /// Marks what has entered or left the part. `created` are the commit's new containers.
    pub fn follow(
        &mut self,
        scene: &Scene,
        change: &Restructured,
        mut created: Vec<Row>,
        pending: &mut Marks,
    ) {
        let (aspect, doubtful) = (&scene.aspect, &mut created);
        if let Some(names) = &self.selection.subtrees
            && !matches!(change, Restructured::Not)
        {
            let tops: Vec<_> = names.iter().filter_map(|name| scene.lookup(name)).collect();
            let above = tops
                .iter()
                .flat_map(|&top| aspect.upwards(top).skip(1))
                .chain(aspect.find(Id::ROOT));
            let above: Vec<_> = above.collect();
            let cores = above.iter().filter_map(|&node| aspect.core(node));
            let pins = tops
                .into_iter()
                .chain(cores)
                .map(|row| row.id)
                .chain([Id::KEEPER])
                .collect();
            match change {
                Restructured::Edges(edges) => self
                    .reach
                    .update(aspect, edges, pins, |row| doubtful.push(row)),
                _ => self.reach = Reach::from(aspect, pins),
            }
            let before =
                std::mem::replace(&mut self.above, above.iter().map(|node| node.id).collect());
            doubtful.extend(
                before
                    .into_iter()
                    .filter_map(|id| aspect.find(id))
                    .chain(above),
            );
        }
        if matches!(change, Restructured::Wholly) {
            *doubtful = aspect.rows().collect();
        }
        for &row in doubtful.iter() {
            let wanted = self.wants(aspect, row);
            match (self.has(row), wanted) {
                (false, true) => pending.mark_created(row),
                (true, false) => pending.mark_gone(row, false, false),
                _ => {}
            }
            self.set_has(row, wanted);
        }
    }
}
