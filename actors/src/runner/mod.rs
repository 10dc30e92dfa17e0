//! The actor that runs one task: it calls the hooks, each followed by a commit, and applies the
//! master's updates in between.

mod pace;
mod uplink;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, bail};
use orrery_scene::{Factory, sync};
use orrery_shm::Arena;

use crate::actor::{Driven, Wait};
use crate::ledger::{Own, Total};
use crate::link::Sender;
use crate::measure::{Span, Vital, Vitals};
use crate::message::{Done, Order, Tick, ToTask};
use crate::process::{FromProcess, Launcher};
use crate::{Clock, Context, Plan, Result, Task, schedule_thread};
use pace::Pace;
use uplink::Uplink;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Attaching,
    Running,
    Stopped,
    Ended,
}

pub(crate) struct Runner {
    task: Box<dyn Task>,
    cx: Context,
    uplink: Uplink,
    launcher: Launcher,
    vitals: Vitals,
    stage: Stage,
    /// For a task with a rate, under the real clock, once that runs.
    pace: Option<Pace>,
    /// Whether the master, and not a clock, says when it ticks and stops.
    is_driven: bool,
    has_followers: bool,
    is_app: bool,
    /// For the app: whether frames in flight can hold it back, and whether they do now.
    is_gated: bool,
    is_held: bool,
    tick_limit: u64,
    end_ns: Option<u64>,
    /// The run is ending, and it is to stop as soon as it has started.
    must_stop: bool,
    /// It has stopped, but has something else to report first.
    owes_stop: bool,
    last_tick: Option<u64>,
    /// The tick just made, which is metered once its commit has been sent.
    span: Option<Span>,
}

pub(crate) struct Setup {
    pub plan: Arc<Plan>,
    pub task: usize,
    pub life: u32,
    pub arena: Arena,
    pub factory: Arc<Factory>,
    pub inbox: Sender<ToTask>,
    pub launcher: Launcher,
}

impl Runner {
    pub fn new(task: Box<dyn Task>, setup: Setup) -> Result<Self> {
        let Setup {
            plan,
            task: index,
            life,
            arena,
            factory,
            inbox,
            launcher,
        } = setup;
        let keys = plan.task(index);
        let access = crate::task::access_of(&*task, keys);
        let scene = sync::replica(&arena, Plan::segment_of(index), factory, access.clone())?;
        let cx = Context::new(scene, plan.clone(), index)?;
        let others = 1..plan.topology.tasks.len();
        Ok(Self {
            task,
            uplink: Uplink::new(&cx, life, access, inbox),
            cx,
            launcher,
            vitals: Vitals::new(&arena, &keys.name)?,
            stage: Stage::Attaching,
            pace: None,
            is_driven: plan.stepped || keys.after.is_some(),
            has_followers: others
                .clone()
                .any(|other| plan.upstream(other) == Some(index)),
            is_gated: plan.app() == Some(index)
                && others.clone().any(|other| plan.is_frame_stage(other)),
            is_held: false,
            tick_limit: plan.tick_limit(index),
            must_stop: false,
            owes_stop: false,
            last_tick: None,
            span: None,
            is_app: plan.app() == Some(index),
            end_ns: plan.end_ns(),
        })
    }

    /// Carries out an order. A new master may repeat one, which is then only reported as done.
    fn obey(&mut self, order: Order) -> Result<()> {
        match order {
            Order::Start { is_restart } => {
                if self.stage == Stage::Attaching {
                    self.start(is_restart).context("cannot start")?;
                }
                // A tick that is yet to be reported also says that the start is over.
                self.uplink.done.get_or_insert(Done::Start);
                if self.must_stop || self.stage == Stage::Stopped {
                    self.stop()?;
                }
            }
            Order::Tick(tick, due_ns) => {
                if self.stage == Stage::Running && self.last_tick < Some(tick.number) {
                    self.miss(self.last_tick.map_or(0, |last| tick.number - last - 1));
                    if self.is_too_soon(tick) {
                        self.last_tick = Some(tick.number);
                    } else {
                        self.tick(tick, due_ns)?;
                    }
                }
                // Its own tick differs if it changed the time, or is the app.
                let is_altered = self.cx.tick.number == tick.number && self.cx.tick != tick;
                self.uplink.done = Some(if is_altered {
                    Done::Tick(self.cx.tick)
                } else {
                    Done::GivenTick
                });
            }
            Order::Stop => self.stop()?,
            Order::Check(digest) => {
                self.vitals.set(
                    Vital::InSync,
                    if sync::digest(&self.cx.scene) == digest {
                        1
                    } else {
                        2
                    },
                );
                (self.stage, self.uplink.done) = (Stage::Ended, Some(Done::Check));
            }
        }
        Ok(())
    }

    fn start(&mut self, is_restart: bool) -> Result<()> {
        self.cx.is_restart = is_restart;
        if self.reports_ticks() {
            // A tick that the predecessor did not finish is made again, so no frame is left out.
            self.vitals.set(
                Vital::Begun,
                self.uplink.ledger.get(self.cx.task, Own::Finished),
            );
        }
        if let Some(clock) = self.cx.clock() {
            self.cx.tick.time_ns = clock.now_ns();
        }
        if !is_restart {
            self.task.populate(&mut self.cx)?;
        }
        self.task.start(&mut self.cx)?;
        self.end_hook()?;
        self.cx.arena().give_back();
        let keys = self.cx.plan.task(self.cx.task);
        let asked = if self.cx.meter.is_some() {
            (keys.cpu, keys.priority)
        } else {
            (None, None)
        };
        schedule_thread(asked.0, asked.1)
            .iter()
            .for_each(|refusal| tracing::warn!("{refusal}"));
        self.stage = Stage::Running;
        self.launcher.tell(FromProcess::Ready(self.cx.task));
        Ok(())
    }

    fn stop(&mut self) -> Result<()> {
        if self.stage == Stage::Running {
            self.task.stop(&mut self.cx).context("cannot stop")?;
            self.end_hook()?;
            (self.stage, self.pace) = (Stage::Stopped, None);
        }
        // The last tick is reported apart, so that followers still get it.
        if self.uplink.done.is_none() {
            self.uplink.done = Some(Done::Stop);
        } else {
            self.owes_stop = true;
        }
        Ok(())
    }

    fn tick(&mut self, mut tick: Tick, due_ns: u64) -> Result<()> {
        self.cx.clock = self.cx.clock.or_else(|| Clock::find(self.cx.arena()));
        let (stamp_ns, epoch_ns) = (Clock::stamp_ns(), self.cx.clock.map_or(0, Clock::epoch_ns));
        if self.is_app {
            tick.input_ns = self
                .cx
                .newest_input()
                .map(|stamp| stamp.saturating_sub(epoch_ns));
        }
        self.vitals.set(Vital::Begun, tick.number + 1);
        self.cx.begin_tick(tick, self.last_tick.is_none());
        self.last_tick = Some(tick.number);
        self.task.tick(&mut self.cx)?;
        self.end_hook()?;
        self.span = Some(Span {
            number: tick.number,
            stamp_ns,
            work_ns: 0,
            late_ns: if self.cx.plan.stepped {
                0
            } else {
                stamp_ns.saturating_sub(epoch_ns + due_ns)
            },
            input_stamp_ns: self.cx.input_stamp().unwrap_or(0),
        });
        Ok(())
    }

    fn end_hook(&mut self) -> Result<()> {
        sync::end_tick(&mut self.cx.scene)?;
        let lost = std::mem::take(&mut self.cx.mailbox.lost);
        if lost > 0 && self.vitals.get(Vital::EventsLost) == 0 {
            tracing::warn!(
                "a queue of events overflowed; the report counts what is lost as `events_lost`"
            );
        }
        self.vitals.add(Vital::EventsLost, lost);
        if std::mem::take(&mut self.cx.ends_run) {
            self.launcher.tell(FromProcess::EndRun);
        }
        Ok(())
    }

    /// Whether a task that has both an upstream and a rate leaves this tick out. The last frame is always made.
    fn is_too_soon(&self, tick: Tick) -> bool {
        let keys = self.cx.plan.task(self.cx.task);
        let Some(rate) = keys
            .rate
            .filter(|_| keys.after.is_some() && self.last_tick.is_some())
        else {
            return false;
        };
        // Times are rounded to nanoseconds, so one may fall just short of its period.
        let period_of = |time_ns: u64| ((time_ns + 1) as f64 * rate / 1e9) as u64;
        period_of(tick.time_ns) == period_of(self.cx.tick.time_ns)
            && self.cx.plan.frames != Some(tick.number + 1)
    }

    fn reports_ticks(&self) -> bool {
        self.has_followers || self.tick_limit < u64::MAX
    }

    fn miss(&self, ticks: u64) {
        self.cx.meter.iter().for_each(|meter| meter.miss(ticks));
    }

    /// Makes the tick that has fallen due on the task's own clock.
    fn tick_on_time(&mut self) -> Result<()> {
        let (Some(clock), Some(pace)) = (self.cx.clock, &mut self.pace) else {
            return Ok(());
        };
        let (time_ns, missed) = pace.take(clock.now_ns());
        self.miss(missed);
        let mailbox = &mut self.cx.mailbox;
        mailbox.visible = mailbox
            .visible
            .max(self.uplink.ledger.get(self.cx.task, Own::Current));
        self.tick(
            Tick {
                number: self.vitals.get(Vital::Begun),
                time_ns,
                input_ns: None,
            },
            time_ns,
        )?;
        if self.reports_ticks() {
            self.uplink.done = Some(Done::Tick(self.cx.tick));
        }
        if let (rest_ns @ 1.., Some(pace)) = (std::mem::take(&mut self.cx.rest_ns), &mut self.pace)
        {
            pace.rest_until(time_ns + rest_ns);
        }
        self.is_held = true;
        Ok(())
    }

    /// When the task next ticks on its own clock, if nothing holds it back.
    fn due(&mut self) -> Option<(Clock, u64)> {
        let clock = self
            .cx
            .clock
            .filter(|_| self.stage == Stage::Running && !self.is_driven)?;
        let (plan, next) = (&self.cx.plan, self.vitals.get(Vital::Begun));
        if next >= self.tick_limit
            || self.is_gated && next >= self.uplink.ledger.total(Total::FramesAllowed)
        {
            return None;
        }
        let rate = self.cx.real_rate.or(plan.task(self.cx.task).rate)?;
        let phase = self.is_app.then_some(plan.topology.frame.phase);
        // A first start joins the run's first tick, and a restart the present.
        let joined_ns = || {
            if self.cx.is_restart {
                clock.now_ns()
            } else {
                0
            }
        };
        let pace = self
            .pace
            .get_or_insert_with(|| Pace::new(rate, phase, joined_ns()));
        let missed = if std::mem::take(&mut self.is_held) {
            pace.resume(clock.now_ns())
        } else {
            0
        };
        let due_ns =
            Some(pace.due_ns()).filter(|&due_ns| self.end_ns.is_none_or(|end_ns| due_ns < end_ns));
        self.miss(missed);
        Some((clock, due_ns?))
    }
}

impl Driven for Runner {
    type Message = ToTask;

    fn wake(&mut self, message: Option<ToTask>, is_due: bool) -> Result<Wait> {
        self.vitals.add(Vital::Heartbeat, 1);
        match message {
            None if is_due => self.tick_on_time()?,
            None | Some(ToTask::Wake) => {}
            Some(ToTask::Update(update)) => self
                .uplink
                .apply(&mut self.cx, update)?
                .map_or(Ok(()), |order| self.obey(order))?,
            Some(ToTask::Refused(reason)) => bail!("the master refused a commit: {reason}"),
            Some(ToTask::Master(master)) => self.uplink.connect(master),
            Some(ToTask::Attach) => self.uplink.attach(),
            Some(ToTask::Go(clock)) => self.cx.clock = Some(clock),
            Some(ToTask::Stop(true)) if self.is_driven => {}
            Some(ToTask::Stop(true)) if self.stage == Stage::Attaching => self.must_stop = true,
            Some(ToTask::Stop(in_order)) => {
                self.stop()?;
                self.stage = if in_order { self.stage } else { Stage::Ended };
            }
        }
        self.uplink.flush(&mut self.cx)?;
        if self.uplink.done.is_none() && std::mem::take(&mut self.owes_stop) {
            self.uplink.done = Some(Done::Stop);
            self.uplink.flush(&mut self.cx)?;
        }
        if let (Some(span), Some(meter)) = (self.span.take(), &mut self.cx.meter) {
            meter.record_span(&Span {
                work_ns: Clock::stamp_ns() - span.stamp_ns,
                ..span
            });
        }
        self.cx.arena().collect();
        if self.stage == Stage::Ended {
            return Ok(Wait::End);
        }
        let patience = if self.uplink.is_held_back(&self.cx) {
            Duration::from_millis(1)
        } else {
            Wait::HEARTBEAT
        };
        Ok(Wait::For {
            patience,
            deadline: self.due(),
        })
    }
}
