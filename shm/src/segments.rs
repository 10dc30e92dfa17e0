//! Making an arena's segments, and passing them to other processes as descriptors.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::stat::{Mode, fstat};
use nix::sys::statvfs::statvfs;
use nix::unistd::{Pid, ftruncate, getuid};
use shared_memory::{ShmemConf, ShmemError};

use crate::Error;
use crate::layout::{CHUNK, HEADER_BYTES, MAX_HEAP, MAX_SEGMENTS, heap_at};
use crate::mapping::reserve;

/// The segments of one arena. Whoever holds them keeps their contents alive.
#[derive(Clone, Debug)]
pub struct Segments(pub(crate) Arc<[OwnedFd]>);

impl Segments {
    /// Makes `count` segments in `/dev/shm`, and removes any that a killed process left there.
    pub fn create(count: usize) -> Result<Self, Error> {
        sweep();
        let shm = statvfs("/dev/shm").map_err(Error::system("use /dev/shm"))?;
        // Twice the room, so that gaps in a heap never make it the tighter limit. A tmpfs without
        // a limit reports no blocks.
        let room = 2 * shm.blocks() as usize * shm.fragment_size() as usize;
        let room = if room == 0 { MAX_HEAP } else { room.max(CHUNK) };
        Self::sized(count, room, shared_file)
    }

    /// Makes segments of up to `most_bytes` that do not count against `/dev/shm`, for one process.
    pub fn private(count: usize, most_bytes: usize) -> Result<Self, Error> {
        Self::sized(count, most_bytes, || {
            memfd_create("orrery", MFdFlags::MFD_CLOEXEC).map_err(Error::system("make a segment"))
        })
    }

    /// Takes up the descriptors that another process gave through [`Segments::descriptors`].
    pub fn from_descriptors(descriptors: Vec<OwnedFd>) -> Self {
        Self(descriptors.into())
    }

    /// The descriptors, in the order of their writers.
    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.0.iter().map(AsFd::as_fd)
    }

    /// The bytes of memory that a segment takes now.
    pub fn bytes_of(&self, segment: usize) -> u64 {
        let status = self.0.get(segment).and_then(|file| fstat(file).ok());
        status.map_or(0, |status| status.st_blocks as u64 * 512)
    }

    /// The bytes of memory that all segments take now.
    pub fn bytes(&self) -> u64 {
        (0..self.0.len())
            .map(|segment| self.bytes_of(segment))
            .sum()
    }

    fn sized(
        count: usize,
        heap: usize,
        make: fn() -> Result<OwnedFd, Error>,
    ) -> Result<Self, Error> {
        if !(1..=MAX_SEGMENTS).contains(&count) {
            return Err(Error::Limit(format!(
                "an arena has 1 to {MAX_SEGMENTS} writers"
            )));
        }
        let limit = |resource| getrlimit(resource).map_or(u64::MAX, |(soft, _)| soft) as usize;
        let allowed = (limit(Resource::RLIMIT_AS) / 4 / count).min(limit(Resource::RLIMIT_FSIZE));
        let heap = heap
            .min(MAX_HEAP)
            .min(allowed.saturating_sub(heap_at(count)));
        if heap < CHUNK {
            let message =
                "the arena does not fit the limits of `ulimit -v` and `ulimit -f`: lift them";
            return Err(Error::Limit(message.into()));
        }
        let span = heap_at(count) + heap / CHUNK * CHUNK;
        let segment = |_| {
            let file = make()?;
            ftruncate(&file, span as i64).map_err(Error::system("size a segment"))?;
            reserve(file.as_fd(), 0, HEADER_BYTES)?;
            Ok(file)
        };
        (0..count).map(segment).collect::<Result<_, _>>().map(Self)
    }
}

fn name_prefix() -> String {
    format!("orrery-{}-", getuid())
}

/// A file in `/dev/shm` whose name is already gone, so that no crash can leave it behind.
fn shared_file() -> Result<OwnedFd, Error> {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    let failed = Error::system("make a segment in /dev/shm");
    loop {
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let name = format!("/{}{}-{serial}", name_prefix(), std::process::id());
        // The name lasts until `_named` is dropped.
        let _named = match ShmemConf::new().size(HEADER_BYTES).os_id(&name).create() {
            Ok(named) => named,
            // A process with the same id in another container uses this name.
            Err(ShmemError::MappingIdExists) => continue,
            Err(ShmemError::MapCreateFailed(code) | ShmemError::UnknownOsError(code)) => {
                return Err(failed(Errno::from_raw(code as i32)));
            }
            Err(_) => return Err(failed(Errno::EIO)),
        };
        match nix::sys::mman::shm_open(
            name.as_str(),
            OFlag::O_RDWR | OFlag::O_CLOEXEC,
            Mode::empty(),
        ) {
            // A sweep in another container, where this process has no id, took the name.
            Err(Errno::ENOENT) => {}
            opened => return opened.map_err(failed),
        }
    }
}

/// Removes this user's segments whose maker was killed in the instant that they had a name.
fn sweep() {
    let prefix = name_prefix();
    for entry in std::fs::read_dir("/dev/shm")
        .into_iter()
        .flatten()
        .flatten()
    {
        let name = entry.file_name();
        let maker = name
            .to_str()
            .and_then(|name| name.strip_prefix(&prefix)?.split_once('-'));
        if let Some(pid) = maker.and_then(|(pid, _)| pid.parse::<i32>().ok())
            && nix::sys::signal::kill(Pid::from_raw(pid), None) == Err(Errno::ESRCH)
        {
            // Another start may be sweeping too.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}
