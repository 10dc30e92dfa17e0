//! The file: eight bytes of magic and the format's version in four, then records.
//!
//! A record is a [`Head`] and a body, which is postcard in one LZ4 block. The first body is the
//! displays as a topology's text, and each later one a [`Frame`]. Each record stands by itself, so
//! a file that was cut short is whole up to its last complete record.

use std::fs::File;
use std::io::{BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use bytemuck::{Pod, Zeroable};
use orrery_actors::{RawEvent, Sample};
use orrery_scene::glam::{Quat, Vec3};
use orrery_scene::stored::Delta;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MAGIC: &[u8; 8] = b"ORRERY\x00R";
const VERSION: u32 = 2;
const PREAMBLE: u64 = 12;
/// LZ4 cannot compress by more than this.
const BEST_RATIO: u64 = 256;

/// Little-endian.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    frame: u64,
    time_ns: u64,
    packed: u64,
    unpacked: u64,
    /// XXH3 of the packed body.
    body_hash: u64,
    /// XXH3 of the five words above.
    hash: u64,
}

impl Head {
    fn own_hash(&self) -> u64 {
        xxh3_64(&bytemuck::bytes_of(self)[..40])
    }
}

/// When a frame was.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Moment {
    pub frame: u64,
    pub time_ns: u64,
}

/// All that happened since the frame before.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Frame {
    pub delta: Delta,
    pub events: Vec<RawEvent>,
    pub samples: Vec<Reading>,
    /// Cull and draw get to a frame after the recorder does, so these are of earlier frames.
    pub views: Vec<(u64, View)>,
}

/// A frame of version 1, whose samples have a device, a time, a pose and buttons.
#[derive(Deserialize)]
struct FirstFrame(
    Delta,
    Vec<RawEvent>,
    Vec<(String, f64, [f32; 7], u32)>,
    Vec<(u64, View)>,
);

impl From<FirstFrame> for Frame {
    fn from(FirstFrame(delta, events, samples, views): FirstFrame) -> Self {
        let reading = |(device, seconds, pose, buttons)| Reading {
            device,
            seconds,
            pose: Some(pose),
            buttons,
            ..Reading::default()
        };
        Self {
            delta,
            events,
            samples: samples.into_iter().map(reading).collect(),
            views,
        }
    }
}

/// A pose is a position and a quaternion.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Reading {
    pub device: String,
    pub seconds: f64,
    pose: Option<[f32; 7]>,
    buttons: u32,
    /// Up to the last that is not 0.
    analogs: Vec<f32>,
    pose_age: f32,
    is_stale: bool,
}

impl Reading {
    pub fn of(device: &str, sample: &Sample) -> Self {
        let (Vec3 { x, y, z }, [i, j, k, w]) = (sample.position, sample.rotation.to_array());
        let last = sample.analogs.iter().rposition(|&value| value != 0.0);
        Self {
            device: device.into(),
            seconds: sample.time,
            pose: sample.has_pose().then_some([x, y, z, i, j, k, w]),
            buttons: sample.buttons,
            analogs: sample.analogs[..last.map_or(0, |last| last + 1)].into(),
            pose_age: sample.pose_age,
            is_stale: sample.is_stale(),
        }
    }

    pub fn sample(&self) -> Sample {
        let pose = |pose: [f32; 7]| (Vec3::from_slice(&pose), Quat::from_slice(&pose[3..]));
        let mut sample = Sample::new(self.pose.map(pose));
        (sample.buttons, sample.pose_age) = (self.buttons, self.pose_age);
        sample.set_stale(self.is_stale);
        for (analog, value) in sample.analogs.iter_mut().zip(&self.analogs) {
            *analog = *value;
        }
        sample
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum View {
    Culled {
        head: [f32; 7],
        room: [f32; 7],
        near: f32,
        far: f32,
        is_tracked: bool,
    },
    Latched([f32; 7]),
}

pub(super) struct Writer(File);

impl Writer {
    /// Starts the file, or goes on after the last whole record of a killed recorder, whether what
    /// follows that is cut short or damaged.
    pub fn open(path: &Path, displays: &str) -> Result<Self> {
        let whole = Reader::open(path).map(Reader::whole_bytes);
        let mut writer = Self(File::options().append(true).open(path)?);
        if writer.0.metadata()?.is_file() {
            writer.0.set_len(*whole.as_ref().unwrap_or(&0))?;
        }
        if whole.is_err() {
            writer
                .0
                .write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
            writer.write(Moment::default(), &displays)?;
        }
        Ok(writer)
    }

    pub fn write(
        &mut self,
        Moment { frame, time_ns }: Moment,
        body: &impl Serialize,
    ) -> Result<()> {
        let unpacked = postcard::to_stdvec(body)?;
        let packed = lz4_flex::block::compress(&unpacked);
        let mut head = Head {
            frame,
            time_ns,
            packed: packed.len() as u64,
            unpacked: unpacked.len() as u64,
            body_hash: xxh3_64(&packed),
            hash: 0,
        };
        head.hash = head.own_hash();
        Ok(self
            .0
            .write_all(&[bytemuck::bytes_of(&head), &packed].concat())?)
    }
}

pub(crate) struct Reader {
    file: BufReader<File>,
    path: PathBuf,
    version: u32,
    offset: u64,
    len: u64,
    /// The frame, viewer, screens and the tasks that draw them, as a topology.
    pub displays: String,
}

/// What a pass over a whole recording finds.
pub(crate) struct Summary {
    pub displays: String,
    pub moments: Vec<Moment>,
    pub is_cut_short: bool,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let named = || path.display().to_string();
        let file = File::open(path).with_context(named)?;
        let len = file.metadata()?.len();
        let mut reader = Self {
            file: BufReader::new(file),
            path: path.into(),
            version: VERSION,
            offset: PREAMBLE,
            len,
            displays: String::new(),
        };
        let mut preamble = [0; PREAMBLE as usize];
        ensure!(
            len >= PREAMBLE
                && reader.file.read_exact(&mut preamble).is_ok()
                && preamble.starts_with(MAGIC),
            "{}: this is not a recording",
            named()
        );
        let version: u32 = bytemuck::pod_read_unaligned(&preamble[8..]);
        ensure!(
            (1..=VERSION).contains(&version),
            "{}: it has format version {version}, and this Orrery reads up to version {VERSION}: use a later one",
            named()
        );
        reader.version = version;
        reader.displays = reader
            .read()?
            .with_context(|| format!("{}: it ends before its first frame", named()))?
            .1;
        Ok(reader)
    }

    /// Checks every record.
    pub fn summary(mut self) -> Result<Summary> {
        let mut moments: Vec<Moment> = Vec::new();
        while let Some((moment, _)) = self.next_frame()? {
            moments.push(moment);
        }
        Ok(Summary {
            moments,
            is_cut_short: self.offset < self.len,
            displays: self.displays,
        })
    }

    pub(super) fn next_frame(&mut self) -> Result<Option<(Moment, Frame)>> {
        if self.version == 1 {
            let record = self.read::<FirstFrame>()?;
            return Ok(record.map(|(moment, frame)| (moment, frame.into())));
        }
        self.read()
    }

    /// The length of the file up to its first record that is cut short or damaged.
    fn whole_bytes(mut self) -> u64 {
        loop {
            match self.next_frame() {
                Ok(Some(_)) => {}
                Ok(None) => return self.offset,
                Err(error) => {
                    tracing::warn!("{error:#}; recording goes on from there");
                    return self.offset;
                }
            }
        }
    }

    /// The next record, unless the file ends before it does.
    fn read<T: DeserializeOwned>(&mut self) -> Result<Option<(Moment, T)>> {
        let (start, mut head) = (self.offset, Head::zeroed());
        let damaged = |path: &Path, cause: &str| {
            anyhow!(
                "{}: the record at byte {start} is damaged: {cause}",
                path.display()
            )
        };
        let Some(left) = (self.len - start).checked_sub(size_of::<Head>() as u64) else {
            return Ok(None);
        };
        self.file.read_exact(bytemuck::bytes_of_mut(&mut head))?;
        // After a power cut, a file can end in blocks of zeros that were never written.
        let is_blank = head.hash == 0
            && head.packed == 0
            && self
                .file
                .by_ref()
                .bytes()
                .all(|byte| byte.is_ok_and(|byte| byte == 0));
        if !is_blank && (head.hash != head.own_hash() || head.unpacked / BEST_RATIO > head.packed) {
            bail!(damaged(&self.path, "its head is wrong"));
        }
        if is_blank || head.packed > left {
            self.file.seek(std::io::SeekFrom::Start(start))?;
            return Ok(None);
        }
        let mut packed = vec![0; head.packed as usize];
        self.file.read_exact(&mut packed)?;
        ensure!(
            xxh3_64(&packed) == head.body_hash,
            damaged(&self.path, "its checksum is wrong")
        );
        let unpacked = lz4_flex::block::decompress(&packed, head.unpacked as usize)
            .map_err(|error| damaged(&self.path, &error.to_string()))?;
        let body = postcard::from_bytes(&unpacked)
            .map_err(|error| damaged(&self.path, &error.to_string()))?;
        self.offset += size_of::<Head>() as u64 + head.packed;
        Ok(Some((
            Moment {
                frame: head.frame,
                time_ns: head.time_ns,
            },
            body,
        )))
    }
}
