//! The cache of prepared models: a folder of files, each named for the content and the settings
//! that it was made from. A file appears whole or not at all, and is never changed.

mod digest;
mod entry;

pub(crate) use entry::{Blob, Entry, PreparedPart};

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::unistd::linkat;
use xxhash_rust::xxh3::xxh3_128;

use crate::error::{Error, Result};
use crate::model::Model;
use crate::options::Options;
use crate::source::{Named, find};

const DEFAULT_LIMIT: u64 = 10_000_000_000;
/// The suffixes of the cache's own files. It removes no others.
const ENTRY: &str = "clusters";
const STAMP: &str = "stamp";
const UNFINISHED: &str = "unfinished";

pub(crate) struct Cache {
    folder: PathBuf,
    limit: u64,
    root: Option<PathBuf>,
}

/// The cache's folder, and the most bytes that it may hold, as the environment sets them.
#[doc(hidden)]
pub fn cache_folder_and_limit() -> (PathBuf, u64) {
    let Cache { folder, limit, .. } = Cache::new(&Options::default());
    (folder, limit)
}

impl Cache {
    pub(crate) fn new(options: &Options) -> Self {
        let variable = |name| {
            std::env::var_os(name)
                .filter(|value| !value.is_empty())
                .map(PathBuf::from)
        };
        let users =
            || variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
        let folder = options
            .cache
            .clone()
            .or_else(|| variable("ORRERY_CACHE"))
            .or_else(|| Some(users()?.join("orrery")));
        let megabytes = std::env::var("ORRERY_CACHE_MB")
            .ok()
            .and_then(|text| text.trim().parse::<u64>().ok());
        let limit = options
            .cache_limit
            .or(megabytes.map(|count| count.saturating_mul(1_000_000)));
        let folder = folder.unwrap_or_else(|| ".orrery-cache".into());
        Self {
            folder: std::path::absolute(&folder).unwrap_or(folder),
            limit: limit.unwrap_or(DEFAULT_LIMIT),
            root: options.root.clone(),
        }
    }

    /// The name of what this content gives in this format under these options.
    pub(crate) fn key(digest: u128, format: &str, options: &Options) -> u128 {
        let Options {
            unit,
            up,
            scene,
            flatten,
            regroup,
            ..
        } = options;
        let settings = (
            env!("CARGO_PKG_VERSION"),
            format,
            unit,
            up,
            scene,
            flatten,
            regroup,
        );
        xxh3_128(format!("{digest} {settings:?}").as_bytes())
    }

    /// An entry of this key in which the parts are prepared that the options ask for, unless it is
    /// missing or damaged, or a file that the model in `folder` names has changed.
    pub(crate) fn find(&self, key: u128, folder: &Path, options: &Options) -> Option<Entry> {
        let mut keys = Options::THRESHOLDS
            .map(|from| key ^ from as u128)
            .into_iter();
        keys.find_map(|key| self.open(key, folder).filter(|entry| entry.suits(options)))
    }

    fn open(&self, key: u128, folder: &Path) -> Option<Entry> {
        let entry = Entry::open(&self.path(key, ENTRY), key)?;
        let unchanged = |named: &Named| {
            find(
                &folder.join(&named.folder),
                &named.name,
                self.root.as_deref(),
            )
            .and_then(|path| self.digest(&path).ok())
                == named.digest
        };
        entry.named().iter().all(unchanged).then_some(entry)
    }

    /// Prepares a model's large parts and stores them with the rest of it. If the cache cannot be
    /// written, a temporary file serves this once.
    pub(crate) fn store(
        &self,
        key: u128,
        model: (Model, Vec<Named>),
        options: &Options,
    ) -> Result<Entry> {
        let key = key ^ options.prepared_from() as u128;
        let failed = |error: std::io::Error| {
            let folder = self.folder.display();
            Error::new(format_args!(
                "cannot write its cache in {folder}: {error}; set ORRERY_CACHE to another folder"
            ))
        };
        let created = fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.folder)
            // With no name until it is whole, it goes with this process however that ends.
            .and_then(|()| tempfile::tempfile_in(&self.folder));
        let file = match created {
            Ok(file) => file,
            Err(error) if options.budget.is_some() => return Err(failed(error)),
            Err(error) => {
                let mut entry = tempfile::tempfile()
                    .and_then(|file| Entry::write(file, key, model, options))
                    .map_err(failed)?;
                entry.model().warn(failed(error));
                return Ok(entry);
            }
        };
        let nameless = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
        let mut entry = Entry::write(file, key, model, options).map_err(failed)?;
        // It is not synchronised with the disk: checksums catch what a power cut leaves.
        let path = self.path(key, ENTRY);
        self.name(&nameless, &path).map_err(failed)?;
        self.trim(&path);
        entry.path = Some(path);
        Ok(entry)
    }

    /// Puts an open file at `path` in one step. Where the file system cannot link it, it is copied.
    fn name(&self, open: &Path, path: &Path) -> std::io::Result<()> {
        let link = |name: &Path| linkat(AT_FDCWD, open, AT_FDCWD, name, AtFlags::AT_SYMLINK_FOLLOW);
        let named = tempfile::Builder::new()
            .suffix(&format!(".{UNFINISHED}"))
            .make_in(&self.folder, |name| {
                link(name).or_else(|_| fs::copy(open, name).map(drop))
            })?;
        Ok(named.persist(path)?)
    }

    fn path(&self, name: u128, suffix: &str) -> PathBuf {
        self.folder.join(format!("{name:032x}.{suffix}"))
    }

    /// Removes the files that were used longest ago until the rest fit the limit, but never `newest`.
    fn trim(&self, newest: &Path) {
        let mut files = Vec::new();
        for path in fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
        {
            let Ok(metadata) = fs::metadata(&path) else {
                continue;
            };
            let used = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
            match path.extension().and_then(|suffix| suffix.to_str()) {
                Some(ENTRY | STAMP) => files.push((path == newest, used, metadata.len(), path)),
                Some(UNFINISHED) if is_abandoned(used) => drop(fs::remove_file(path)),
                _ => {}
            }
        }
        files.sort();
        let mut total: u64 = files.iter().map(|file| file.2).sum();
        for (is_newest, _, bytes, path) in files {
            if total > self.limit && !is_newest && fs::remove_file(path).is_ok() {
                total -= bytes;
            }
        }
    }
}

/// Whether a copy has stopped growing, as when its process was killed.
fn is_abandoned(written: SystemTime) -> bool {
    let age = written.elapsed();
    age.is_ok_and(|age| age > Duration::from_secs(600))
}

/// Removes a damaged entry, unless another has taken its place or it is no entry at all.
pub(crate) fn discard(path: &Path, damaged: &File) {
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    let same = fs::metadata(path).map(identity).ok() == damaged.metadata().map(identity).ok();
    if same && path.extension().is_some_and(|suffix| suffix == ENTRY) {
        // If it stays, it is only found damaged again.
        let _ = fs::remove_file(path);
    }
}
