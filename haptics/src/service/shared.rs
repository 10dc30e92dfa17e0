//! What the service's main thread and its clients' threads share. The servo's thread touches none of it.

use orrery_collision::lines::Stream;
use parking_lot::{Mutex, MutexGuard};
use serde_json::{Value, json};

use super::stage::Stage;
use crate::stylus::State;

/// A client that wants the state every `period` seconds.
struct Subscriber {
    stream: Stream,
    period: f64,
    due: f64,
}

#[derive(Default)]
pub(super) struct Shared {
    stage: Mutex<Stage>,
    state: Mutex<State>,
    subscribers: Mutex<Vec<Subscriber>>,
}

impl Shared {
    pub fn stage(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock()
    }

    /// After the latest tick.
    pub fn state(&self) -> State {
        *self.state.lock()
    }

    /// Makes this the latest state, and sends it to the clients whose turn it is.
    pub fn publish(&self, state: &State) {
        *self.state.lock() = *state;
        let mut line = None;
        self.subscribers.lock().retain_mut(|subscriber| {
            if state.time < subscriber.due - 1e-9 {
                return true;
            }
            subscriber.due =
                subscriber.due.max(state.time - subscriber.period / 2.0) + subscriber.period;
            let line = line.get_or_insert_with(|| json!({ "state": self.describe(state) }));
            subscriber.stream.push(line) || subscriber.stream.is_open()
        });
    }

    /// Starts or changes a client's stream. A rate of zero ends it.
    pub fn stream(&self, stream: Stream, rate: f64) {
        let mut subscribers = self.subscribers.lock();
        subscribers.retain(|subscriber| subscriber.stream != stream && subscriber.stream.is_open());
        if rate > 0.0 {
            subscribers.push(Subscriber {
                stream,
                period: rate.recip(),
                due: self.state().time,
            });
        }
    }

    pub fn describe(&self, state: &State) -> Value {
        json!({
            "time": state.time,
            "position": state.position,
            "rotation": state.rotation,
            "buttons": state.buttons,
            "proxy": state.proxy,
            "force": state.force,
            "torque": state.torque,
            "contact": state.contact.is_some(),
            "depth": state.depth,
            "point": state.contact.map(|(_, point)| point),
            "object": state.contact.and_then(|(body, _)| self.stage().owner(body).map(str::to_owned)),
            "fault": state.fault.map(crate::Fault::name),
        })
    }
}
