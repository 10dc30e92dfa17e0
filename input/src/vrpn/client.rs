//! One connection to a VRPN server, for all of its devices. The server may start late, or stop,
//! freeze and come back.

use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use orrery_config::text::printable;

use super::{Connection, Error, Message};
use crate::Pose;
use crate::feed::{Feed, Update};

const RETRY: Duration = Duration::from_millis(250);
/// A pulled cable closes nothing, so a quiet server is pinged this often.
const PING_EVERY: Duration = Duration::from_secs(1);
const MOST_UNANSWERED: u32 = 3;

pub(crate) struct Client {
    server: (String, u16),
    devices: Vec<String>,
    link: Option<Link>,
    /// Looking up and connecting may wait, so a thread does it.
    attempt: Option<JoinHandle<Result<Connection, Error>>>,
    /// Why the server is out of reach, while it is.
    failure: Option<String>,
}

struct Link {
    connection: Connection,
    /// When it last said something or was pinged.
    quiet_since: Instant,
    unanswered: u32,
    /// Only a server that has answered a ping is expected to do so again.
    answers_pings: bool,
}

impl Client {
    pub fn new(host: &str, port: u16) -> Self {
        Self {
            server: (host.into(), port),
            devices: Vec::new(),
            link: None,
            attempt: None,
            failure: None,
        }
    }

    fn listen(&mut self, each: &mut dyn FnMut(&Update)) -> Result<(), Error> {
        if let Some(attempt) = self.attempt.take_if(|attempt| attempt.is_finished()) {
            let mut connection = attempt.join().unwrap_or(Err(Error::Closed))?;
            // A button device answers with the state of all its buttons.
            for device in self.devices.iter().skip(1) {
                connection.push(device, &Message::Ping);
            }
            self.link = Some(Link {
                connection,
                quiet_since: Instant::now(),
                unanswered: 0,
                answers_pings: false,
            });
        }
        let Some(link) = &mut self.link else {
            return self.connect();
        };
        link.connection.receive_stamped(|device, message, stamp| {
            (link.quiet_since, link.unanswered) = (Instant::now(), 0);
            link.answers_pings |= message == Message::Pong;
            if self.failure.take().is_some() {
                let (host, port) = &self.server;
                tracing::info!("the VRPN server {}:{port} answers", printable(host));
            }
            pass_on(device, &message, stamp, each);
        })?;
        if link.quiet_since.elapsed() > PING_EVERY {
            if link.answers_pings && link.unanswered == MOST_UNANSWERED {
                return Err(Error::Silent);
            }
            link.quiet_since = Instant::now();
            link.unanswered = link.unanswered.saturating_add(1);
            for device in &self.devices {
                link.connection.push(device, &Message::Ping);
            }
        }
        link.connection.flush()
    }

    fn connect(&mut self) -> Result<(), Error> {
        if self.attempt.is_none() {
            let (host, port) = self.server.clone();
            let device = self.devices.first().cloned().unwrap_or_default();
            let pause = RETRY * u32::from(self.failure.is_some());
            self.attempt = Some(thread::Builder::new().name("vrpn-connect".into()).spawn(
                move || {
                    thread::sleep(pause);
                    Connection::open(&host, port, &device, 4 * RETRY)
                },
            )?);
        }
        Ok(())
    }
}

impl Feed for Client {
    fn poll(&mut self, _: f64, each: &mut dyn FnMut(&Update)) {
        let Err(error) = self.listen(each) else {
            return;
        };
        self.link = None;
        each(&Update::all_lost());
        let failure = error.to_string();
        if self.failure.as_ref() != Some(&failure) {
            let (host, port) = &self.server;
            let server = format!("{}@{host}:{port}", self.devices.join(","));
            tracing::warn!(
                "{}: {failure}; trying again until it answers",
                printable(&server)
            );
        }
        self.failure = Some(failure);
    }

    fn ask_for(&mut self, name: &str) {
        if !self.devices.iter().any(|device| device == name) {
            self.devices.push(name.into());
        }
    }
}

fn pass_on(name: &str, message: &Message, stamp: f64, each: &mut dyn FnMut(&Update)) {
    let mut update = Update {
        name,
        buttons: message.buttons(),
        ..Update::default()
    };
    let analogs: Vec<f32>;
    match *message {
        Message::Pose {
            sensor,
            position,
            rotation,
        } => {
            let pose = Pose::new(position.as_vec3(), (rotation / rotation.length()).as_quat());
            let is_usable = pose.position.abs().cmplt(glam::Vec3::splat(1e12)).all()
                && pose.rotation.is_normalized();
            (update.sensor, update.stamp) = (Some(sensor.cast_unsigned()), Some(stamp));
            update.pose = is_usable.then_some(pose);
        }
        Message::Analog(ref channels) => {
            let usable = |&value: &f64| Some(value as f32).filter(|value| value.is_finite());
            analogs = channels
                .iter()
                .map(|value| usable(value).unwrap_or(0.0))
                .collect();
            update.analogs = Some(&analogs);
        }
        _ if update.buttons.is_some() => {}
        _ => return,
    }
    each(&update);
}
