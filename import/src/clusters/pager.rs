//! Keeps the pages that matter most in the arena, within a budget. A thread of its own reads them.

use std::collections::VecDeque;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
use orrery_shm::{Arena, Buffer};
use parking_lot::{Condvar, Mutex, MutexGuard};
use xxhash_rust::xxh3::xxh3_64;

use super::Page;
use crate::error::{Error, Result};

/// Frames for which a page stays after its last use, as frames in flight may yet draw it.
const LINGER: u64 = 7;

/// A page of the file.
#[derive(Clone, Copy)]
struct Place {
    offset: u64,
    bytes: u32,
    checksum: u64,
}

struct Entry {
    place: Place,
    state: State,
    /// The last frame that asked for it, and the most that it was needed by then.
    asked: u64,
    need: f32,
    /// The last frame that was given it.
    used: u64,
    /// Whether pages that are needed more fill the budget.
    denied: bool,
}

enum State {
    Absent,
    /// Queued or being read. It counts against the budget.
    Coming,
    Present(Buffer<u8>),
    Unreadable,
}

/// What the pager and its thread share. Neither holds the lock while it reads or allocates.
#[derive(Default)]
struct Work {
    queue: VecDeque<Place>,
    reading: bool,
    done: Vec<(u64, Result<Buffer<u8>>)>,
    stop: bool,
}

#[derive(Default)]
struct Shared {
    work: Mutex<Work>,
    changed: Condvar,
}

impl Shared {
    fn wait_while(&self, condition: impl FnMut(&mut Work) -> bool) -> MutexGuard<'_, Work> {
        let mut work = self.work.lock();
        self.changed.wait_while(&mut work, condition);
        work
    }
}

/// The pages of one cache file that are in memory. Only [`Pager::wait`] ever waits for the disk.
pub struct Pager {
    shared: Arc<Shared>,
    /// By offset in the file.
    entries: HashMap<u64, Entry>,
    budget: u64,
    taken: u64,
    frame: u64,
    /// Reused for sorting: a rank and an offset.
    order: Vec<(u64, u64)>,
    fault: Option<Error>,
}

impl Pager {
    /// A pager that keeps at most `budget` bytes of `file` in the arena.
    pub fn new(file: &Path, budget: u64, arena: &Arena) -> Result<Self> {
        let shared = Arc::new(Shared::default());
        let (theirs, path, arena) = (shared.clone(), file.to_owned(), arena.clone());
        let thread = std::thread::Builder::new()
            .name("pager".into())
            .spawn(move || serve(&theirs, &path, &arena));
        thread.map_err(|error| {
            Error::new(format_args!("cannot start a thread to read it: {error}")).in_file(file)
        })?;
        Ok(Self {
            shared,
            entries: HashMap::default(),
            budget,
            taken: 0,
            frame: LINGER,
            order: Vec::new(),
            fault: None,
        })
    }

    /// Notes how much this frame needs a page of the mesh whose pages begin at `start` in the
    /// file, and says whether it may be drawn.
    pub fn fetch(&mut self, start: u64, page: &Page, need: f32) -> bool {
        let place = Place {
            offset: start + page.offset,
            bytes: page.bytes,
            checksum: page.checksum,
        };
        let new = Entry {
            place,
            state: State::Absent,
            asked: 0,
            need,
            used: 0,
            denied: false,
        };
        let entry = self.entries.entry(place.offset).or_insert(new);
        entry.need = if entry.asked == self.frame {
            entry.need.max(need)
        } else {
            need
        };
        entry.asked = self.frame;
        let given = matches!(entry.state, State::Present(_)) && !entry.denied;
        if given {
            entry.used = self.frame;
        }
        given
    }

    /// A page that [`Pager::fetch`] granted. It stays in the arena for the frames in flight.
    pub fn page(&self, start: u64, page: &Page) -> Option<&Buffer<u8>> {
        match &self.entries.get(&(start + page.offset))?.state {
            State::Present(buffer) => Some(buffer),
            _ => None,
        }
    }

    /// Whether the last frame was given all that it will get while the view stays the same.
    pub fn is_settled(&self) -> bool {
        let last = self.frame - 1;
        let mut asked = self.entries.values().filter(|entry| entry.asked == last);
        asked.all(|entry| {
            (entry.used == last) != (entry.denied || matches!(entry.state, State::Unreadable))
        })
    }

    /// The bytes of the pages that are in memory or on their way.
    pub fn bytes(&self) -> u64 {
        self.taken
    }

    /// Ends a frame: takes in what has been read, and orders what was missed, most needed first.
    /// An error, given once, says why some detail will stay missing.
    pub fn end_frame(&mut self) -> Result<()> {
        self.take_in();
        self.plan();
        let frame = self.frame;
        self.entries
            .retain(|_, entry| entry.asked == frame || !matches!(entry.state, State::Absent));
        self.frame += 1;
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Reads what this frame has missed so far, and says whether to select again. Repeatable runs
    /// call it until it says no.
    pub fn wait(&mut self) -> bool {
        self.take_in();
        let ordered = self.plan();
        drop(
            self.shared
                .wait_while(|work| work.reading || !work.queue.is_empty()),
        );
        self.take_in();
        ordered
    }

    /// Takes the pages that were read, and takes back the orders that were not begun.
    fn take_in(&mut self) {
        let mut work = self.shared.work.lock();
        let Work { queue, done, .. } = &mut *work;
        let unread = queue.drain(..).map(|place| (place.offset, None));
        for (offset, outcome) in unread.chain(
            done.drain(..)
                .map(|(offset, outcome)| (offset, Some(outcome))),
        ) {
            let Some(entry) = self.entries.get_mut(&offset) else {
                continue;
            };
            entry.state = match outcome {
                Some(Ok(buffer)) => State::Present(buffer),
                Some(Err(error)) => {
                    self.fault.get_or_insert(error);
                    State::Unreadable
                }
                None => State::Absent,
            };
            if !matches!(entry.state, State::Present(_)) {
                self.taken -= u64::from(entry.place.bytes);
            }
        }
    }

    /// Shares out the budget by need, and says whether any page was ordered.
    fn plan(&mut self) -> bool {
        let frame = self.frame;
        self.order.clear();
        let asked = self.entries.values().filter(|entry| entry.asked == frame);
        // Needs are positive, so their bits sort as they do. Of equals, the coarser page lies later.
        self.order
            .extend(asked.map(|entry| (entry.need.to_bits().into(), entry.place.offset)));
        self.order.sort_unstable_by(|a, b| b.cmp(a));
        let (mut granted, mut missing) = (0, 0);
        self.order.retain(|(_, offset)| {
            let Some(entry) = self.entries.get_mut(offset) else {
                return false;
            };
            granted += u64::from(entry.place.bytes);
            entry.denied = granted > self.budget;
            let wanted = !entry.denied && matches!(entry.state, State::Absent);
            missing += if wanted {
                u64::from(entry.place.bytes)
            } else {
                0
            };
            wanted
        });
        let wanted = self.order.len();
        self.make_room(missing);
        let mut work = self.shared.work.lock();
        for (_, offset) in &self.order[..wanted] {
            let Some(entry) = self.entries.get_mut(offset) else {
                continue;
            };
            if self.taken + u64::from(entry.place.bytes) > self.budget {
                break;
            }
            self.taken += u64::from(entry.place.bytes);
            entry.state = State::Coming;
            work.queue.push_back(entry.place);
        }
        let ordered = !work.queue.is_empty();
        if ordered {
            self.shared.changed.notify_all();
        }
        ordered
    }

    /// Drops the pages that have gone unused for longest, until `bytes` more would fit.
    fn make_room(&mut self, bytes: u64) {
        if self.taken + bytes <= self.budget {
            return;
        }
        let (frame, first) = (self.frame, self.order.len());
        let idle = self.entries.values().filter(|entry| {
            matches!(entry.state, State::Present(_))
                && entry.used + LINGER <= frame
                && (entry.denied || entry.asked < frame)
        });
        self.order
            .extend(idle.map(|entry| (entry.used, entry.place.offset)));
        self.order[first..].sort_unstable();
        for (_, offset) in &self.order[first..] {
            if let Some(entry) = self
                .entries
                .get_mut(offset)
                .filter(|_| self.taken + bytes > self.budget)
            {
                entry.state = State::Absent;
                self.taken -= u64::from(entry.place.bytes);
            }
        }
    }
}

impl Drop for Pager {
    fn drop(&mut self) {
        self.shared.work.lock().stop = true;
        self.shared.changed.notify_all();
    }
}

fn serve(shared: &Shared, path: &Path, arena: &Arena) {
    let file = File::open(path).map_err(crate::source::unreadable);
    loop {
        let mut work = shared.wait_while(|work| !work.stop && work.queue.is_empty());
        let Some(place) = work.queue.pop_front().filter(|_| !work.stop) else {
            return;
        };
        work.reading = true;
        drop(work);
        let outcome = file
            .as_ref()
            .map_err(Error::clone)
            .and_then(|file| read(file, path, place, arena));
        let mut work = shared.work.lock();
        work.reading = false;
        work.done
            .push((place.offset, outcome.map_err(|error| error.in_file(path))));
        shared.changed.notify_all();
    }
}

fn read(file: &File, path: &Path, place: Place, arena: &Arena) -> Result<Buffer<u8>> {
    let mut whole = false;
    let fill = |room: &mut [u8]| {
        whole = file.read_exact_at(room, place.offset).is_ok() && xxh3_64(room) == place.checksum
    };
    let buffer = arena
        .buffer_with(place.bytes as usize, fill)
        .map_err(Error::new)?;
    if whole {
        return Ok(buffer);
    }
    crate::cache::discard(path, file);
    Err(Error::new(
        "the cache is damaged, so some detail is missing until the model is loaded again",
    ))
}
