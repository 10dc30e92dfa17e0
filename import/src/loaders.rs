//! The table from file suffixes to loaders, and the steps that follow any of them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use crate::error::{Result, refuse};
use crate::formats;
use crate::model::Model;
use crate::options::Options;
use crate::source::{Source, check_file};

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

type Table = BTreeMap<String, Arc<dyn Loader>>;

static LOADERS: LazyLock<RwLock<Table>> = LazyLock::new(|| {
    let built_in: [(&str, Arc<dyn Loader>); 5] = [
        ("glb", Arc::new(formats::gltf::load)),
        ("gltf", Arc::new(formats::gltf::load)),
        ("obj", Arc::new(formats::obj::load)),
        ("ply", Arc::new(formats::ply::load)),
        ("stl", Arc::new(formats::stl::load)),
    ];
    RwLock::new(
        built_in
            .map(|(suffix, loader)| (suffix.to_owned(), loader))
            .into(),
    )
});

/// Makes `loader` read the files whose names end in `.suffix`, in any letter case, in this
/// process. It replaces a built-in loader. Of `ply` and `scan.ply`, the longer suffix wins.
///
/// ```
/// use orrery_import::{Model, Part, Source, load, register};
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
    let mut table = LOADERS.write().unwrap_or_else(PoisonError::into_inner);
    table.insert(suffix, Arc::new(loader));
}

/// Loads a model as its file has it.
pub fn load(path: impl AsRef<Path>) -> Result<Model> {
    load_with(path, &Options::default())
}

/// Loads a model, in metres with +Y up if `options` describe the file rightly.
pub fn load_with(path: impl AsRef<Path>, options: &Options) -> Result<Model> {
    let path = path.as_ref();
    read(path, options).map_err(|error| error.in_file(path))
}

fn read(path: &Path, options: &Options) -> Result<Model> {
    if !(options.unit.is_normal() && options.unit > 0.0) {
        refuse!(
            "the unit is {} m, but must be a positive length",
            options.unit
        );
    }
    check_file(path)?;
    let loader = loader_for(path)?;
    let mut model = loader.load(&Source::open(path, options)?)?;
    model.check()?;
    model.convert(options);
    crate::surface::complete_normals(&mut model);
    Ok(model)
}

fn loader_for(path: &Path) -> Result<Arc<dyn Loader>> {
    let table = LOADERS.read().unwrap_or_else(PoisonError::into_inner);
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let mut suffixes = name.match_indices('.').map(|(dot, _)| &name[dot + 1..]);
    match suffixes.find_map(|suffix| table.get(suffix)) {
        Some(loader) => Ok(loader.clone()),
        None => {
            let known: Vec<String> = table.keys().map(|suffix| format!(".{suffix}")).collect();
            refuse!(
                "no loader reads files with this suffix; convert it to one of {}",
                known.join(", ")
            )
        }
    }
}
