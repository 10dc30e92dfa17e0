//! What can go wrong in the arena.

/// A failure of the arena.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// `/dev/shm` has no room left.
    #[error(
        "/dev/shm is full: {} KiB more are needed, and {} of its {} KiB are free. Enlarge it, with \
         `mount -o remount,size=4G /dev/shm` or a container's `--shm-size=4g`",
        needed.div_ceil(1024), free / 1024, total / 1024
    )]
    #[non_exhaustive]
    Full {
        /// Bytes that could not be reserved.
        needed: u64,
        /// Bytes that were free.
        free: u64,
        /// The size of `/dev/shm`.
        total: u64,
    },
    /// The handle names a buffer that has been freed, or never existed.
    #[error("the buffer behind this handle has been freed")]
    Stale,
    /// The buffer or port was made for another type.
    #[error("{0} holds another type or size than the one asked for")]
    Shape(String),
    /// A stated limit was passed.
    #[error("{0}")]
    Limit(String),
    /// The operating system refused a call.
    #[error("cannot {action}: {}{}", errno.desc(), remedy(*errno))]
    #[non_exhaustive]
    System {
        /// What was tried.
        action: &'static str,
        /// Why it failed.
        #[doc(hidden)]
        errno: nix::errno::Errno,
    },
}

impl Error {
    pub(crate) fn system(action: &'static str) -> impl Fn(nix::errno::Errno) -> Self {
        move |errno| Self::System { action, errno }
    }
}

fn remedy(errno: nix::errno::Errno) -> &'static str {
    use nix::errno::Errno;
    match errno {
        Errno::EMFILE | Errno::ENFILE => ". Allow more descriptors with `ulimit -n 4096`",
        Errno::ENOENT | Errno::EACCES | Errno::EROFS => ". Mount a writable tmpfs on /dev/shm",
        Errno::ENOMEM => ". Lift the limit on address space with `ulimit -v unlimited`",
        Errno::EFBIG => ". Lift the limit on file sizes with `ulimit -f unlimited`",
        _ => "",
    }
}
