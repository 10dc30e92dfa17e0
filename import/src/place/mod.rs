//! Models into a scene, in two steps. The slow one reads, prepares and copies into the arena, and
//! needs no scene. The quick one makes containers, all through the scene's factory.

mod build;
mod loading;
mod looks;
mod motion;
mod paged;
mod stage;
mod survey;

pub use loading::Loading;

use std::path::Path;

use orrery_scene::{Id, SCENE_SUFFIX, Scene};

use self::build::Builder;
use self::stage::Staged;
use crate::error::Result;
use crate::model::Model;
use crate::options::Options;

/// What loading into a scene made.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Loaded {
    /// What was missing or ignored, as sentences that name the file and are safe to print.
    pub warnings: Vec<String>,
    /// For each of a glTF file's nodes, in the file's order, the transform node that it became.
    pub nodes: Vec<Option<Id>>,
}

/// Loads a model or a saved scene below `parent`. It takes as long as the file needs: in a running
/// task, use [`Loading`].
///
/// ```
/// # mod orrery { pub use {orrery_import as import, orrery_scene::{self as scene, glam}}; }
/// use orrery::import::{Options, load_into};
/// use orrery::{glam::Vec3, scene::{Scene, Transform}};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("part.obj");
/// std::fs::write(&path, "v 0 0 0\nv 500 0 0\nv 0 250 0\nf 1 2 3\n")?;
/// let mut options = Options::default();
/// options.unit = 0.001;
/// let mut scene = Scene::new()?;
/// let part = scene.add_node(scene.root(), "part", Transform::default())?;
/// load_into(&mut scene, part, &path, &options)?;
/// assert!(scene.bounds(part)?.max.abs_diff_eq(Vec3::new(0.5, 0.25, 0.0), 1e-6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn load_into(
    scene: &mut Scene,
    parent: Id,
    path: impl AsRef<Path>,
    options: &Options,
) -> Result<Loaded> {
    let path = path.as_ref();
    if is_saved_scene(path) {
        return load_saved(scene, parent, path, options);
    }
    let staged = Staged::read(path, options, scene.arena());
    staged
        .and_then(|staged| Builder::new(staged, parent, options).finish(scene))
        .map_err(|error| error.in_file(path))
}

impl Model {
    /// Puts a model that a program has made below `parent`, as if it had been loaded from a file.
    pub fn place(mut self, scene: &mut Scene, parent: Id, options: &Options) -> Result<Loaded> {
        self.complete(options)?;
        let staged = Staged::of_made(self, options, scene.arena())?;
        Builder::new(staged, parent, options).finish(scene)
    }
}

/// Whether [`load_into`] takes this for a saved scene, which [`load`](crate::load) cannot read.
pub fn is_saved_scene(path: &Path) -> bool {
    path.extension()
        .is_some_and(|suffix| suffix.eq_ignore_ascii_case(SCENE_SUFFIX))
}

fn load_saved(scene: &mut Scene, parent: Id, path: &Path, options: &Options) -> Result<Loaded> {
    crate::source::check_file(path).map_err(|error| error.in_file(path))?;
    let mut converter = Model::default();
    converter
        .complete(options)
        .map_err(|error| error.in_file(path))?;
    let parent = match converter.nodes.first() {
        Some(node) => {
            let transform = build::transform(scene, &node.pose)?;
            scene.add_node_with(parent, "", transform)?
        }
        None => parent,
    };
    let top = scene.load(parent, path)?;
    let materials = scene
        .descendants(top)
        .filter_map(|node| scene.try_get::<orrery_scene::Drawable>(node)?.material());
    for material in materials.collect::<std::collections::BTreeSet<_>>() {
        looks::set_feel(scene, material, options)?;
    }
    Ok(Loaded::default())
}
