//! The service on its own, with no scene or arena: it keeps its objects in this process.

use std::sync::Arc;

use foldhash::HashMap;
use glam::DAffine3;
use orrery_import::{Mode, Model};
use parking_lot::Mutex;
use rayon::prelude::*;

use super::catalog::{Object, Snapshot, Step};
use super::{Content, Edit, Store};
use crate::lines::{Answer, Handler, Request, Root, Stance, limits};
use crate::{Instance, OwnedTree, Pose, Surface};

/// The headless collision service: a [`Handler`] for the requests of `orrery serve collision`.
pub struct Service {
    root: Root,
    /// Held for the whole of an edit, so that edits have one order.
    ledger: Mutex<Ledger>,
    current: Mutex<Snapshot<u64>>,
}

#[derive(Default)]
struct Ledger {
    entries: HashMap<String, Entry>,
    next_instance: u64,
    triangles: usize,
}

struct Entry {
    stance: Stance,
    /// Each instance, and where it is in the object.
    instances: Vec<(u64, DAffine3)>,
    triangles: usize,
}

/// An object's surfaces, and how many triangles their trees hold.
struct Built<'a>(Vec<Step<'a, (Surface, DAffine3)>>, usize);

impl Service {
    /// A service without objects, whose clients may load files from `root`.
    pub fn new(root: Root) -> Self {
        let current = Snapshot {
            world: Arc::default(),
            catalog: Arc::default(),
        };
        Self {
            root,
            ledger: Mutex::default(),
            current: Mutex::new(current),
        }
    }

    /// Adds a model as a `load` request would. The error is a sentence.
    pub fn insert(&self, object: &str, model: Model) -> Result<(), String> {
        self.put(
            object,
            &Content::Model(model.into()),
            Stance::default(),
            u32::MAX,
        )
    }

    fn put(&self, name: &str, content: &Content, stance: Stance, mask: u32) -> Result<(), String> {
        let Built(steps, triangles) = match content {
            Content::Model(model) => build(model)?,
            Content::Shape(shape) => {
                let surface = Surface::shape(shape).map_err(|error| error.to_string())?;
                Built(vec![Step::Instance((surface, DAffine3::IDENTITY), 0)], 0)
            }
        };
        let mut ledger = self.ledger.lock();
        let (mut instances, mut placed) = (Vec::new(), Vec::new());
        let numbered = steps.into_iter().map(|step| match step {
            Step::Enter(name) => Step::Enter(name),
            Step::Leave => Step::Leave,
            Step::Instance((surface, local), triangles) => {
                ledger.next_instance += 1;
                instances.push((ledger.next_instance, local));
                placed.extend(Pose::new(stance.matrix() * local).map(|pose| {
                    (
                        ledger.next_instance,
                        Instance::new(surface, pose).with_mask(mask),
                    )
                }));
                Step::Instance(ledger.next_instance, triangles)
            }
        });
        let object = Object::new(name, numbered);
        let old = ledger.entries.get(name);
        for (what, count, freed, limit) in [
            (
                "objects",
                ledger.entries.len() + 1,
                old.map(|_| 1),
                limits::OBJECTS,
            ),
            (
                "triangles",
                ledger.triangles + triangles,
                old.map(|old| old.triangles),
                limits::TRIANGLES,
            ),
            (
                "placed meshes",
                self.current.lock().world.len() + placed.len(),
                old.map(|old| old.instances.len()),
                limits::INSTANCES,
            ),
        ] {
            if count.saturating_sub(freed.unwrap_or(0)) > limit {
                return Err(format!(
                    "the service would pass its limit of {limit} {what}"
                ));
            }
        }
        let old = ledger.entries.insert(
            name.into(),
            Entry {
                stance,
                instances,
                triangles,
            },
        );
        ledger.triangles =
            ledger.triangles + triangles - old.as_ref().map_or(0, |old| old.triangles);
        let mut current = self.current.lock();
        Arc::make_mut(&mut current.catalog).insert(object);
        Arc::make_mut(&mut current.world).change(|edit| {
            old.iter()
                .flat_map(|old| &old.instances)
                .for_each(|&(instance, _)| drop(edit.remove(instance)));
            placed
                .into_iter()
                .for_each(|(number, instance)| edit.insert(number, instance));
        });
        Ok(())
    }
}

impl Handler for Service {
    fn answer(&self, request: &mut Request) -> Answer {
        super::answer(self, &self.root, request)
    }
}

impl Store for Service {
    type Node = u64;

    fn snapshot(&self) -> Result<Snapshot<u64>, String> {
        Ok(self.current.lock().clone())
    }

    fn edit(&self, edit: Edit) -> Result<(), String> {
        match edit {
            Edit::Put {
                object,
                content,
                stance,
                mask,
            } => return self.put(&object, &content, stance, mask),
            Edit::Move(change) => {
                let (mut ledger, mut current) = (self.ledger.lock(), self.current.lock());
                let entry = ledger
                    .entries
                    .get_mut(&change.object)
                    .ok_or_else(|| current.catalog.no_object(&change.object))?;
                let stance = change.applied_to(entry.stance);
                let present = entry
                    .instances
                    .iter()
                    .filter(|&&(instance, _)| current.world.get(instance).is_some());
                let poses: Option<Vec<_>> = present
                    .map(|&(instance, local)| Some((instance, Pose::new(stance.matrix() * local)?)))
                    .collect();
                let poses = poses
                    .ok_or("`scale` would flatten a part of the object, or make it too large")?;
                entry.stance = stance;
                Arc::make_mut(&mut current.world).change(|edit| {
                    poses
                        .into_iter()
                        .for_each(|(instance, pose)| _ = edit.set_pose(instance, pose))
                });
            }
            Edit::Remove(name) => {
                let (mut ledger, mut current) = (self.ledger.lock(), self.current.lock());
                let entry = ledger
                    .entries
                    .remove(&name)
                    .ok_or_else(|| current.catalog.no_object(&name))?;
                ledger.triangles -= entry.triangles;
                Arc::make_mut(&mut current.catalog).remove(&name);
                Arc::make_mut(&mut current.world).change(|edit| {
                    entry
                        .instances
                        .iter()
                        .for_each(|&(instance, _)| drop(edit.remove(instance)))
                });
            }
        }
        Ok(())
    }
}

/// Builds each part's tree once, on all cores, and walks the nodes depth first.
fn build(model: &Model) -> Result<Built<'_>, String> {
    let surfaces = model.meshes.par_iter().map(|mesh| {
        let faces = mesh
            .parts
            .par_iter()
            .filter(|part| part.mode == Mode::Triangles && part.count() > 0);
        faces
            .map(|part| {
                Ok((
                    Surface::from(OwnedTree::build(&part.positions, part.triangles())?),
                    part.count(),
                ))
            })
            .collect()
    });
    let surfaces: Vec<Vec<_>> = surfaces
        .collect::<Result<_, crate::TreeError>>()
        .map_err(|error| error.to_string())?;
    let (mut children, mut pending) = (vec![Vec::new(); model.nodes.len()], Vec::new());
    for (index, node) in model.nodes.iter().enumerate().rev() {
        node.parent
            .map_or(&mut pending, |parent| &mut children[parent])
            .push(Some(index));
    }
    let (worlds, mut steps) = (model.world_transforms(), Vec::new());
    while let Some(next) = pending.pop() {
        let Some(index) = next else {
            steps.push(Step::Leave);
            continue;
        };
        steps.push(Step::Enter(&model.nodes[index].name));
        let parts = model.nodes[index]
            .mesh
            .into_iter()
            .flat_map(|mesh| &surfaces[mesh]);
        steps.extend(parts.map(|(surface, triangles)| {
            Step::Instance((surface.clone(), worlds[index].as_daffine3()), *triangles)
        }));
        if steps.len() > 8 * limits::INSTANCES {
            return Err(format!(
                "the model passes the limit of {} placed meshes",
                limits::INSTANCES
            ));
        }
        pending.push(None);
        pending.append(&mut children[index]);
    }
    if !steps.iter().any(|step| matches!(step, Step::Instance(..))) {
        return Err("the model has no triangles, and points and lines cannot collide".into());
    }
    Ok(Built(
        steps,
        surfaces
            .iter()
            .flatten()
            .map(|(_, triangles)| triangles)
            .sum(),
    ))
}
