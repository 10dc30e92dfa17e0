//! The service as a VRPN force device: it sends clients pose, buttons, force and contact point, and
//! obeys their planes and fields. It runs apart from the servo, and drops a client that stalls.

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use glam::{DAffine3, DVec3};
use orrery_input::vrpn::{self, Connection, Error, Message};

use super::shared::Shared;
use crate::effect::{Effect, Field, PlacedEffect, Probe, Region, Wall};
use crate::material::Feel;
use crate::stylus::State;

const MAX_CLIENTS: usize = 32;
/// A client is served under each device name that it pings, up to this many, and until then under the usual one.
const MAX_NAMES: usize = 8;
const USUAL_NAME: &str = "Phantom";
const BUTTONS: usize = 8;
/// How long a client that asks by UDP to be called back has to accept.
const CALL_BACK: Duration = Duration::from_millis(20);
/// N·s/m for one of a plane's units of damping.
const DAMPING_UNIT: f64 = 1000.0;

pub(super) struct VrpnServer {
    listener: TcpListener,
    requests: UdpSocket,
    clients: Vec<Client>,
    /// Of a plane whose spring is 1, in N/m.
    stiffness: f64,
    sent: State,
}

struct Client {
    connection: Connection,
    names: Vec<String>,
    /// The ids on the stage of its plane and its field.
    effects: [u64; 2],
    wall: Option<Wall>,
}

impl VrpnServer {
    pub fn listen(address: SocketAddr, stiffness: f64) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        let requests = UdpSocket::bind(listener.local_addr()?)?;
        listener.set_nonblocking(true)?;
        requests.set_nonblocking(true)?;
        Ok(Self {
            listener,
            requests,
            clients: Vec::new(),
            stiffness,
            sent: State::default(),
        })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Takes in new clients and their messages, and sends each the state if it is new.
    pub fn step(&mut self, shared: &Shared) {
        let caller = self
            .listener
            .accept()
            .map(|(stream, _)| stream)
            .ok()
            .or_else(|| self.call_back());
        if let Some(Ok(connection)) = caller
            .filter(|_| self.clients.len() < MAX_CLIENTS)
            .map(Connection::new)
        {
            self.clients.push(Client {
                connection,
                names: Vec::new(),
                effects: [(); 2].map(|()| shared.stage().new_id()),
                wall: None,
            });
        }
        let (state, stiffness) = (shared.state(), self.stiffness);
        let before = std::mem::replace(&mut self.sent, state);
        self.clients.retain_mut(|client| {
            let served = client
                .listen(shared, &state, stiffness)
                .and_then(|()| client.tell(&before, &state));
            let Err(error) = served else { return true };
            if !matches!(error, Error::Closed | Error::Io(_)) {
                tracing::warn!("dropped a VRPN client: {error}");
            }
            client
                .effects
                .iter()
                .for_each(|&id| shared.stage().set_placed(id, None));
            false
        });
    }

    /// Answers `"IP PORT"` by connecting to that port. The address is always the datagram's own
    /// source, so that no one can send the service elsewhere.
    fn call_back(&self) -> Option<TcpStream> {
        let mut bytes = [0; 256];
        let (length, from) = self.requests.recv_from(&mut bytes).ok()?;
        let (_, port) = str::from_utf8(&bytes[..length])
            .ok()?
            .trim_end_matches('\0')
            .split_once(' ')?;
        TcpStream::connect_timeout(&SocketAddr::new(from.ip(), port.parse().ok()?), CALL_BACK).ok()
    }
}

impl Client {
    fn listen(&mut self, shared: &Shared, state: &State, stiffness: f64) -> Result<(), Error> {
        let (mut pinged, mut plane, mut field) = (Vec::new(), None, None);
        self.connection.receive(|device, message| match message {
            Message::Ping if pinged.len() < 2 * MAX_NAMES => pinged.push(device.to_owned()),
            Message::Plane(newer) => plane = Some(newer),
            Message::Field(newer) => field = Some(newer),
            _ => {}
        })?;
        for name in pinged {
            if !self.names.contains(&name) && self.names.len() < MAX_NAMES {
                self.names.push(name.clone());
            }
            if self.names.contains(&name) {
                self.connection.push(&name, &Message::Pong);
                let states = (0..BUTTONS)
                    .map(|button| state.buttons >> button & 1 == 1)
                    .collect();
                self.connection.push(&name, &Message::Buttons(states));
            }
        }
        let set = |id, effect: Option<Arc<dyn Effect>>| {
            shared.stage().set_placed(
                id,
                effect.map(|effect| {
                    PlacedEffect::new(id, effect, Region::Everywhere, DAffine3::IDENTITY)
                }),
            );
        };
        if let Some(plane) = plane {
            self.wall = wall(&plane, stiffness);
            set(
                self.effects[0],
                self.wall.clone().map(|wall| Arc::new(wall) as _),
            );
        }
        if let Some(field) = field {
            set(
                self.effects[1],
                LocalField::new(&field).map(|field| Arc::new(field) as _),
            );
        }
        Ok(())
    }

    fn tell(&mut self, before: &State, state: &State) -> Result<(), Error> {
        if state.time != before.time {
            let State {
                position, rotation, ..
            } = *state;
            let on_wall = || self.wall.as_ref()?.surface_above(position);
            let contact = state
                .contact
                .map(|(_, point)| point)
                .or_else(on_wall)
                .unwrap_or(position);
            let mut messages = vec![Message::Force(state.force)];
            // A pose that has stopped coming must go stale for clients too.
            if state.fault.is_none() {
                messages.extend([
                    Message::Pose {
                        sensor: 0,
                        position,
                        rotation,
                    },
                    Message::Contact(contact, rotation),
                ]);
            }
            let changed =
                (0..32).filter(|button| (state.buttons ^ before.buttons) >> button & 1 == 1);
            messages.extend(changed.map(|button| Message::Button {
                button,
                down: state.buttons >> button & 1 == 1,
            }));
            let usual = self.names.is_empty().then_some(USUAL_NAME);
            for name in self.names.iter().map(String::as_str).chain(usual) {
                messages
                    .iter()
                    .for_each(|message| self.connection.push(name, message));
            }
        }
        self.connection.flush()
    }
}

/// The plane as an effect, or `None` if it ends the plane or has numbers that make no sense.
fn wall(plane: &vrpn::Plane, stiffness: f64) -> Option<Wall> {
    let amounts = [
        plane.spring,
        plane.damping,
        plane.dynamic_friction,
        plane.static_friction,
    ]
    .map(f64::from);
    let [spring, damping, friction, static_friction] = amounts;
    let (normal, offset) = (
        plane.equation.truncate().as_dvec3(),
        f64::from(plane.equation.w),
    );
    let point = normal * (-offset / normal.length_squared());
    let feel = Feel {
        stiffness: spring.min(1.0) * stiffness,
        damping: damping * DAMPING_UNIT,
        friction,
        static_friction,
        ..Feel::default()
    };
    let sound = point.is_finite() && amounts.iter().all(|amount| (0.0..=1e3).contains(amount));
    sound.then(|| Wall::new(point, normal, feel))
}

/// A field about an origin that the client may move at once, and that ends sharply at its radius.
struct LocalField {
    field: Field,
    origin: DVec3,
    radius: f64,
}

impl LocalField {
    fn new(field: &vrpn::Field) -> Option<Self> {
        let sound = field.radius > 0.0
            && field.origin.is_finite()
            && field.force.is_finite()
            && field.jacobian.is_finite();
        sound.then(|| Self {
            field: Field::new(field.force.as_dvec3(), field.jacobian.as_dmat3()),
            origin: field.origin.as_dvec3(),
            radius: field.radius.into(),
        })
    }
}

impl Effect for LocalField {
    fn force(&self, probe: &mut Probe) -> DVec3 {
        probe.position -= self.origin;
        if probe.position.length() <= self.radius {
            self.field.force(probe)
        } else {
            DVec3::ZERO
        }
    }
}
