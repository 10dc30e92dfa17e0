//! A task's way to the tree of a geometry, whoever builds it.

use foldhash::HashMap;
use orrery_scene::{Geometry, Handle, Id, Scene};

use super::keeper::KEPT;
use super::mesh::{Mesh, Version};
use crate::{Surface, Tree};

/// The surfaces of the geometries that a task has asked about.
#[derive(Default)]
pub struct Trees {
    known: HashMap<Id, Known>,
    /// At this many entries, those of dropped geometries are swept out.
    sweep_at: usize,
}

struct Known {
    tree: Handle,
    version: Version,
    surface: Option<Surface>,
}

impl Trees {
    /// The surface of a geometry core, if it has triangles. Ask again when the core has changed.
    ///
    /// That is the shared tree in `Geometry.tree`. While a [`TreeKeeper`](crate::TreeKeeper) is
    /// making a new one, it is the last one, or `None` for a new mesh. Only in a scene without a
    /// keeper is a tree built here.
    pub fn surface(&mut self, scene: &Scene, core: Id) -> Option<Surface> {
        let (mesh, tree) = (
            Mesh::of(scene, core)?,
            scene.try_get::<Geometry>(core)?.tree(),
        );
        let (handle, version) = (tree.handle(), mesh.version());
        let known = self.known.get(&core);
        if let Some(known) = known.filter(|known| known.tree == handle && known.version == version)
        {
            return known.surface.clone();
        }
        let last = known.and_then(|known| known.surface.clone());
        let kept = scene.field::<bool>(scene.root(), KEPT).is_ok();
        let fits = kept || mesh.is_empty() || tree.ends_with(&mesh.stamp());
        let surface = if fits && Tree::new(&tree).is_ok_and(|tree| tree.is_sound()) {
            Surface::shared(tree).ok()
        } else if mesh.is_empty() {
            None
        } else if kept {
            last
        } else {
            let built = mesh.tree(
                mesh.unpacked(scene, core).as_deref(),
                last.as_ref().and_then(Surface::tree),
            );
            let warn = |error: &_| {
                tracing::warn!("{} cannot be hit or felt: {error}", scene.describe(core))
            };
            built.inspect_err(warn).ok().flatten().map(Surface::from)
        };
        let surface =
            surface.filter(|surface| surface.tree().is_some_and(|tree| tree.triangle_count() > 0));
        if self.known.len() >= self.sweep_at {
            self.known.retain(|&core, _| scene.contains(core));
            self.sweep_at = 2 * self.known.len() + 1;
        }
        self.known.insert(
            core,
            Known {
                tree: handle,
                version,
                surface: surface.clone(),
            },
        );
        surface
    }

    /// Lets go of the trees of the geometries that were dropped since the last tick.
    pub fn release_dropped(&mut self, scene: &Scene) {
        scene
            .changes()
            .dropped()
            .for_each(|(core, _)| _ = self.known.remove(&core));
    }
}
