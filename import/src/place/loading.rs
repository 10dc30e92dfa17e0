//! Loading into a running scene: a thread reads, and the task adds a few nodes each tick.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use orrery_scene::{Id, Mask, Node, Scene};

use super::build::Builder;
use super::stage::Staged;
use super::{Loaded, is_saved_scene, load_saved};
use crate::error::{Error, Result, refuse};
use crate::options::Options;

/// How long one tick makes containers for, and the most nodes that it makes. The second bounds
/// what every other task has to apply in a tick of its own.
const SLICE: Duration = Duration::from_millis(1);
const NODES_A_SLICE: usize = 500;

/// A model on its way into a running scene. It appears whole, in one commit.
///
/// ```
/// # mod orrery { pub use orrery_import as import; }
/// use orrery::import::{Loading, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("part.obj");
/// # std::fs::write(&path, "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
/// # let mut scene = orrery_scene::Scene::new()?;
/// let mut loading = Loading::start(&scene, scene.root(), &path, &Options::default())?;
/// // Then, once a tick:
/// while loading.advance(&mut scene)?.is_none() {
///     scene.commit()?;
/// }
/// assert_eq!(scene.bounds(scene.root())?.max.x, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Loading {
    path: PathBuf,
    parent: Id,
    options: Options,
    state: State,
}

enum State {
    Saved,
    Reading(JoinHandle<Result<Staged>>),
    Building(Box<Builder>),
    Over,
}

impl Loading {
    /// Starts to read a file that is to go below `parent`, and returns at once.
    pub fn start(
        scene: &Scene,
        parent: Id,
        path: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Self> {
        let mut loading = Self {
            path: path.as_ref().to_owned(),
            parent,
            options: options.clone(),
            state: State::Saved,
        };
        if !is_saved_scene(&loading.path) {
            let (path, options, arena) =
                (loading.path.clone(), options.clone(), scene.arena().clone());
            let thread = std::thread::Builder::new()
                .name("loader".into())
                .spawn(move || {
                    // One core is left to the tasks.
                    let threads = std::thread::available_parallelism()
                        .map_or(1, |cores| (cores.get() - 1).max(1));
                    let pool = rayon::ThreadPoolBuilder::new()
                        .num_threads(threads)
                        .build()
                        .map_err(Error::new)?;
                    pool.install(|| Staged::read(&path, &options, &arena))
                });
            loading.state =
                State::Reading(thread.map_err(|error| Error::new(error).in_file(&loading.path))?);
        }
        Ok(loading)
    }

    /// Does about a millisecond's work. Call it each tick until it gives the result or an error.
    /// After an error, nothing of the model is left in the scene. A saved scene loads in one call.
    pub fn advance(&mut self, scene: &mut Scene) -> Result<Option<Loaded>> {
        self.step(scene).map_err(|error| error.in_file(&self.path))
    }

    /// Gives up, and takes what has been made out of the scene.
    pub fn cancel(self, scene: &mut Scene) -> Result<()> {
        if let State::Building(builder) = self.state {
            scene.remove(builder.parent)?;
        }
        Ok(())
    }

    fn step(&mut self, scene: &mut Scene) -> Result<Option<Loaded>> {
        let builder = match std::mem::replace(&mut self.state, State::Over) {
            State::Saved => {
                return load_saved(scene, self.parent, &self.path, &self.options).map(Some);
            }
            State::Reading(thread) if !thread.is_finished() => {
                self.state = State::Reading(thread);
                return Ok(None);
            }
            State::Reading(thread) => {
                let staged = thread
                    .join()
                    .unwrap_or_else(|_| Err(Error::new("its loader panicked")))?;
                let hidden = scene.add_node_with(self.parent, "", None)?;
                scene.edit::<Node>(hidden)?.set_mask(0);
                let mut builder = Box::new(Builder::new(staged, hidden, &self.options));
                builder.owner = self.parent;
                builder
            }
            State::Building(builder) => builder,
            State::Over => refuse!("its loading has ended already"),
        };
        let hidden = builder.parent;
        self.build(builder, scene)
            .inspect_err(|_| _ = scene.remove(hidden))
    }

    fn build(&mut self, mut builder: Box<Builder>, scene: &mut Scene) -> Result<Option<Loaded>> {
        let began = Instant::now();
        for _ in (0..NODES_A_SLICE).take_while(|&made| made == 0 || began.elapsed() < SLICE) {
            if !builder.step(scene)? {
                scene.edit::<Node>(builder.parent)?.set_mask(Mask::ALL);
                return builder.finish(scene).map(Some);
            }
        }
        self.state = State::Building(builder);
        Ok(None)
    }
}
