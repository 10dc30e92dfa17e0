//! The table from file suffixes to loaders, and the steps that follow any of them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use parking_lot::RwLock;

use crate::error::{Result, refuse};
use crate::formats;
use crate::model::Model;
use crate::options::Options;
use crate::source::{Origin, Source, check_file};

/// Reads one file format. Any `Fn(&Source) -> Result<Model>` is a loader.
///
/// What it returns is checked and given normals, so a loader need only describe the file.
pub trait Loader: Send + Sync + 'static {
    /// Reads the file.
    fn load(&self, source: &Source) -> Result<Model>;
}

impl<F: Fn(&Source) -> Result<Model> + Send + Sync + 'static> Loader for F {
    fn load(&self, source: &Source) -> Result<Model> {
        self(source)
    }
}

type BuiltIn = fn(&Source) -> Result<Model>;

const BUILT_IN: [(&str, BuiltIn); 5] = [
    ("glb", formats::gltf::load),
    ("gltf", formats::gltf::load),
    ("obj", formats::obj::load),
    ("ply", formats::ply::load),
    ("stl", formats::stl::load),
];

static REGISTERED: RwLock<BTreeMap<String, Arc<dyn Loader>>> = RwLock::new(BTreeMap::new());

/// Makes `loader` read the files whose names end in `.suffix`, in any letter case, in this
/// process. It replaces a built-in loader. Of `ply` and `scan.ply`, the longer suffix wins.
///
/// ```
/// # mod orrery { pub use orrery_import as import; }
/// use orrery::import::{Model, Part, Source, load, register};
///
/// register("heights", |source: &Source| {
///     let heights = source.bytes().iter().enumerate();
///     let points = heights.map(|(x, &y)| glam::vec3(x as f32, y.into(), 0.0));
///     Ok(Model::from_parts(vec![Part::points(points.collect())]))
/// });
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("hill.HEIGHTS");
/// std::fs::write(&path, [1, 5, 2])?;
/// assert_eq!(load(&path)?.summary().points, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn register(suffix: &str, loader: impl Loader) {
    let suffix = suffix.trim_start_matches('.').to_lowercase();
    let mut table = REGISTERED.write();
    table.insert(suffix, Arc::new(loader));
}

/// Loads a model as its file has it.
pub fn load(path: impl AsRef<Path>) -> Result<Model> {
    load_with(path, &Options::default())
}

/// Loads a model, in metres with +Y up if `options` describe the file rightly.
pub fn load_with(path: impl AsRef<Path>, options: &Options) -> Result<Model> {
    let path = path.as_ref();
    let model = Format::of(path).and_then(|format| format.read(path, options));
    model
        .map(|(model, _)| model)
        .map_err(|error| error.in_file(path))
}

/// The loader for one file.
pub(crate) struct Format {
    loader: Arc<dyn Loader>,
    /// The suffix, if the loader is Orrery's own, so that the same file always gives the same model.
    pub built_in: Option<&'static str>,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        check_file(path)?;
        let registered = REGISTERED.read();
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        for suffix in name.match_indices('.').map(|(dot, _)| &name[dot + 1..]) {
            if let Some(loader) = registered.get(suffix) {
                return Ok(Self {
                    loader: loader.clone(),
                    built_in: None,
                });
            }
            if let Some(&(suffix, loader)) = BUILT_IN.iter().find(|known| known.0 == suffix) {
                return Ok(Self {
                    loader: Arc::new(loader),
                    built_in: Some(suffix),
                });
            }
        }
        let known = BUILT_IN
            .iter()
            .map(|known| known.0)
            .chain(registered.keys().map(String::as_str));
        let known: Vec<String> = known.map(|suffix| format!(".{suffix}")).collect();
        refuse!(
            "no loader reads files with this suffix; convert it to one of {}",
            known.join(", ")
        )
    }

    pub(crate) fn read(&self, path: &Path, options: &Options) -> Result<(Model, Origin)> {
        let source = Source::open(path, options)?;
        let mut model = self.loader.load(&source)?;
        let origin = source.into_origin();
        model.complete(options)?;
        Ok((model, origin))
    }
}

impl Model {
    /// Checks a model as its maker left it, and does to it what the options ask.
    pub(crate) fn complete(&mut self, options: &Options) -> Result<()> {
        options.check()?;
        self.check()?;
        self.convert(options);
        crate::surface::complete_normals(self);
        if options.flatten {
            self.flatten()?;
            self.check()?;
        }
        if options.regroup {
            self.regroup();
        }
        Ok(())
    }
}
