//! Puts each mesh's tree into `Geometry.tree`, once for all tasks: before a run for what is loaded,
//! and during it for what is made or deformed.

use foldhash::{HashMap, HashSet};
use orrery_config::{Topology, kind};
use orrery_scene::{Buffer, Error, Geometry, Id, Mask, Node, Scene, Seen};
use rayon::prelude::*;

use super::mesh::{Mesh, Version};
use crate::{OwnedTree, Tree};

/// A field on the root that tells other tasks to wait for trees, and not to build their own.
pub(super) const KEPT: &str = "trees_are_kept";

/// Builds the tree of every mesh that can be hit or felt and lacks one, on all cores.
pub fn prepare(scene: &mut Scene) -> Result<(), Error> {
    prepare_below(scene, scene.root())
}

pub(crate) fn prepare_below(scene: &mut Scene, top: Id) -> Result<(), Error> {
    let cores = scene
        .descendants(top)
        .filter_map(|node| scene.try_get::<Node>(node)?.core())
        .collect();
    TreeKeeper::default().catch_up(scene, cores)
}

/// Keeps `Geometry.tree` up to date. One task of a run has one: see [`TreeKeeper::task`].
#[derive(Default)]
pub struct TreeKeeper {
    seen: Seen,
    known: HashMap<Id, Known>,
    /// Geometries that no node lets be hit or felt, so far.
    dormant: HashSet<Id>,
}

/// A tree, which is also what the next one is refitted from, and the shape that it is of.
struct Known {
    version: Version,
    tree: Buffer<u8>,
}

struct Job {
    core: Id,
    mesh: Mesh,
    unpacked: Option<Vec<[u32; 3]>>,
    old: Buffer<u8>,
}

impl TreeKeeper {
    /// The task that keeps the trees: the first collision task, or else the first haptics task,
    /// whose keys leave it the whole scene.
    pub fn task(topology: &Topology) -> Option<&str> {
        let mut tasks = topology
            .tasks_of(kind::COLLISION)
            .chain(topology.tasks_of(kind::HAPTICS));
        let keeper = tasks.find(|task| {
            [
                &task.reads,
                &task.writes,
                &task.read_types,
                &task.write_types,
            ]
            .iter()
            .all(|part| part.is_none())
        });
        keeper.map(|task| task.name.as_str())
    }

    /// Call it in every tick. Other tasks get the new trees with the tick's commit.
    pub fn update(&mut self, scene: &mut Scene) -> Result<(), Error> {
        if scene.field::<bool>(scene.root(), KEPT).is_err() {
            scene.add_field(scene.root(), KEPT, true)?;
        }
        let cores = self.changed(scene);
        self.catch_up(scene, cores)
    }

    fn catch_up(&mut self, scene: &mut Scene, mut cores: Vec<Id>) -> Result<(), Error> {
        cores.sort_unstable();
        cores.dedup();
        let mut jobs = Vec::new();
        for core in cores {
            let Some(mesh) = Mesh::of(scene, core).filter(|mesh| !mesh.is_empty()) else {
                self.known.remove(&core);
                continue;
            };
            let (version, present) = (mesh.version(), scene.get::<Geometry>(core)?.tree());
            match self.known.get(&core) {
                // Another writer's commit can empty the field after the tree for its shape is made.
                Some(known) if known.version == version => {
                    _ = scene.edit::<Geometry>(core)?.set_tree(&known.tree)
                }
                _ if !is_touchable(scene, core) => _ = self.dormant.insert(core),
                None if present.ends_with(&mesh.stamp())
                    && Tree::new(&present).is_ok_and(|tree| tree.is_sound()) =>
                {
                    self.known.insert(
                        core,
                        Known {
                            version,
                            tree: present,
                        },
                    );
                }
                known => {
                    let old = known.map(|known| known.tree.clone()).unwrap_or_default();
                    jobs.push(Job {
                        core,
                        unpacked: mesh.unpacked(scene, core),
                        mesh,
                        old,
                    });
                }
            }
        }
        // A few at a time, so that not all trees are in memory twice.
        for jobs in jobs.chunks(64) {
            let build = |job: &Job| {
                job.mesh
                    .tree(job.unpacked.as_deref(), Tree::new(&job.old).ok())
            };
            let trees: Vec<_> = if jobs.len() == 1 {
                jobs.iter().map(build).collect()
            } else {
                jobs.par_iter().map(build).collect()
            };
            for (job, tree) in jobs.iter().zip(trees) {
                let tree = tree.unwrap_or_else(|error| {
                    tracing::warn!(
                        "{} cannot be hit or felt: {error}",
                        scene.describe(job.core)
                    );
                    None
                });
                let tree = stamped(scene, tree, &job.mesh)?;
                scene.edit::<Geometry>(job.core)?.set_tree(&tree);
                self.known.insert(
                    job.core,
                    Known {
                        version: job.mesh.version(),
                        tree,
                    },
                );
            }
        }
        Ok(())
    }

    fn changed(&mut self, scene: &Scene) -> Vec<Id> {
        let mut cores: Vec<Id> = Vec::new();
        if let Some(changes) = scene.changes_since(&mut self.seen) {
            for (id, _) in changes.dropped() {
                self.known.remove(&id);
                self.dormant.remove(&id);
            }
            for change in changes.iter() {
                if change.record.type_info().is::<Geometry>() {
                    cores.push(change.record.id());
                } else if change.record.type_info().is::<Node>() && !self.dormant.is_empty() {
                    let below = scene
                        .descendants(change.record.id())
                        .filter_map(|node| scene.try_get::<Node>(node)?.core());
                    cores.extend(below.filter(|core| self.dormant.remove(core)));
                }
            }
        } else {
            self.known.retain(|&core, _| scene.contains(core));
            self.dormant.clear();
            cores.extend(
                scene
                    .records()
                    .filter(|record| record.type_info().is::<Geometry>())
                    .map(|record| record.id()),
            );
        }
        cores
    }
}

fn is_touchable(scene: &Scene, core: Id) -> bool {
    scene.users(core).any(|node| {
        let masks = scene
            .ancestors(node)
            .filter_map(|above| Some(scene.try_get::<Node>(above)?.mask()));
        masks.fold(Mask::COLLISION | Mask::HAPTICS, |all, mask| all & mask) != 0
    })
}

/// The tree in the arena, followed by its mesh's stamp. A mesh without triangles gets an empty
/// tree, which tells readers to let go of the last one.
fn stamped(scene: &Scene, tree: Option<OwnedTree>, mesh: &Mesh) -> Result<Buffer<u8>, Error> {
    let (tree, stamp) = (tree.unwrap_or_default(), mesh.stamp());
    Ok(scene
        .arena()
        .buffer_with(tree.bytes().len() + stamp.len(), |bytes: &mut [u8]| {
            let (head, tail) = bytes.split_at_mut(tree.bytes().len());
            head.copy_from_slice(tree.bytes());
            tail.copy_from_slice(&stamp);
        })?)
}
