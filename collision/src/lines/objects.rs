//! The `load`, `add` and `move` requests, which every service takes alike, and the folder that `load`
//! stays inside.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, Vec3};
use orrery_import::{Mode, Model, Options, Part};
use parking_lot::Mutex;

use super::request::shortened;
use super::{Request, limits};

/// The folder that clients may load files from.
#[derive(Clone, Debug)]
pub struct Root {
    folder: PathBuf,
    /// Held while loading: many clients must not each fill memory with a file at once.
    loading: Arc<Mutex<()>>,
}

impl Root {
    /// Fails unless `folder` is one.
    pub fn new(folder: impl AsRef<Path>) -> io::Result<Self> {
        let folder = folder.as_ref().canonicalize()?;
        folder
            .is_dir()
            .then(|| Self {
                folder,
                loading: Arc::default(),
            })
            .ok_or(io::ErrorKind::NotADirectory.into())
    }

    /// Loads a model. It, and every file that it names, must lie in the folder once links are
    /// followed. The error does not tell whether a file outside exists.
    pub fn load(&self, file: &str) -> Result<Model, String> {
        let path = self.folder.join(file);
        if !path
            .canonicalize()
            .is_ok_and(|real| real.starts_with(&self.folder))
        {
            let leaves = !path.starts_with(&self.folder)
                || path.components().any(|step| step == Component::ParentDir);
            let cause = if leaves {
                "it is outside the service's root folder, or missing"
            } else {
                "there is no such file inside the service's root folder"
            };
            return Err(format!("cannot load {:?}: {cause}", shortened(file)));
        }
        let mut options = Options::default();
        options.root = Some(self.folder.clone());
        let _one_at_a_time = self.loading.lock();
        orrery_import::load_with(path, &options).map_err(|error| error.to_string())
    }
}

/// An object's position, rotation and scale.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stance {
    /// Metres.
    pub position: DVec3,
    /// Of unit length.
    pub rotation: DQuat,
    /// Along the object's own axes. None is zero.
    pub scale: DVec3,
}

impl Default for Stance {
    fn default() -> Self {
        Self {
            position: DVec3::ZERO,
            rotation: DQuat::IDENTITY,
            scale: DVec3::ONE,
        }
    }
}

impl Stance {
    /// Scales, then turns, then moves.
    pub fn matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.position)
    }
}

/// The fields `object`, `position`, `rotation` and `scale` of a request.
#[derive(Clone, Debug)]
pub struct Move {
    /// The object's name.
    pub object: String,
    position: Option<DVec3>,
    rotation: Option<DQuat>,
    scale: Option<DVec3>,
}

impl Move {
    /// Takes those fields, and leaves [`Request::finish`] to the caller.
    pub fn take(request: &mut Request) -> Result<Self, String> {
        #[derive(serde::Deserialize)]
        #[serde(untagged, expecting = "it must be a number, or a list of three")]
        enum Scale {
            Even(f64),
            Each([f64; 3]),
        }
        let object: String = request.required("object")?;
        if object.is_empty()
            || object.len() > limits::NAME_BYTES
            || object.contains(char::is_control)
        {
            return Err(format!(
                "`object` must be a name of 1 to {} bytes, without control characters",
                limits::NAME_BYTES
            ));
        }
        let position = request.optional_vector("position")?;
        let unit = |xyzw| {
            glam::DVec4::from(xyzw)
                .try_normalize()
                .map(DQuat::from_vec4)
                .ok_or("`rotation` must be a quaternion [x, y, z, w] that is not zero")
        };
        let rotation = request.numbers::<4>("rotation")?.map(unit).transpose()?;
        let scale = request.optional("scale")?.map(|scale| match scale {
            Scale::Even(factor) => DVec3::splat(factor),
            Scale::Each(factors) => factors.into(),
        });
        if scale.is_some_and(|scale| {
            scale.abs().min_element() < 1e-6 || scale.abs().max_element() > 1e6
        }) {
            return Err("`scale` must be between 1e-6 and 1e6, or as far below zero".into());
        }
        Ok(Self {
            object,
            position,
            rotation,
            scale,
        })
    }

    /// What was left out stays as it was.
    pub fn applied_to(&self, old: Stance) -> Stance {
        Stance {
            position: self.position.unwrap_or(old.position),
            rotation: self.rotation.unwrap_or(old.rotation),
            scale: self.scale.unwrap_or(old.scale),
        }
    }
}

/// A `load` request, with its file read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Load {
    /// The object's name. An object that has it already is to be replaced.
    pub object: String,
    /// Where it starts.
    pub stance: Stance,
    /// The file's content.
    pub model: Model,
}

impl Load {
    /// Finishes the request, so take any further fields first, and reads the file.
    pub fn read(request: &mut Request, root: &Root) -> Result<Self, String> {
        let (place, file) = (Move::take(request)?, request.required::<String>("file")?);
        request.finish()?;
        Ok(Self {
            stance: place.applied_to(Stance::default()),
            object: place.object,
            model: root.load(&file)?,
        })
    }
}

/// The name of a model that is given on the command line: its file's stem.
pub fn object_name(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// The model of an `add` request's `vertices` and `triangles`.
#[doc(hidden)]
pub fn mesh(vertices: Vec<Vec3>, triangles: Option<Vec<[u32; 3]>>) -> Result<Model, String> {
    let indices =
        triangles.map_or_else(|| (0..vertices.len() as u32).collect(), Vec::into_flattened);
    let (triangles, rest) = indices.as_chunks();
    if !rest.is_empty() {
        return Err("without `triangles`, `vertices` must come in threes".into());
    }
    crate::tree::check_mesh(&vertices, triangles).map_err(|error| error.to_string())?;
    Ok(Model::from_parts(vec![Part::new(
        Mode::Triangles,
        vertices,
        indices,
    )]))
}
