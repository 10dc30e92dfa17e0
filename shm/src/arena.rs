//! A task's way into the arena: its own segment to write, and the others to read.

use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::layout::{MAGIC, MAGIC_AT};
use crate::mapping::Mapping;
use crate::mirror::Misses;
use crate::writer::Writer;
use crate::{Error, Segments};

/// One writer's view of the arena. Clones are the same writer.
#[derive(Clone)]
pub struct Arena(Arc<(Maps, Mutex<Writer>, Mutex<Option<Misses>>)>);

pub(crate) struct Maps {
    segments: Segments,
    pub all: Vec<Mapping>,
    pub me: usize,
}

impl Maps {
    pub fn own(&self) -> &Mapping {
        &self.all[self.me]
    }

    pub fn own_slot(&self, index: usize) -> &[AtomicU64] {
        self.own()
            .slot(index)
            .expect("a writer uses only slots that it has made")
    }

    pub fn file(&self) -> BorrowedFd<'_> {
        self.segments.0[self.me].as_fd()
    }
}

impl Arena {
    /// Becomes the writer of segment `me`, whose previous writer, if any, must have ended. What
    /// that one held stays held until [`Arena::release_inherited`].
    #[doc(hidden)]
    pub fn attach(segments: &Segments, me: usize) -> Result<Self, Error> {
        let files = segments.descriptors().enumerate();
        let all: Vec<_> = files
            .map(|(index, file)| Mapping::new(file, index == me))
            .collect::<Result<_, _>>()?;
        if me >= all.len() {
            return Err(Error::Limit(format!("the arena has no segment {me}")));
        }
        if all
            .iter()
            .any(|map| ![0, MAGIC].contains(&map.word(MAGIC_AT).load(Ordering::Relaxed)))
        {
            return Err(Error::Limit(
                "the arena was made by another version of Orrery".into(),
            ));
        }
        all[me].word(MAGIC_AT).store(MAGIC, Ordering::Relaxed);
        let maps = Maps {
            segments: segments.clone(),
            all,
            me,
        };
        let writer = Mutex::new(Writer::adopt(&maps));
        Ok(Self(Arc::new((maps, writer, Mutex::new(None)))))
    }

    /// An arena of one segment that no other process sees, for tools and tests.
    pub fn private() -> Result<Self, Error> {
        Self::attach(&Segments::private(1, 64 << 30)?, 0)
    }

    /// The number of this writer's segment.
    #[doc(hidden)]
    pub fn segment(&self) -> usize {
        self.maps().me
    }

    /// The bytes of memory that the whole arena takes now.
    pub fn bytes(&self) -> u64 {
        self.maps().segments.bytes()
    }

    /// Lets go of the buffers that the previous writer held, and of its regions not yet claimed.
    #[doc(hidden)]
    pub fn release_inherited(&self) {
        let mut writer = self.writer();
        for (owner, index) in std::mem::take(&mut writer.inherited_holds) {
            writer.release(self.maps(), owner, index);
        }
        for index in std::mem::take(&mut writer.inherited_regions) {
            writer.free(self.maps(), index);
        }
    }

    /// Frees some of this writer's buffers that nobody holds. Cheap enough for every tick.
    #[doc(hidden)]
    pub fn collect(&self) {
        self.writer().collect(self.maps());
    }

    /// Frees all of them, and gives their memory and the process's free heap back to the system
    /// at once. It is for when a whole scene has been loaded or passed on.
    #[doc(hidden)]
    pub fn give_back(&self) {
        self.writer().give_back(self.maps());
        #[cfg(target_env = "gnu")]
        // SAFETY: `malloc_trim` has no preconditions.
        unsafe {
            nix::libc::malloc_trim(0);
        }
    }

    #[inline]
    pub(crate) fn maps(&self) -> &Maps {
        &self.0.0
    }

    pub(crate) fn writer(&self) -> MutexGuard<'_, Writer> {
        // No caller's code runs under the lock, so a panic elsewhere leaves the books whole.
        self.0.1.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn misses(&self) -> &Mutex<Option<Misses>> {
        &self.0.2
    }

    pub(crate) fn same_writer(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Arena {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            f,
            "Arena(segment {} of {})",
            self.segment(),
            self.maps().all.len()
        )
    }
}
