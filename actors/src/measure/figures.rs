//! Reading a task's statistics from outside it.

use std::collections::BTreeMap;

use orrery_shm::Arena;
use serde::{Deserialize, Serialize};

use super::meter::{LATE, MISSED, TICKS, WORK};
use super::{Counter, Histogram, Meter, Percentiles, Vital, Vitals};
use crate::ledger::{LedgerView, Own, Total};

/// A task's part of the report. `docs/running.md` says what each figure is.
#[doc(hidden)]
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct TaskReport {
    pub kind: String,
    pub pid: u32,
    pub state: String,
    pub restarts: u32,
    pub ticks: u64,
    pub missed: u64,
    pub work_us: Percentiles,
    pub late_us: Percentiles,
    pub in_sync: Option<bool>,
    pub process: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host: Option<String>,
    pub rate: Option<f64>,
    pub busy_s: f64,
    pub commits: u64,
    pub bytes: u64,
    pub snapshots: u64,
    pub events_lost: u64,
    pub arena_bytes: u64,
    pub memory_bytes: u64,
    pub recovery_ms: Option<Percentiles>,
    pub counts: BTreeMap<String, u64>,
}

/// Reads what tasks have written about themselves in an arena.
#[doc(hidden)]
pub struct TaskFigures<'a>(pub &'a Arena);

impl TaskFigures<'_> {
    /// The figures of the task with this name and place in the topology. What only the launcher
    /// knows is left empty.
    pub fn report(&self, task: usize, name: &str) -> TaskReport {
        let ledger = LedgerView::find(self.0);
        let mut report = TaskReport {
            in_sync: [None, Some(true), Some(false)]
                .get(self.vital(name, Vital::InSync) as usize)
                .copied()
                .flatten(),
            commits: ledger.get(task, Own::Confirmed),
            bytes: ledger.get(task, Own::Bytes),
            snapshots: ledger.get(task, Own::Snapshots),
            events_lost: self.vital(name, Vital::EventsLost),
            counts: Counter::all_of(self.0, name),
            ..TaskReport::default()
        };
        if let Some(meter) = Meter::find(self.0, name) {
            (report.ticks, report.missed) = (meter.get(TICKS), meter.get(MISSED));
            [report.work_us, report.late_us] =
                [WORK, LATE].map(|at| Meter::histogram(&meter, at).percentiles(1e3));
            report.busy_s = meter.get(WORK + 1) as f64 / 1e9;
        }
        report
    }

    /// A number that keeps changing while the task is well.
    pub fn heartbeat(&self, name: &str) -> u64 {
        self.vital(name, Vital::Heartbeat)
    }

    /// One more than the number of the last tick that the task began.
    pub fn ticks_begun(&self, name: &str) -> u64 {
        self.vital(name, Vital::Begun)
    }

    /// The age of the input in the frames that a task has finished drawing.
    pub fn input_to_frame(&self, name: &str) -> Histogram {
        Meter::find(self.0, &Meter::shown_by(name))
            .map(|meter| Meter::histogram(&meter, WORK))
            .unwrap_or_default()
    }

    /// The run's commits, and the bytes that keeping aspects equal has taken.
    pub fn commits_and_bytes(&self) -> (u64, u64) {
        let ledger = LedgerView::find(self.0);
        (ledger.total(Total::Serial), ledger.total(Total::Bytes))
    }

    fn vital(&self, name: &str, vital: Vital) -> u64 {
        Vitals::find(self.0, name).map_or(0, |vitals| vitals.get(vital as usize))
    }
}
