//! The servo's own thread. It sleeps to absolute deadlines, at real-time priority where that is allowed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};
use orrery_actors::{Clock, schedule_thread};

use super::driver::Station;

/// Above other tasks and most interrupt threads, and below the kernel's own.
const PRIORITY: i32 = 80;
/// Without real-time priority the thread often waits for its turn, and keeps its rate by making up ticks that are
/// overdue by up to this. With it, only the machine's own stalls make ticks overdue, and those are left out.
const CATCH_UP_NS: u64 = 40_000_000;

/// When and where the servo ticks.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// With none, time is zero when the thread is ready.
    pub clock: Option<Clock>,
    /// On that clock: no tick is before the first time, or at or after the second.
    pub span_ns: [u64; 2],
    pub cpu: Option<usize>,
    pub priority: Option<i32>,
}

pub(super) struct ServoThread {
    /// Carries no data: joining the thread orders all else.
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl ServoThread {
    pub fn spawn(station: Station, pace: Pace) -> Result<Self> {
        let stopping = Arc::new(AtomicBool::new(false));
        let stop = stopping.clone();
        let thread = thread::Builder::new().name("servo".into()).spawn(move || {
            let priority = pace.priority.unwrap_or(PRIORITY);
            let refusals = [
                schedule_thread(pace.cpu, None),
                schedule_thread(None, Some(priority)),
            ];
            refusals
                .iter()
                .flatten()
                .for_each(|refusal| tracing::warn!("{refusal}"));
            let real_time = priority > 0 && refusals[1].is_empty();
            run(
                station,
                pace,
                if real_time { 0 } else { CATCH_UP_NS },
                &stop,
            );
        });
        Ok(Self {
            stopping,
            thread: Some(thread.context("cannot start the servo thread")?),
        })
    }

    pub fn is_finished(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Waits for the last tick. Fails if the thread has panicked.
    pub fn stop(&mut self) -> thread::Result<()> {
        self.stopping.store(true, Relaxed);
        self.thread.take().map_or(Ok(()), JoinHandle::join)
    }
}

impl Drop for ServoThread {
    fn drop(&mut self) {
        // A panic has been printed already, and has cut the force.
        let _ = self.stop();
    }
}

fn run(
    mut station: Station,
    Pace {
        clock,
        span_ns: [start_ns, end_ns],
        ..
    }: Pace,
    catch_up_ns: u64,
    stopping: &AtomicBool,
) {
    let clock = clock.unwrap_or_else(Clock::starting_now);
    let period_ns = station.period() * 1e9;
    let due = |tick: u64| (tick as f64 * period_ns).round() as u64;
    let mut tick = (start_ns as f64 / period_ns).ceil() as u64;
    while due(tick) < end_ns && !stopping.load(Relaxed) {
        clock.sleep_until(due(tick));
        let late_ns = clock.now_ns().saturating_sub(due(tick));
        let missed = if late_ns > catch_up_ns {
            (late_ns.min(end_ns - due(tick) - 1) as f64 / period_ns) as u64
        } else {
            0
        };
        station.witness.meter.miss(missed);
        tick += missed;
        // Lateness counts from the first deadline that was passed, so that a stall shows in full.
        station.tick(due(tick) as f64 / 1e9, late_ns);
        tick += 1;
    }
}
