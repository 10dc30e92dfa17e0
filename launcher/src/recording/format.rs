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
use orrery_actors::RawEvent;
use orrery_scene::stored::Delta;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MAGIC: &[u8; 8] = b"ORRERY\x00R";
const VERSION: u32 = 1;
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

/// A pose is a position and a quaternion.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Reading {
    pub device: String,
    pub seconds: f64,
    pub pose: [f32; 7],
    pub buttons: u32,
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
    /// Starts the file, or goes on after the last whole record of a killed recorder.
    pub fn open(path: &Path, displays: &str) -> Result<Self> {
        let whole = Reader::open(path)
            .and_then(Reader::summary)
            .map(|summary| summary.whole_bytes);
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
    whole_bytes: u64,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let named = || path.display().to_string();
        let file = File::open(path).with_context(named)?;
        let len = file.metadata()?.len();
        let mut reader = Self {
            file: BufReader::new(file),
            path: path.into(),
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
            version == VERSION,
            "{}: it has format version {version}, and this Orrery reads version {VERSION}: use a later one",
            named()
        );
        reader.displays = reader
            .read()?
            .with_context(|| format!("{}: it ends before its first frame", named()))?
            .1;
        Ok(reader)
    }

    /// Checks every record.
    pub fn summary(mut self) -> Result<Summary> {
        let mut moments: Vec<Moment> = Vec::new();
        while let Some((moment, _)) = self.read::<Frame>()? {
            moments.push(moment);
        }
        Ok(Summary {
            moments,
            is_cut_short: self.offset < self.len,
            whole_bytes: self.offset,
            displays: self.displays,
        })
    }

    pub(super) fn next_frame(&mut self) -> Result<Option<(Moment, Frame)>> {
        self.read()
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
