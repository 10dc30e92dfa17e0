//! The master's counters in the arena. They outlast it, and tasks read them instead of being sent
//! a message for each.

use orrery_shm::{Arena, CountersReader, CountersWriter};

use crate::message::Tick;

const NAME: &str = "ledger";

/// Counters of the whole run.
#[derive(Clone, Copy)]
pub(crate) enum Total {
    /// The commits applied, the launcher's scene being the first.
    Serial,
    /// The app may begin the frames below this.
    FramesAllowed,
    /// The bytes of all messages, and of the change lists that they name.
    Bytes,
}

/// Counters of each task.
#[derive(Clone, Copy)]
pub(crate) enum Own {
    /// Its last commit that has been applied.
    Confirmed,
    /// The updates that had been made for it in its session by then. Set before `Confirmed`.
    UpdatesBefore,
    /// It has been sent all that concerns it of the commits up to this serial number, and has applied it.
    Current,
    /// 1 once its first start has been committed.
    Started,
    /// One more than the number of its last finished tick. Set after the two below.
    Finished,
    FinishedTime,
    FinishedInput,
    /// How often it was sent a snapshot for lagging.
    Snapshots,
    /// The bytes that it sent and was sent.
    Bytes,
}

const STRIDE: usize = 16;

fn index(task: usize, counter: Own) -> usize {
    STRIDE * (task + 1) + counter as usize
}

pub(crate) struct Ledger(CountersWriter);

impl Ledger {
    pub fn open(arena: &Arena, tasks: usize) -> Result<Self, orrery_shm::Error> {
        arena.counters(NAME, STRIDE * (tasks + 1)).map(Self)
    }

    pub fn total(&self, counter: Total) -> u64 {
        self.0.get(counter as usize)
    }

    pub fn set_total(&self, counter: Total, value: u64) {
        self.0.set(counter as usize, value);
    }

    pub fn get(&self, task: usize, counter: Own) -> u64 {
        self.0.get(index(task, counter))
    }

    pub fn set(&self, task: usize, counter: Own, value: u64) {
        self.0.set(index(task, counter), value);
    }

    pub fn count_traffic(&self, task: usize, bytes: usize) {
        self.0.add(Total::Bytes as usize, bytes as u64);
        self.0.add(index(task, Own::Bytes), bytes as u64);
    }

    pub fn finished(&self, task: usize) -> Option<Tick> {
        let number = self.get(task, Own::Finished).checked_sub(1)?;
        let input_ns = self.get(task, Own::FinishedInput).checked_sub(1);
        Some(Tick {
            number,
            time_ns: self.get(task, Own::FinishedTime),
            input_ns,
        })
    }

    pub fn set_finished(&self, task: usize, tick: Tick) {
        self.set(task, Own::FinishedTime, tick.time_ns);
        self.set(
            task,
            Own::FinishedInput,
            tick.input_ns.map_or(0, |time| time + 1),
        );
        self.set(task, Own::Finished, tick.number + 1);
    }
}

/// The ledger as others read it. All is zero until the master has started.
pub(crate) struct LedgerView(Option<CountersReader>);

impl LedgerView {
    pub fn find(arena: &Arena) -> Self {
        Self(arena.find_counters(NAME))
    }

    pub fn total(&self, counter: Total) -> u64 {
        self.0
            .as_ref()
            .map_or(0, |counters| counters.get(counter as usize))
    }

    pub fn get(&self, task: usize, counter: Own) -> u64 {
        self.0
            .as_ref()
            .map_or(0, |counters| counters.get(index(task, counter)))
    }
}
