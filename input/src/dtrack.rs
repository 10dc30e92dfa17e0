//! ART's DTrack: bodies and Flysticks, as lines of text in UDP datagrams. It only listens.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::net::UdpSocket;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use glam::{Mat3, Quat, Vec3};

use crate::{Calibration, Pose, Reading, Tracker};

/// The most datagrams that one poll takes, and the most readings that wait for a device.
const BACKLOG: usize = 1024;

/// A body or a Flystick, by its number from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    pub flystick: bool,
    pub id: u32,
}

/// One record of a target. It has no pose while the cameras do not see it.
type Record = (Option<Pose>, u32);

/// A port gets all targets in each datagram, so the devices on it share one socket.
struct Port {
    socket: UdpSocket,
    datagram: Vec<u8>,
    queues: Vec<(Target, VecDeque<Record>)>,
}

type Ports = BTreeMap<(String, u16), Weak<Mutex<Port>>>;
static PORTS: Mutex<Ports> = Mutex::new(BTreeMap::new());

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Dtrack {
    port: Arc<Mutex<Port>>,
    queue: usize,
    calibration: Calibration,
    last: Option<Reading>,
}

impl Dtrack {
    pub fn open(
        host: &str,
        port: u16,
        target: Target,
        calibration: Calibration,
    ) -> io::Result<Self> {
        let mut ports = lock(&PORTS);
        let known = ports.entry((host.into(), port)).or_default();
        let port = match known.upgrade() {
            Some(port) => port,
            None => {
                let socket = UdpSocket::bind((host, port))?;
                socket.set_nonblocking(true)?;
                Arc::new(Mutex::new(Port {
                    socket,
                    datagram: vec![0; 1 << 16],
                    queues: Vec::new(),
                }))
            }
        };
        *known = Arc::downgrade(&port);
        let queue = lock(&port).queues.len();
        lock(&port).queues.push((target, VecDeque::new()));
        Ok(Self {
            port,
            queue,
            calibration,
            last: None,
        })
    }
}

impl Tracker for Dtrack {
    fn poll(&mut self, _: f64, each: &mut dyn FnMut(Reading)) {
        let mut port = lock(&self.port);
        port.receive();
        for (pose, buttons) in port.queues[self.queue].1.drain(..) {
            // An unseen Flystick's buttons still work, but its pose must be left to go stale.
            let held = self
                .last
                .filter(|last| last.buttons != buttons)
                .map(|last| last.pose);
            if let Some(pose) = pose.map(|pose| self.calibration.apply(pose)).or(held) {
                each(*self.last.insert(Reading::new(pose, buttons)));
            }
        }
    }
}

impl Port {
    fn receive(&mut self) {
        for _ in 0..BACKLOG {
            let Ok(length) = self.socket.recv(&mut self.datagram) else {
                return;
            };
            for (target, record) in String::from_utf8_lossy(&self.datagram[..length])
                .lines()
                .flat_map(records)
            {
                for (_, queue) in self
                    .queues
                    .iter_mut()
                    .filter(|(wanted, _)| *wanted == target)
                {
                    if queue.len() == BACKLOG {
                        queue.pop_front();
                    }
                    queue.push_back(record);
                }
            }
        }
    }
}

/// The records on one line. Unknown lines and damaged records give none.
fn records(line: &str) -> Vec<(Target, Record)> {
    let mut pieces = line.split('[');
    let (flystick, blocks_each) = match pieces
        .next()
        .and_then(|head| head.split_whitespace().next())
    {
        Some("6d") => (false, 3),
        Some("6df2") => (true, 4),
        _ => return Vec::new(),
    };
    let numbers = |block: &str| {
        let words = block
            .split_once(']')
            .map_or("", |(inside, _)| inside)
            .split_whitespace();
        let numbers = words.map(|word| {
            word.parse::<f64>()
                .ok()
                .filter(|number| number.abs() < 1e12)
        });
        numbers.collect::<Option<Vec<_>>>().unwrap_or_default()
    };
    let blocks: Vec<_> = pieces.map(numbers).collect();
    blocks
        .chunks_exact(blocks_each)
        .filter_map(|blocks| record(flystick, blocks))
        .collect()
}

fn record(flystick: bool, blocks: &[Vec<f64>]) -> Option<(Target, Record)> {
    let (&[id, quality], millimetres) = (blocks[0].first_chunk()?, blocks[1].first_chunk::<3>()?);
    let matrix = Mat3::from_cols_array(&blocks[2].first_chunk::<9>()?.map(|entry| entry as f32));
    let is_rotation = (matrix * matrix.transpose()).abs_diff_eq(Mat3::IDENTITY, 0.05)
        && matrix.determinant() > 0.0;
    let position = Vec3::from(millimetres.map(|length| (length / 1000.0) as f32));
    let pose = (quality >= 0.0 && is_rotation)
        .then(|| Pose::new(position, Quat::from_mat3(&matrix).normalize()));
    let has_buttons = flystick && *blocks[0].get(2)? > 0.0;
    let buttons = if has_buttons {
        *blocks[3].first()? as i64 as u32
    } else {
        0
    };
    Some((
        Target {
            flystick,
            id: u32::try_from(id as i64).ok()?,
        },
        (pose, buttons),
    ))
}
