//! ART's DTrack: bodies and Flysticks, as lines of text in UDP datagrams. It only listens.

use std::io;
use std::net::UdpSocket;
use std::time::{Duration, Instant};

use glam::{Mat3, Quat, Vec3};
use orrery_config::BUTTONS;

use crate::Pose;
use crate::feed::{Feed, Update};

/// The most datagrams that one poll takes.
const BACKLOG: usize = 1024;
/// A controller sends every frame, even with nothing in sight, so after this long it has stopped.
const SILENCE: Duration = Duration::from_secs(1);

pub(crate) struct Dtrack {
    socket: UdpSocket,
    datagram: Vec<u8>,
    /// None once the silence since then has been reported.
    last_heard: Option<Instant>,
}

impl Dtrack {
    pub fn open(host: &str, port: u16) -> io::Result<Self> {
        let socket = UdpSocket::bind((host, port))?;
        socket.set_nonblocking(true)?;
        Ok(Self {
            socket,
            datagram: vec![0; 1 << 16],
            last_heard: Some(Instant::now()),
        })
    }

    pub fn part(is_flystick: bool) -> &'static str {
        if is_flystick { "flystick" } else { "body" }
    }
}

impl Feed for Dtrack {
    fn poll(&mut self, _: f64, each: &mut dyn FnMut(&Update)) {
        for _ in 0..BACKLOG {
            let Ok(length) = self.socket.recv(&mut self.datagram) else {
                break;
            };
            self.last_heard = Some(Instant::now());
            let text = String::from_utf8_lossy(&self.datagram[..length]);
            let stamp = |line: &str| line.strip_prefix("ts ")?.trim().parse().ok();
            let stamp = text.lines().find_map(stamp);
            text.lines().for_each(|line| read_line(line, stamp, each));
        }
        let is_silent = |heard: &mut Instant| heard.elapsed() > SILENCE;
        if self.last_heard.take_if(is_silent).is_some() {
            each(&Update::all_lost());
        }
    }
}

/// Unknown lines and damaged records give nothing.
fn read_line(line: &str, stamp: Option<f64>, each: &mut dyn FnMut(&Update)) {
    let mut pieces = line.split('[');
    let (is_flystick, blocks_each) = match pieces
        .next()
        .and_then(|head| head.split_whitespace().next())
    {
        Some("6d") => (false, 3),
        Some("6df2") => (true, 4),
        _ => return,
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
    for blocks in blocks.chunks_exact(blocks_each) {
        let Some((sensor, pose)) = target(blocks) else {
            continue;
        };
        let controls = is_flystick.then(|| controls(blocks)).flatten();
        each(&Update {
            name: Dtrack::part(is_flystick),
            sensor: Some(sensor),
            pose,
            stamp,
            buttons: controls.as_ref().map(|(down, _)| (u32::MAX, *down)),
            analogs: controls.as_ref().map(|(_, analogs)| &analogs[..]),
            is_lost: false,
        });
    }
}

/// A record's number, and its pose in millimetres unless the cameras do not see it.
fn target(blocks: &[Vec<f64>]) -> Option<(u32, Option<Pose>)> {
    let (&[id, quality], position) = (blocks[0].first_chunk()?, blocks[1].first_chunk::<3>()?);
    let matrix = Mat3::from_cols_array(&blocks[2].first_chunk::<9>()?.map(|entry| entry as f32));
    let is_rotation = (matrix * matrix.transpose()).abs_diff_eq(Mat3::IDENTITY, 0.05)
        && matrix.determinant() > 0.0;
    let position = Vec3::from(position.map(|length| length as f32));
    let pose = (quality >= 0.0 && is_rotation)
        .then(|| Pose::new(position, Quat::from_mat3(&matrix).normalize()));
    Some((u32::try_from(id as i64).ok()?, pose))
}

/// A Flystick's buttons and axes. The axes follow one word for every 32 buttons.
fn controls(blocks: &[Vec<f64>]) -> Option<(u32, Vec<f32>)> {
    let &[_, _, buttons, axes] = blocks[0].first_chunk()?;
    let (words, rest) = blocks[3].split_at_checked((buttons as u32).div_ceil(BUTTONS) as usize)?;
    let analogs = rest.get(..axes as usize)?.iter().map(|&axis| axis as f32);
    let down = words.first().map_or(0, |&word| word as i64 as u32);
    Some((down, analogs.collect()))
}
