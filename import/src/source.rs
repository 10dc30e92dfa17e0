//! The file that a loader reads, and the way to the files that it names.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::error::{Error, Result, quoted, refuse};
use crate::limits;
use crate::model::Image;
use crate::options::Options;

/// A model file in memory, as a [`Loader`](crate::Loader) gets it.
#[derive(Debug)]
pub struct Source<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
    options: &'a Options,
    named: Mutex<Vec<Named>>,
}

impl<'a> Source<'a> {
    pub(crate) fn open(path: &'a Path, options: &'a Options) -> Result<Self> {
        let bytes = read_file(path)?;
        if bytes.is_empty() {
            refuse!("the file is empty");
        }
        Ok(Self {
            path,
            bytes,
            options,
            named: Mutex::default(),
        })
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        self.path
    }

    /// The whole file.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The whole file as text with `\n` line ends, whichever encoding it is in.
    pub fn text(&self) -> Cow<'_, str> {
        orrery_config::text::decode(&self.bytes)
    }

    /// Reads a file that this one names. Backslashes and the wrong letter case are forgiven, and
    /// a path from the author's machine is looked for beside the model.
    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        self.read_from(self.folder(), name).map(|(_, bytes)| bytes)
    }

    pub(crate) fn options(&self) -> &Options {
        self.options
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// Finds and reads a file that is named from `folder`.
    pub(crate) fn read_from(&self, folder: &Path, name: &str) -> Result<(PathBuf, Vec<u8>)> {
        let root = self.options.root.as_deref();
        let outcome = match find(folder, name, root) {
            Some(path) => read_file(&path)
                .map(|bytes| (path, bytes))
                .map_err(|error| error.at(quoted(name))),
            None => Err(Error::new(format_args!(
                "the file {} is missing{}",
                quoted(name),
                root.map_or("", |_| " or outside the root folder")
            ))),
        };
        let named = Named {
            folder: folder
                .strip_prefix(self.folder())
                .unwrap_or(folder)
                .to_string_lossy()
                .into_owned(),
            name: name.to_owned(),
            digest: outcome.as_ref().ok().map(|(_, bytes)| xxh3_128(bytes)),
        };
        self.named.lock().push(named);
        outcome
    }

    /// Finds and reads an image that is named from `folder`.
    pub(crate) fn read_image(&self, folder: &Path, name: &str) -> Result<Image> {
        self.read_from(folder, name)
            .map(|(_, bytes)| Image::new(name, bytes))
    }

    /// All that the loader has read or looked for.
    pub(crate) fn into_origin(self) -> Origin {
        Origin {
            digest: xxh3_128(&self.bytes),
            named: self.named.into_inner(),
        }
    }
}

/// The contents that a model was made from.
pub(crate) struct Origin {
    pub digest: u128,
    pub named: Vec<Named>,
}

/// A file that a model names.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Named {
    /// From the model's.
    pub folder: String,
    pub name: String,
    /// None if it could not be had.
    pub digest: Option<u128>,
}

/// Refuses what is no plain file, as a pipe or a device might never end.
pub(crate) fn check_file(path: &Path) -> Result<fs::Metadata> {
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if metadata.is_dir() {
        refuse!("this is a folder, not a file");
    }
    if !metadata.is_file() {
        refuse!("this is not a regular file");
    }
    if metadata.len() > limits::FILE_BYTES {
        refuse!(
            "the file is larger than the limit of {} GiB",
            limits::FILE_BYTES >> 30
        );
    }
    Ok(metadata)
}

pub(crate) fn unreadable(error: std::io::Error) -> Error {
    match error.kind() {
        std::io::ErrorKind::NotFound => Error::new("there is no such file"),
        _ => Error::new(format_args!("cannot read it: {error}")),
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    check_file(path)?;
    let bytes = fs::read(path).map_err(unreadable)?;
    if bytes.len() < 1024 {
        let text = orrery_config::text::decode(&bytes);
        if text.starts_with("version ") && text.contains("git-lfs") && text.contains("\noid ") {
            refuse!(
                "line 1: this is a Git LFS pointer, not the data; fetch it with `git lfs pull`"
            );
        }
    }
    Ok(bytes)
}

/// The file that `name` means from `folder`, unless it is outside `root`.
pub(crate) fn find(folder: &Path, name: &str, root: Option<&Path>) -> Option<PathBuf> {
    let inside = |path: &Path, root| path.canonicalize().is_ok_and(|path| path.starts_with(root));
    find_anywhere(folder, name).filter(|path| root.is_none_or(|root| inside(path, root)))
}

fn find_anywhere(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.is_file() {
        return Some(exact);
    }
    let steps: Vec<&str> = name
        .split(['/', '\\'])
        .filter(|step| !matches!(*step, "" | "."))
        .collect();
    // Ever shorter ends of the path, since exporters write where the file was on their machine.
    let longest = steps.len().saturating_sub(16);
    (longest..steps.len()).find_map(|first| {
        let mut ends = steps[first..].iter();
        ends.try_fold(folder.to_owned(), |at, step| entry_in_any_case(&at, step))
            .filter(|path| path.is_file())
    })
}

fn entry_in_any_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let wanted = name.to_lowercase();
    let entries = fs::read_dir(folder.join(".")).ok()?.flatten();
    entries
        .filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == wanted)
        .map(|entry| folder.join(entry.file_name()))
        .min()
}
