//! The servo behind wait-free queues: worlds go in, and records, impulses and spent worlds come out.
//! Whoever owns the [`Driver`] does all that may take time: building, freeing and writing.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use orrery_actors::{Clock, Meter};
use orrery_shm::CellWriter;
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use super::Servo;
use super::thread::{Pace, ServoThread};
use crate::reaction::Impulse;
use crate::safety::Counts;
use crate::stylus::State;
use crate::touch::Touch;
use crate::world::World;

/// For how many seconds the owner may stall before records are dropped.
const RECORD_SECONDS: f64 = 4.0;
const IMPULSES: usize = 1024;
const WORLDS: usize = 2;

/// One device's tick.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    pub device: usize,
    pub state: State,
    /// How long after its deadline the tick began.
    pub late_ns: u64,
}

/// Where the servo itself notes each tick in the arena, for other processes to read.
pub(crate) struct Witness {
    pub meter: Meter,
    /// One for each device, or none.
    pub cells: Vec<CellWriter<Touch>>,
}

/// The servo's side of the queues.
pub(super) struct Station {
    servo: Servo,
    pub witness: Witness,
    worlds: Consumer<World>,
    spent: Producer<World>,
    records: Producer<Record>,
    impulses: Producer<Impulse>,
}

impl Station {
    pub fn period(&self) -> f64 {
        self.servo.period
    }

    pub fn tick(&mut self, now: f64, late_ns: u64) {
        let began_ns = Clock::stamp_ns();
        // A world is taken only when there is room to hand the last one back, as it must not be freed here.
        for _ in 0..self.worlds.slots().min(self.spent.slots()) {
            if let Ok(world) = self.worlds.pop() {
                let _ = self.spent.push(self.servo.replace_world(world, now));
            }
        }
        self.servo.step(now);
        self.servo
            .take_impulses(|impulse| self.impulses.push(impulse).is_ok());
        for (device, stylus) in self.servo.styli.iter().enumerate() {
            if self
                .records
                .push(Record {
                    device,
                    state: stylus.state,
                    late_ns,
                })
                .is_err()
            {
                stylus.counts.drop_record();
            }
            if let Some(cell) = self.witness.cells.get_mut(device) {
                cell.write(&Touch::new(&stylus.state, stylus.radius()));
            }
        }
        self.witness
            .meter
            .record(began_ns, Clock::stamp_ns() - began_ns, late_ns);
    }
}

enum Motor {
    Stepped(Box<Station>),
    Running(ServoThread),
    Stopped,
}

/// The owner's side of the queues. No call waits for the servo but [`stop`](Self::stop).
pub(crate) struct Driver {
    motor: Motor,
    /// The newest world, while the queue has no room for it.
    waiting: Option<World>,
    worlds: Producer<World>,
    spent: Consumer<World>,
    records: Consumer<Record>,
    impulses: Consumer<Impulse>,
    counts: Vec<Arc<Counts>>,
}

impl Driver {
    /// Until it is launched, the servo ticks in [`step`](Self::step).
    pub fn new(servo: Servo, witness: Witness) -> Self {
        let capacity = (RECORD_SECONDS / servo.period) as usize + 1;
        let (to_servo, worlds) = RingBuffer::new(WORLDS);
        let (spent, from_servo) = RingBuffer::new(WORLDS);
        let (records, taken_records) = touched_ring(capacity * servo.styli.len());
        let (impulses, taken_impulses) = touched_ring(IMPULSES);
        let counts = servo
            .styli
            .iter()
            .map(|stylus| stylus.counts.clone())
            .collect();
        let station = Station {
            servo,
            witness,
            worlds,
            spent,
            records,
            impulses,
        };
        let motor = Motor::Stepped(Box::new(station));
        Self {
            motor,
            waiting: None,
            worlds: to_servo,
            spent: from_servo,
            records: taken_records,
            impulses: taken_impulses,
            counts,
        }
    }

    /// Puts the servo on a thread of its own, with the world that has been offered.
    pub fn launch(&mut self, pace: Pace) -> Result<()> {
        self.exchange_worlds();
        self.motor = match std::mem::replace(&mut self.motor, Motor::Stopped) {
            Motor::Stepped(station) => Motor::Running(ServoThread::spawn(*station, pace)?),
            other => other,
        };
        Ok(())
    }

    /// Makes `world` the next that the servo takes, at the next [`step`](Self::step) that finds room.
    pub fn offer(&mut self, world: World) {
        self.waiting = Some(world);
    }

    /// Exchanges worlds, and makes the tick at `now` if the servo has no thread. Fails if that thread has died.
    pub fn step(&mut self, now: f64) -> Result<()> {
        self.exchange_worlds();
        match &mut self.motor {
            Motor::Stepped(station) => station.tick(now, 0),
            Motor::Running(thread) if thread.is_finished() => self.stop()?,
            _ => {}
        }
        Ok(())
    }

    fn exchange_worlds(&mut self) {
        while self.spent.pop().is_ok() {}
        if let Some(world) = self.waiting.take()
            && let Err(PushError::Full(world)) = self.worlds.push(world)
        {
            self.waiting = Some(world);
        }
    }

    /// Leaves every device with zero force. The last records can still be taken.
    pub fn stop(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.motor, Motor::Stopped) {
            Motor::Running(mut thread) => thread
                .stop()
                .map_err(|_| anyhow!("the servo thread panicked, and the force was cut")),
            _ => Ok(()),
        }
    }

    pub fn is_stopped(&self) -> bool {
        matches!(self.motor, Motor::Stopped)
    }

    /// The ticks since the last call, oldest first.
    pub fn records(&mut self) -> impl Iterator<Item = Record> {
        (0..self.records.slots()).filter_map(|_| self.records.pop().ok())
    }

    /// The impulses since the last call. A body may come more than once.
    pub fn impulses(&mut self) -> impl Iterator<Item = Impulse> {
        (0..self.impulses.slots()).filter_map(|_| self.impulses.pop().ok())
    }

    /// How often each fault began and each limit acted, over all devices.
    pub fn counts(&self) -> Vec<(&'static str, u64)> {
        let mut totals: Vec<_> = Counts::default().named().collect();
        for counts in &self.counts {
            totals
                .iter_mut()
                .zip(counts.named())
                .for_each(|(total, (_, count))| total.1 += count);
        }
        totals
    }
}

/// A ring that has been filled and emptied once, so that the servo thread takes no page fault in it.
fn touched_ring<T: Default>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    let (mut producer, mut consumer) = RingBuffer::new(capacity);
    while producer.push(T::default()).is_ok() {}
    while consumer.pop().is_ok() {}
    (producer, consumer)
}
