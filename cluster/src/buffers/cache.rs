//! Other hosts' buffers on this one's disk, a file each, named by its hash and checked against it.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender};
use orrery_shm::{Arena, Buffer, Handle};
use parking_lot::Mutex;

use super::{Hash, hash};

/// A smaller buffer comes over the network faster than from a file.
const LEAST_BYTES: usize = 4096;
/// A buffer that comes during a run is kept only if it lives this long, as most are one frame's.
const PROBATION: Duration = Duration::from_secs(2);
/// Names the format, which is the bare content under its XXH3-128.
const FOLDER: &str = "buffers-1";

/// Where buffers are kept.
pub struct Cache {
    /// They get a folder in this one.
    pub folder: PathBuf,
    /// Beyond this many bytes, those that have gone unused for longest are removed.
    pub limit: u64,
}

enum Order {
    Write(Hash, Buffer<u8>),
    WriteIfItLasts(Hash, Handle),
    Close,
}

/// The folder, and the thread that writes to it.
pub(super) struct Shelf {
    folder: PathBuf,
    orders: Sender<Order>,
    writer: Mutex<Option<JoinHandle<()>>>,
}

fn path_of(folder: &Path, hash: Hash) -> PathBuf {
    folder.join(format!("{:032x}", u128::from_le_bytes(hash)))
}

impl Shelf {
    pub fn open(arena: &Arena, Cache { folder, limit }: Cache) -> Result<Self> {
        let (folder, (orders, given)) = (folder.join(FOLDER), crossbeam::channel::unbounded());
        let (arena, written) = (arena.clone(), folder.clone());
        let writer = std::thread::Builder::new()
            .name("cache".into())
            .spawn(move || {
                if let Err(error) = write_all(&arena, &written, limit, &given) {
                    tracing::warn!(
                        "cannot keep buffers in {}: {error}; they will be sent again next time",
                        written.display()
                    );
                }
            })?;
        Ok(Self {
            folder,
            orders,
            writer: Mutex::new(Some(writer)),
        })
    }

    /// None if the file is missing or damaged. Only a full arena is an error.
    pub fn read(&self, arena: &Arena, wanted: Hash, len: u64) -> Result<Option<Buffer<u8>>> {
        let file = (len >= LEAST_BYTES as u64)
            .then(|| File::open(path_of(&self.folder, wanted)).ok())
            .flatten();
        let Some(mut file) =
            file.filter(|file| file.metadata().is_ok_and(|found| found.len() == len))
        else {
            return Ok(None);
        };
        let mut is_whole = false;
        let buffer = arena.buffer_with(len as usize, |room| {
            is_whole = file.read_exact(room).is_ok() && hash(room) == wanted
        })?;
        // In a folder that is read-only, nothing is removed either.
        let _ = file.set_modified(SystemTime::now());
        Ok(is_whole.then_some(buffer))
    }

    pub fn keep(&self, hash: Hash, buffer: &Buffer<u8>, at_once: bool) {
        if buffer.len() >= LEAST_BYTES {
            let order = if at_once {
                Order::Write(hash, buffer.clone())
            } else {
                Order::WriteIfItLasts(hash, buffer.handle())
            };
            // The writer has said why it gave up.
            let _ = self.orders.send(order);
        }
    }

    pub fn close(&self) {
        let _ = self.orders.send(Order::Close);
        self.writer.lock().take().map(JoinHandle::join);
    }
}

fn write_all(
    arena: &Arena,
    folder: &Path,
    limit: u64,
    orders: &Receiver<Order>,
) -> std::io::Result<()> {
    let (mut waiting, mut has_grown) = (VecDeque::new(), false);
    let write = |hash, buffer: &[u8]| {
        let path = path_of(folder, hash);
        // Hosts on one machine share the folder.
        let partial = path.with_extension(format!("{}.part", std::process::id()));
        fs::create_dir_all(folder)?;
        let written = fs::write(&partial, buffer).and_then(|()| fs::rename(&partial, path));
        written
            .inspect_err(|_| _ = fs::remove_file(&partial))
            .map(|()| true)
    };
    let mut trimmed = Instant::now();
    loop {
        let order = orders.recv_timeout(PROBATION);
        let is_last = matches!(
            order,
            Ok(Order::Close) | Err(RecvTimeoutError::Disconnected)
        );
        match order {
            Ok(Order::Write(hash, buffer)) if buffer.len() as u64 <= limit => {
                has_grown = write(hash, &buffer)?
            }
            Ok(Order::WriteIfItLasts(hash, handle)) => {
                waiting.push_back((Instant::now(), hash, handle))
            }
            _ => {}
        }
        while let Some((_, hash, handle)) =
            waiting.pop_front_if(|(since, ..)| since.elapsed() >= PROBATION)
        {
            if let Some(buffer) = arena
                .open::<u8>(handle)
                .ok()
                .filter(|buffer| buffer.len() as u64 <= limit)
            {
                has_grown = write(hash, &buffer)?;
            }
        }
        if has_grown && (is_last || trimmed.elapsed() >= PROBATION) {
            trim(folder, limit)?;
            (has_grown, trimmed) = (false, Instant::now());
        }
        if is_last {
            return Ok(());
        }
    }
}

fn trim(folder: &Path, limit: u64) -> std::io::Result<()> {
    let describe = |entry: fs::DirEntry| {
        let found = entry.metadata().ok()?;
        Some((found.modified().ok()?, found.len(), entry.path()))
    };
    let mut files: Vec<_> = fs::read_dir(folder)?
        .flatten()
        .filter_map(describe)
        .collect();
    files.sort_unstable();
    let mut total = 0;
    for (_, len, path) in files.into_iter().rev() {
        total += len;
        if total > limit {
            // Another host on this machine may have been first.
            let _ = fs::remove_file(path);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Arena, Cache, Shelf, hash, path_of};

    #[test]
    fn the_shelf_keeps_to_its_limit_and_gives_back_only_what_is_whole() {
        let (folder, arena) = (tempfile::tempdir().unwrap(), Arena::private().unwrap());
        let shelf = Shelf::open(
            &arena,
            Cache {
                folder: folder.path().into(),
                limit: 25_000,
            },
        )
        .unwrap();
        let contents = [1, 2, 3, 4].map(|byte| vec![byte; 10_000]);
        for (index, content) in contents.iter().enumerate() {
            shelf.keep(hash(content), &arena.buffer(content).unwrap(), index < 3);
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        shelf.close();
        let read = |content: &Vec<u8>| {
            shelf
                .read(&arena, hash(content), 10_000)
                .unwrap()
                .map(|buffer| buffer.to_vec())
        };
        let kept: Vec<_> = contents.iter().filter_map(read).collect();
        assert_eq!(kept.len(), 2);
        assert!(kept.iter().all(|content| contents[..3].contains(content)));
        std::fs::write(path_of(&shelf.folder, hash(&kept[0])), &contents[3]).unwrap();
        assert_eq!(read(&kept[0]), None);
    }
}
