//! The master's aspect, with one merged pending list for each dependent.

mod hosts;

use std::sync::Arc;

use super::apply::{Doubts, apply, check};
use super::encode::Encoder;
use super::entry::Entry;
use super::part::{Part, Restructured};
use super::{ChangeList, Collector, Marks, replica};
use crate::aspect::{Aspect, Row};
use crate::{Access, Arena, Buffer, Error, Id, Node, Result, Scene};

/// The aspect that all others follow.
pub struct Original {
    scene: Scene,
    collector: Collector,
    /// Tasks by the number under which they make ids, and then other hosts.
    dependents: Vec<Option<Dependent>>,
    /// The aspect's `structure` after the last commit.
    structure: u64,
}

struct Dependent {
    /// None for the whole scene.
    part: Option<Part>,
    pending: Marks,
    types_sent: usize,
    /// The numbers under which it makes ids.
    makers: Vec<u8>,
}

/// What became of a change list that has just been applied.
#[derive(Default)]
struct Outcome {
    writer: Option<u8>,
    overruled: Vec<(Row, usize)>,
    garbage: Vec<Row>,
    /// Whether the edges say too little of how the structure changed.
    recounted: bool,
}

/// What a commit leaves to be done.
pub struct Committed {
    /// The dependents that were not marked, and must be sent the commit as it is.
    pub forward_to: Vec<u8>,
    /// The buffers that the commit names.
    pub buffers: Vec<Buffer<u8>>,
}

impl Original {
    /// Takes up the aspect that a killed master left in this segment, or starts an empty one. If a
    /// commit was cut short, it must be the first that is applied.
    pub fn resume(arena: &Arena) -> Result<Self> {
        let mut aspect = Aspect::inherit(arena)?;
        aspect.edges = Some(Vec::new());
        let scene = Scene::over(aspect, u8::MAX, Arc::default(), Access::all());
        Ok(Self {
            scene,
            collector: Collector::new(),
            dependents: Vec::new(),
            structure: 0,
        })
    }

    /// The scene as it stands.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Starts a pending list for a task that reads anything, and returns its snapshot.
    pub fn attach(&mut self, task: u8, access: &Access) -> ChangeList {
        self.detach(task);
        let Some(selection) = access.received() else {
            return ChangeList::default();
        };
        let part = (!selection.is_everything()).then(|| Part::new(selection));
        self.start_list(task.into(), part, vec![task])
    }

    fn start_list(&mut self, place: usize, mut part: Option<Part>, makers: Vec<u8>) -> ChangeList {
        if let Some(part) = &mut part {
            part.follow(
                &self.scene,
                &Restructured::Wholly,
                Vec::new(),
                &mut Marks::default(),
            );
        }
        let (aspect, mut types_sent, mut next) = (&self.scene.aspect, 0, 0);
        let mut encoder = Encoder::new(aspect, &mut types_sent);
        for (id, alive) in aspect
            .keys()
            .filter(|(id, _)| makers.contains(&id.maker()) && id.generation() > 0)
        {
            next = next.max(id.key() % Id::PER_MAKER + 1);
            if !alive {
                encoder.entry(&Entry::Drop(id));
            }
        }
        encoder.entry(&Entry::Made(next));
        aspect
            .rows()
            .filter(|&row| part.as_ref().is_none_or(|part| part.has(row)))
            .for_each(|row| encoder.create(row));
        if self.dependents.len() <= place {
            self.dependents.resize_with(place + 1, || None);
        }
        self.dependents[place] = Some(Dependent {
            makers,
            part,
            pending: Marks::default(),
            types_sent,
        });
        encoder.list
    }

    /// Drops a task's pending list.
    pub fn detach(&mut self, task: u8) {
        self.dependents.get_mut(task as usize).map(Option::take);
    }

    /// How many containers a task has yet to hear of.
    pub fn pending(&self, task: u8) -> usize {
        let dependent = self.dependents.get(task as usize).and_then(Option::as_ref);
        dependent.map_or(0, |dependent| {
            dependent.pending.list().len() + dependent.pending.gone.len()
        })
    }

    /// Empties a task's pending list into a change list.
    pub fn take_pending(&mut self, task: u8) -> ChangeList {
        self.take_list(task.into())
    }

    fn take_list(&mut self, place: usize) -> ChangeList {
        match self.dependents.get_mut(place) {
            Some(Some(dependent)) if !dependent.pending.is_empty() => {
                let encoder = Encoder::new(&self.scene.aspect, &mut dependent.types_sent);
                let list = encoder.marked(&dependent.pending, false);
                dependent.pending.clear(&self.scene.aspect);
                list
            }
            _ => ChangeList::default(),
        }
    }

    /// The digest of a task's part, to compare with [`digest`](super::digest) of its aspect.
    pub fn digest(&self, task: u8) -> u64 {
        let Some(Some(Dependent { part, .. })) = self.dependents.get(task as usize) else {
            return 0;
        };
        replica::digest_of(&self.scene.aspect, |row| {
            part.as_ref().is_none_or(|part| part.has(row))
        })
    }

    /// Applies a commit of `writer`, or of nobody who has a list, frees what it left unreferenced,
    /// and marks it for the others. Those that are `ready` for a message may be left unmarked.
    /// `begin` is called once the commit is known to be sound, before anything changes.
    pub fn commit(
        &mut self,
        writer: Option<u8>,
        bytes: &[u8],
        ready: impl Fn(u8) -> bool,
        begin: impl FnOnce() -> Result<()>,
    ) -> Result<Committed> {
        let checked = check(&mut self.scene, bytes, writer)?;
        begin()?;
        let mut doubts = Doubts::default();
        apply(&mut self.scene, &checked, &mut doubts)?;
        let overruled = self.overrule(doubts)?;
        if writer.is_none() && self.scene.notes.marks.is_a_load() {
            self.scene.aspect.tighten();
        }

        let aspect = &self.scene.aspect;
        let edges = aspect.edges.as_deref().unwrap_or_default();
        let (garbage, recounted) = self
            .collector
            .garbage(aspect, edges, &self.scene.notes.marks);
        let outcome = Outcome {
            writer,
            overruled,
            garbage,
            recounted,
        };
        Ok(Committed {
            forward_to: self.spread(&outcome, ready),
            buffers: checked.buffers,
        })
    }

    /// Marks what a list has changed for the dependents, and frees its garbage. Returns the tasks
    /// that were `ready` to be sent it as it is.
    fn spread(&mut self, outcome: &Outcome, ready: impl Fn(u8) -> bool) -> Vec<u8> {
        let Outcome {
            writer,
            overruled,
            garbage,
            recounted,
        } = outcome;
        let (scene, aspect) = (&self.scene, &self.scene.aspect);
        let (edges, changed) = (
            aspect.edges.as_deref().unwrap_or_default(),
            &scene.notes.marks,
        );
        let change = match (recounted, aspect.structure == self.structure) {
            (true, _) => Restructured::Wholly,
            (false, true) => Restructured::Not,
            (false, false) => Restructured::Edges(edges),
        };
        let marked = || changed.rows(aspect);
        let mut forward_to = Vec::new();
        for (task, dependent) in self.dependents.iter_mut().enumerate() {
            let Some(Dependent {
                part,
                pending,
                types_sent,
                makers,
            }) = dependent
            else {
                continue;
            };
            // A host is sent its own commits too, which is how they reach its other tasks.
            let task = u8::try_from(task).ok();
            let own = task.is_some() && *writer == task;
            if let Some(part) = part {
                let created: Vec<_> = marked()
                    .filter(|(_, mark)| mark.created)
                    .map(|(row, _)| row)
                    .collect();
                created.iter().for_each(|&row| part.set_has(row, own));
                marked()
                    .filter(|&(row, _)| !own && part.has(row))
                    .for_each(|(row, mark)| pending.merge(changed, row, mark));
                part.follow(scene, &change, created, pending);
            } else if !own {
                let as_it_is = garbage.is_empty()
                    && overruled.is_empty()
                    && *types_sent == aspect.types.all.len();
                if let Some(task) =
                    task.filter(|&task| as_it_is && pending.is_empty() && ready(task))
                {
                    forward_to.push(task);
                    continue;
                }
                marked().for_each(|(row, mark)| pending.merge(changed, row, mark));
            }
            let has = |part: &Option<Part>, row| part.as_ref().is_none_or(|part| part.has(row));
            for &(row, index) in overruled.iter().filter(|&&(row, _)| has(part, row)) {
                pending.mark_whole(row, 1 << index);
            }
            for &row in garbage {
                let made_it = makers.contains(&row.id.maker());
                if has(part, row) || made_it {
                    pending.mark_gone(row, true, made_it);
                }
                part.iter_mut().for_each(|part| part.set_has(row, false));
            }
        }
        garbage
            .iter()
            .for_each(|&row| self.scene.take_out(row, true));
        self.scene.aspect.edges = Some(Vec::new());
        self.scene.notes.marks.clear(&self.scene.aspect);
        self.structure = self.scene.aspect.structure;
        forward_to
    }

    /// Sets a field from JSON, and returns the edit, which must be committed next. `begin` is
    /// first given a list that undoes it.
    pub fn assign(
        &mut self,
        path: &str,
        json: &str,
        begin: impl FnOnce(&[u8]) -> Result<()>,
    ) -> Result<ChangeList> {
        let (row, index) = self.scene.resolve(path)?;
        let mut undo = Encoder::new(&self.scene.aspect, &mut self.scene.aspect.types.all.len());
        undo.create(row);
        let undo = undo.list;
        begin(&undo.bytes)?;
        self.scene.assign(row, index, json)?;
        self.scene.types_sent = self.scene.aspect.types.all.len();
        replica::take_commit(&mut self.scene)
    }

    /// Undoes the moves that closed a loop of nodes with another task's. Returns the fields in
    /// which the writer's aspect may now differ from this one.
    fn overrule(
        &mut self,
        Doubts {
            mut resized,
            mut moved,
        }: Doubts,
    ) -> Result<Vec<(Row, usize)>, Error> {
        let aspect = &mut self.scene.aspect;
        let loops = |aspect: &Aspect, node: Row| {
            aspect
                .upwards(node)
                .any(|above| aspect.node_field::<Id>(above, Node::PARENT) == node.id)
        };
        while let Some(at) = moved.iter().rposition(|&(node, _)| loops(aspect, node)) {
            let (node, former) = moved.remove(at);
            aspect.write(
                node,
                aspect.info(node).storage[Node::PARENT],
                bytemuck::bytes_of(&former),
            )?;
            resized.push((node, Node::PARENT));
        }
        aspect.sort_children();
        Ok(resized)
    }
}
