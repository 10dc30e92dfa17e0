//! One file of the cache. For each prepared part it holds pages, a table, positions and indices,
//! all as they lie in memory. Then comes the rest of the model, and last a footer that finds it.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bytemuck::{Pod, Zeroable, bytes_of, bytes_of_mut, cast_slice};
use glam::Vec3A;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::model::{Alpha, Extent, Model, Part};
use crate::options::Options;
use crate::prepare::{Progress, prepare};
use crate::source::Named;

const MAGIC: [u8; 8] = *b"orrery-c";
/// Changes whenever the file's layout does, or what a loader or the preparation makes of a model.
/// As a native number, it also tells the byte orders apart.
const VERSION: u64 = 2;

/// A run of the file's bytes.
#[repr(C)]
#[derive(Debug, Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
pub(crate) struct Blob {
    pub offset: u64,
    pub bytes: u64,
    pub checksum: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Footer {
    contents: Blob,
    key: [u8; 16],
    version: u64,
    magic: [u8; 8],
}

/// A part that the entry's model holds only the material of.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PreparedPart {
    pub mesh: usize,
    pub part: usize,
    pub bounds: Extent,
    pub has_colors: bool,
    /// Where its pages start. The table has their checksums.
    pub pages: u64,
    pub table: Blob,
    pub positions: Blob,
    pub indices: Blob,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    named: Vec<Named>,
    parts: Vec<PreparedPart>,
    model: Model,
}

pub(crate) struct Entry {
    pub file: File,
    /// None if the file is a temporary one.
    pub path: Option<PathBuf>,
    contents: Contents,
}

impl Model {
    /// The mesh and the part of each that gets clusters. What bends would leave its clusters'
    /// bounds, and what is blended must keep its order.
    pub(crate) fn parts_to_prepare(&self, options: &Options) -> Vec<(usize, usize)> {
        let suits = |part: &Part| {
            let blended = part
                .material
                .is_some_and(|material| self.materials[material].alpha == Alpha::Blend);
            part.triangles().len() >= options.prepared_from()
                && part.joints.is_empty()
                && part.targets.is_empty()
                && !blended
        };
        let meshes = self.meshes.iter().enumerate();
        meshes
            .flat_map(|(index, mesh)| {
                (0..mesh.parts.len())
                    .filter(|&part| suits(&mesh.parts[part]))
                    .map(move |part| (index, part))
            })
            .collect()
    }
}

struct Output<'a> {
    writer: BufWriter<&'a File>,
    offset: u64,
}

impl Output<'_> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.offset += bytes.len() as u64;
        self.writer.write_all(bytes)
    }

    fn blob(&mut self, bytes: &[u8]) -> io::Result<Blob> {
        let blob = Blob {
            offset: self.offset,
            bytes: bytes.len() as u64,
            checksum: xxh3_64(bytes),
        };
        self.put(bytes).map(|()| blob)
    }
}

impl Entry {
    /// Prepares a model into `file`.
    pub(super) fn write(
        file: File,
        key: u128,
        (mut model, named): (Model, Vec<Named>),
        options: &Options,
    ) -> io::Result<Self> {
        let mut output = Output {
            writer: BufWriter::with_capacity(1 << 20, &file),
            offset: 0,
        };
        let chosen = model.parts_to_prepare(options);
        let triangles = chosen
            .iter()
            .map(|&(mesh, part)| model.meshes[mesh].parts[part].count())
            .sum();
        let (mut progress, mut parts) = (Progress::new(triangles), Vec::new());
        for (mesh, part) in chosen {
            let place = &mut model.meshes[mesh].parts[part];
            let whole = std::mem::replace(
                place,
                Part {
                    material: place.material,
                    ..Part::default()
                },
            );
            let pages = output.offset;
            let table = prepare(&whole, &mut progress, |page| output.put(page))?;
            parts.push(PreparedPart {
                mesh,
                part,
                bounds: Extent::around(
                    whole
                        .positions
                        .iter()
                        .map(|&position| Vec3A::from(position)),
                ),
                has_colors: !whole.colors.is_empty(),
                pages,
                table: output.blob(&table)?,
                positions: output.blob(cast_slice(&whole.positions))?,
                indices: output.blob(cast_slice(&whole.indices))?,
            });
        }
        let contents = Contents {
            named,
            parts,
            model,
        };
        let encoded = output.blob(&postcard::to_stdvec(&contents).map_err(io::Error::other)?)?;
        output.put(bytes_of(&Footer {
            contents: encoded,
            key: key.to_le_bytes(),
            version: VERSION,
            magic: MAGIC,
        }))?;
        output.writer.flush()?;
        drop(output);
        Ok(Self {
            file,
            path: None,
            contents,
        })
    }

    /// Opens an entry of this key and version, and marks it as just used. Its blobs and pages are
    /// checked as they are read.
    pub(super) fn open(path: &Path, key: u128) -> Option<Self> {
        let length = std::fs::metadata(path)
            .ok()
            .filter(|metadata| metadata.is_file())?
            .len();
        let (file, end) = (
            File::open(path).ok()?,
            length.checked_sub(size_of::<Footer>() as u64)?,
        );
        let mut footer = Footer::zeroed();
        file.read_exact_at(bytes_of_mut(&mut footer), end).ok()?;
        let Blob { offset, bytes, .. } = footer.contents;
        if (
            footer.magic,
            footer.version,
            footer.key,
            offset.checked_add(bytes),
        ) != (MAGIC, VERSION, key.to_le_bytes(), Some(end))
        {
            return None;
        }
        let mut encoded = vec![0; bytes as usize];
        footer.contents.read(&file, &mut encoded).then_some(())?;
        // A cache that is only readable keeps its order of removal.
        let _ = file.set_modified(SystemTime::now());
        Some(Self {
            contents: postcard::from_bytes(&encoded).ok()?,
            file,
            path: Some(path.to_owned()),
        })
    }

    /// Whether just those parts are prepared that would be under these options.
    pub(super) fn suits(&self, options: &Options) -> bool {
        let triangles = |part: &PreparedPart| part.indices.bytes as usize / size_of::<[u32; 3]>();
        self.parts()
            .iter()
            .all(|part| triangles(part) >= options.prepared_from())
            && self.contents.model.parts_to_prepare(options).is_empty()
    }

    pub(super) fn named(&self) -> &[Named] {
        &self.contents.named
    }

    pub(crate) fn parts(&self) -> &[PreparedPart] {
        &self.contents.parts
    }

    pub(crate) fn model(&mut self) -> &mut Model {
        &mut self.contents.model
    }
}

impl Blob {
    /// Reads it into `room`, and says whether it is as it was written.
    pub(crate) fn read(&self, file: &File, room: &mut [u8]) -> bool {
        file.read_exact_at(room, self.offset).is_ok() && xxh3_64(room) == self.checksum
    }
}
