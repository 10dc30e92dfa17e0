//! The digest of a model file's content, without holding it in memory.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::{Cache, STAMP};
use crate::error::Result;
use crate::source::{check_file, unreadable};

/// From this size on, a file's digest is remembered under its identity and time of change.
const REMEMBERED_FROM: u64 = 256 << 20;

impl Cache {
    pub(crate) fn digest(&self, path: &Path) -> Result<u128> {
        let file = check_file(path)?;
        // No program can set a file's time of change, but two changes close together can share one.
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_secs() as i64;
        if file.len() < REMEMBERED_FROM || now - file.ctime() < 3 {
            return read_digest(path);
        }
        let identity = (
            file.dev(),
            file.ino(),
            file.len(),
            file.mtime(),
            file.ctime(),
            file.ctime_nsec(),
        );
        let stamp = self.path(xxh3_128(format!("{identity:?}").as_bytes()), STAMP);
        if let Some(known) = fs::read(&stamp)
            .ok()
            .and_then(|bytes| bytes.try_into().ok())
        {
            return Ok(u128::from_le_bytes(known));
        }
        let digest = read_digest(path)?;
        // Without the stamp, the file is read again next time.
        let _ = fs::write(stamp, digest.to_le_bytes());
        Ok(digest)
    }
}

fn read_digest(path: &Path) -> Result<u128> {
    let mut file = File::open(path).map_err(unreadable)?;
    let (mut hasher, mut piece) = (Xxh3::new(), vec![0; 128 << 10]);
    loop {
        match file.read(&mut piece) {
            Ok(0) => return Ok(hasher.digest128()),
            Ok(count) => hasher.update(&piece[..count]),
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
            Err(error) => return Err(unreadable(error)),
        }
    }
}
