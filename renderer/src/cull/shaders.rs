//! Users' shaders. Cull reads and checks their code, so that draw only ever gets code that compiles:
//! a fault is reported with its line, and the last good code stays in use.

use std::{
    io::Read,
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use foldhash::HashMap;
use orrery_scene::{Form, Id, Scalar, Scene, Shader};
use orrery_shm::Buffer;

use crate::{
    list::{MAX_SHADER_VALUES, MaterialRecord},
    shader,
};

const LOOK_AT_FILES_EVERY: Duration = Duration::from_millis(200);
const GOING_WITHOUT: &str = "; drawing without this shader";
const MAX_CODE_BYTES: u64 = 1 << 20;

#[derive(Default)]
struct Known {
    file: Option<(PathBuf, Option<(SystemTime, u64)>)>,
    /// The text that was last checked, good or not.
    tried: String,
    good: Option<Buffer<u8>>,
}

pub(super) struct Shaders {
    /// What files are relative to.
    pub folder: PathBuf,
    /// Reported, but not yet taken by the caller.
    pub faults: Vec<String>,
    known: HashMap<Id, Known>,
    looked: Instant,
}

impl Shaders {
    pub fn new() -> Self {
        Self {
            folder: PathBuf::new(),
            faults: Vec::new(),
            known: HashMap::default(),
            looked: Instant::now(),
        }
    }

    /// Tells `saved` of each shader whose file has changed, and forgets those that are gone.
    pub fn poll(&mut self, scene: &Scene, mut saved: impl FnMut(Id)) {
        if self.known.is_empty() || self.looked.elapsed() < LOOK_AT_FILES_EVERY {
            return;
        }
        self.looked = Instant::now();
        self.known.retain(|&id, _| scene.contains(id));
        for (&id, known) in &mut self.known {
            if let Some((path, seen)) = &mut known.file
                && std::mem::replace(seen, version(path)) != *seen
            {
                saved(id);
            }
        }
    }

    /// The shaders that have been seen.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.known.keys().copied()
    }

    /// Puts a shader and its values in `record`, and gives the buffer that the record then names.
    pub fn apply(
        &mut self,
        scene: &Scene,
        id: Id,
        record: &mut MaterialRecord,
        as_filter: bool,
    ) -> Option<Buffer<u8>> {
        let (shader, known) = (
            scene.try_get::<Shader>(id)?,
            self.known.entry(id).or_default(),
        );
        let path = (!shader.file().is_empty()).then(|| self.folder.join(shader.file()));
        known.file = path.clone().map(|path| (path.clone(), version(&path)));
        let name = path
            .as_ref()
            .map_or_else(|| scene.describe(id), |path| path.display().to_string());
        let code = path.map_or_else(|| Ok(shader.code().to_owned()), |path| read(&path));

        let mut declared = Vec::new();
        let fields = scene.fields(id).unwrap_or_default().into_iter();
        let values = fields.filter(|field| {
            field.kind.scalar == Scalar::F32
                && field.kind.form == Form::Single
                && field.kind.width <= 4
        });
        let values = values.filter(|field| {
            field
                .name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_')
        });
        for (index, field) in values.take(MAX_SHADER_VALUES).enumerate() {
            let (width, bytes) = (
                usize::from(field.kind.width),
                scene.bytes(id, &field.name).unwrap_or_default(),
            );
            bytemuck::bytes_of_mut(&mut record.parameters.values[index])[..bytes.len()]
                .copy_from_slice(bytes);
            declared.push(shader::Value {
                name: field.name,
                width,
            });
        }

        let text = code
            .as_ref()
            .map_or_else(Clone::clone, |code| shader::with_values(code, &declared));
        if text != known.tried {
            let checked = code
                .map_err(|cause| format!("{name}: {cause}"))
                .and_then(|code| {
                    shader::check_user(&text, as_filter).map_err(|fault| {
                        let line = fault
                            .line
                            .filter(|&line| line as usize <= code.lines().count());
                        format!(
                            "{name}{}: {}",
                            line.map(|line| format!(":{line}")).unwrap_or_default(),
                            fault.message
                        )
                    })?;
                    scene
                        .buffer(text.as_bytes())
                        .map_err(|error| format!("{name}: {error}"))
                });
            match checked {
                Ok(buffer) => known.good = Some(buffer),
                Err(fault) if known.good.is_some() => self
                    .faults
                    .push(format!("{fault}; the last good code stays in use")),
                Err(fault) => self.faults.push(format!("{fault}{GOING_WITHOUT}")),
            }
            known.tried = text;
        }
        known
            .good
            .clone()
            .inspect(|text| record.shader = text.handle())
    }
}

/// The fault in a filter's shader, if it has one.
pub(crate) fn check_filter(scene: &Scene, shader: Id) -> Result<(), String> {
    let mut shaders = Shaders::new();
    shaders.apply(scene, shader, &mut MaterialRecord::plain([1.0; 4]), true);
    shaders.faults.pop().map_or(Ok(()), |fault| {
        Err(fault.trim_end_matches(GOING_WITHOUT).into())
    })
}

fn version(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

fn read(path: &Path) -> Result<String, String> {
    let metadata = path.metadata().map_err(|error| error.to_string())?;
    if !metadata.is_file() || metadata.len() > MAX_CODE_BYTES {
        return Err("a shader must be a file of at most 1 MiB".into());
    }
    let mut code = String::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_CODE_BYTES).read_to_string(&mut code))
        .map_err(|error| error.to_string())?;
    Ok(code.trim_start_matches('\u{feff}').to_owned())
}
