//! The file that a loader reads, and the way to the files that it names.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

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
        read_named(self.folder(), name).map(|(_, bytes)| bytes)
    }

    pub(crate) fn options(&self) -> &Options {
        self.options
    }

    pub(crate) fn folder(&self) -> Folder<'_> {
        Folder {
            path: self.path.parent().unwrap_or(Path::new("")),
            root: self.options.root.as_deref(),
        }
    }
}

/// Where a model's names start from, and what they may not leave.
#[derive(Clone, Copy)]
pub(crate) struct Folder<'a> {
    pub path: &'a Path,
    pub root: Option<&'a Path>,
}

/// Finds and reads a file that a model names, from `folder`.
pub(crate) fn read_named(folder: Folder, name: &str) -> Result<(PathBuf, Vec<u8>)> {
    let allowed = |path: &PathBuf| {
        let inside = |root| path.canonicalize().is_ok_and(|path| path.starts_with(root));
        folder.root.is_none_or(inside)
    };
    let Some(path) = find(folder.path, name).filter(allowed) else {
        let or_outside = folder.root.map_or("", |_| " or outside the root folder");
        refuse!("the file {} is missing{or_outside}", quoted(name));
    };
    let bytes = read_file(&path).map_err(|error| error.at(quoted(name)))?;
    Ok((path, bytes))
}

/// Finds and reads an image that a model names, from `folder`.
pub(crate) fn read_image(folder: Folder, name: &str) -> Result<Image> {
    read_named(folder, name).map(|(_, bytes)| Image::new(name, bytes))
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

fn find(folder: &Path, name: &str) -> Option<PathBuf> {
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
