//! Makes the paths in a topology absolute, and checks that the files they name are there.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::refuse;
use crate::places::Place;
use crate::suggest::nearest;
use crate::{Error, Source, Topology};

pub(super) fn resolve(topology: &mut Topology) -> Result<(), Error> {
    for index in 0..topology.models.len() {
        let model = &topology.models[index];
        if let Some(file) = &model.file {
            let file = input(topology, &["scene", &model.name, "file"], file)?;
            topology.models[index].file = Some(file);
        }
    }
    if let Some(mut environment) = topology.environment.take() {
        let panorama = environment
            .panorama
            .iter_mut()
            .map(|file| ("panorama", file));
        for (key, file) in
            panorama.chain(environment.filters.iter_mut().map(|file| ("filters", file)))
        {
            *file = input(topology, &["environment", key], file)?;
        }
        topology.environment = Some(environment);
    }
    for index in 0..topology.devices.len() {
        let device = &topology.devices[index];
        let mut keys = device.keys.clone();
        for (key, source) in [
            ("source", Some(&mut keys.source)),
            ("buttons", keys.buttons.as_mut()),
            ("analogs", keys.analogs.as_mut()),
        ] {
            if let Some(Source::Track(file) | Source::Hand(file)) = source {
                *file = input(topology, &["device", &device.name, key], file)?;
            }
        }
        topology.devices[index].keys = keys;
    }
    for index in 0..topology.tasks.len() {
        let task = &topology.tasks[index];
        if let Some(file) = &task.program {
            let file = program(topology, &["task", &task.name, "program"], file)?;
            topology.tasks[index].program = Some(file);
        }
    }
    Ok(())
}

/// The topology's folder as an absolute path, which must be text to reach other processes.
pub(super) fn folder(path: &Path) -> Result<PathBuf, Error> {
    let path = if path.as_os_str().is_empty() {
        Path::new(".")
    } else {
        path
    };
    match std::path::absolute(path) {
        Ok(folder) if folder.to_str().is_some() => Ok(folder),
        Ok(folder) => Err(Error::new(format!(
            "the folder {} is not named in UTF-8",
            folder.display()
        ))),
        Err(cause) => Err(Error::new(format!(
            "cannot find the current folder: {cause}"
        ))),
    }
}

/// A path in the file starts at the file, and one on the command line at the current folder.
pub(super) fn absolute(
    topology: &Topology,
    key: &[&str],
    written: &Path,
) -> Result<PathBuf, Error> {
    let start = match topology.places.get(key) {
        Some(Place::Override(_)) => folder(Path::new("."))?,
        _ => topology.folder.clone(),
    };
    Ok(start.join(written).components().collect())
}

/// The file that the key names for reading.
pub(super) fn input(topology: &Topology, key: &[&str], written: &Path) -> Result<PathBuf, Error> {
    let path = absolute(topology, key, written)?;
    if !topology.is_used_here(key) {
        return Ok(path);
    }
    let beside = topology.folder.join(written);
    let path = if !path.exists() && beside.exists() {
        beside
    } else {
        path
    };
    let cause = match std::fs::metadata(&path) {
        Ok(found) if found.is_file() => return Ok(path),
        Ok(_) => "it is not a regular file".into(),
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => "no such file".into(),
        Err(cause) => cause.to_string(),
    };
    let help = similar_file(&path).unwrap_or(format!(
        "looked for {}; a path is relative to the file that has it",
        path.display()
    ));
    Err(refuse(
        topology,
        key,
        format!("cannot read `{}`: {cause}", written.display()),
        help,
    ))
}

/// The file that the key names for writing.
pub(super) fn output(topology: &Topology, key: &[&str], written: &Path) -> Result<PathBuf, Error> {
    let path = absolute(topology, key, written)?;
    let message = format!("cannot write `{}`", written.display());
    match path.parent() {
        _ if !topology.is_used_here(key) => Ok(path),
        _ if path.is_dir() => Err(refuse(
            topology,
            key,
            message,
            "it is a folder: name a file",
        )),
        Some(folder) if !folder.is_dir() => Err(refuse(
            topology,
            key,
            message,
            format!("make the folder {} first", folder.display()),
        )),
        _ => Ok(path),
    }
}

/// A bare name is looked for beside the topology, beside this program, and then on the PATH.
fn program(topology: &Topology, key: &[&str], written: &Path) -> Result<PathBuf, Error> {
    let runs = |path: &PathBuf| {
        path.metadata()
            .is_ok_and(|m| m.is_file() && m.permissions().mode() & 0o111 != 0)
    };
    if written.parent() == Some(Path::new("")) {
        let own = std::env::current_exe()
            .ok()
            .and_then(|exe| Some(exe.parent()?.to_owned()));
        let search = std::env::var_os("PATH").unwrap_or_default();
        let folders = [topology.folder.clone()]
            .into_iter()
            .chain(own)
            .chain(std::env::split_paths(&search));
        let mut paths = folders.filter_map(|start| Some(folder(&start).ok()?.join(written)));
        if let Some(found) = paths.find(runs) {
            return Ok(found);
        }
    }
    let path = input(topology, key, written)?;
    match runs(&path) || !topology.is_used_here(key) {
        true => Ok(path),
        false => Err(refuse(
            topology,
            key,
            format!("`{}` is not executable", written.display()),
            "name a built program",
        )),
    }
}

/// A hint at the file that was meant, among those beside a missing one.
pub(crate) fn similar_file(missing: &Path) -> Option<String> {
    let entries = folder(missing.parent()?)
        .ok()?
        .read_dir()
        .ok()?
        .take(10_000);
    let mut names: Vec<String> = entries
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .collect();
    names.sort();
    let typed = missing.file_name()?.to_str()?;
    let name = nearest(typed, names.iter().map(String::as_str)).filter(|&name| name != typed)?;
    Some(format!("did you mean `{name}`?"))
}
