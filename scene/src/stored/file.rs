//! Saved scenes: eight bytes of magic, the format's version in four, and then [`Contents`] in
//! postcard, in an LZ4 frame with a checksum.
//!
//! A file describes its own types, and fields are matched by name on loading. So it opens in a
//! program that lacks one of its types, or whose type has gained or lost fields since.

use std::borrow::Cow;
use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::restore::{Names, StoredTypes, is_stored, renumber};
use crate::aspect::Row;
use crate::field::Definition;
use crate::{Error, FieldInfo, Form, Handle, Id, Map, Result, Scene};

/// The suffix of saved scenes, by which loaders know them.
pub const SCENE_SUFFIX: &str = "orrery";

const MAGIC: &[u8; 8] = b"ORRERY\x00S";
const VERSION: u32 = 1;

/// In a value, an id is a container's number from 1, with 0 for none and [`KEEPER`] for that; a
/// buffer is its number from 1 likewise. Each takes eight bytes. Numbers are little-endian.
#[derive(Default, Serialize, Deserialize)]
struct Contents<'a> {
    /// Each base before its heirs.
    types: Vec<Definition>,
    /// A type's number and a value for each of its fields. The first is the top node.
    #[serde(borrow)]
    containers: Vec<(u32, Vec<Bytes<'a>>)>,
    buffers: Vec<Bytes<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Bytes<'a>(#[serde(borrow, with = "serde_bytes")] Cow<'a, [u8]>);

const KEEPER: u64 = u64::MAX;

impl Scene {
    /// Saves a node, the nodes below it and all that they refer to. Saving the root includes what
    /// has been kept. The file appears whole or not at all.
    pub fn save(&self, node: Id, path: impl AsRef<Path>) -> Result<()> {
        let contents = self.contents(self.node(node)?);
        let path = path.as_ref();
        let write = || -> Result<(), Box<dyn std::error::Error>> {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            let permissions = std::os::unix::fs::PermissionsExt::from_mode(0o666);
            let mut file = tempfile::Builder::new()
                .permissions(permissions)
                .tempfile_in(folder)?;
            file.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
            let frame = lz4_flex::frame::FrameInfo::new().content_checksum(true);
            let mut encoder = lz4_flex::frame::FrameEncoder::with_frame_info(frame, &mut file);
            encoder.write_all(&postcard::to_stdvec(&contents)?)?;
            encoder.finish()?;
            file.as_file().sync_all()?;
            Ok(file.persist(path).map(drop)?)
        };
        write()
            .map_err(|error| Error::Unreadable(format!("cannot write {}: {error}", path.display())))
    }

    /// Loads a saved scene, and returns its top node, which becomes the last child of `parent`.
    pub fn load(&mut self, parent: Id, path: impl AsRef<Path>) -> Result<Id> {
        self.check_write(self.node(parent)?)?;
        let path = path.as_ref();
        let loaded = unpack(path).and_then(|bytes| {
            let top = self.restore(&postcard::from_bytes(&bytes).map_err(Error::damaged)?)?;
            self.set_parent(top, parent).map(|()| top)
        });
        loaded.map_err(|error| match error {
            Error::Arena(_) | Error::Forbidden(_) => error,
            _ => Error::Unreadable(format!("{}: {error}", path.display())),
        })
    }

    fn contents(&self, top: Row) -> Contents<'_> {
        let aspect = &self.aspect;
        let (mut rows, mut numbers) = (
            vec![top],
            Map::from_iter([(top.id, 1), (Id::KEEPER, KEEPER)]),
        );
        let (mut next, mut found): (_, Vec<_>) = (
            0,
            aspect
                .extras(Id::KEEPER)
                .filter(|_| top.id == Id::ROOT)
                .collect(),
        );
        while let Some(&row) = rows.get(next) {
            aspect.held_by(row, |held| found.push(held));
            for held in found.drain(..) {
                numbers.entry(held.id).or_insert_with(|| {
                    rows.push(held);
                    rows.len() as u64
                });
            }
            next += 1;
        }
        let types = aspect
            .types
            .all
            .iter()
            .map(|info| info.definition.clone())
            .collect();
        let (mut contents, mut buffers) = (
            Contents {
                types,
                ..Contents::default()
            },
            Map::from_iter([(Handle::EMPTY, 0)]),
        );
        for record in rows.into_iter().map(|row| aspect.record(row)) {
            let value = |(index, field): (usize, &FieldInfo)| {
                Bytes(if !is_stored(record, field) {
                    vec![0; 8].into()
                } else if field.kind.form == Form::Buffer {
                    let number = buffers.entry(record.single(index)).or_insert_with(|| {
                        contents.buffers.push(Bytes(record.items(index).into()));
                        contents.buffers.len() as u64
                    });
                    number.to_le_bytes().to_vec().into()
                } else if field.kind.holds_ids() {
                    renumber(record.raw(index), |id| {
                        numbers
                            .get(&bytemuck::cast::<_, Id>(id))
                            .copied()
                            .unwrap_or(0)
                    })
                    .into()
                } else {
                    record.raw(index).into()
                })
            };
            let values = record.info.fields().iter().enumerate().map(value).collect();
            contents.containers.push((record.row.ty, values));
        }
        contents
    }

    fn restore(&mut self, contents: &Contents) -> Result<Id> {
        let mut types = StoredTypes::default();
        types.add(self, &contents.types)?;
        let buffers: Vec<_> = contents
            .buffers
            .iter()
            .map(|bytes| self.buffer(&bytes.0))
            .collect::<Result<_>>()?;
        let ids: Vec<_> = contents
            .containers
            .iter()
            .map(|(ty, _)| types.create(self, *ty))
            .collect::<Result<_>>()?;
        let place = |number: u64| usize::try_from(number).ok()?.checked_sub(1);
        let names = Names {
            id: &|number| {
                if number == KEEPER {
                    Some(Id::KEEPER)
                } else {
                    ids.get(place(number)?).copied()
                }
            },
            buffer: &|number| buffers.get(place(number)?),
        };
        for ((ty, values), &id) in contents.containers.iter().zip(&ids) {
            let fields = types.fields(*ty)?;
            if fields.len() != values.len() {
                return Err(Error::damaged("a container does not fit its type"));
            }
            for (field, value) in fields.iter().zip(values) {
                self.restore_field(self.row(id)?, field, &value.0, &names)?;
            }
        }
        ids.first()
            .copied()
            .ok_or_else(|| Error::damaged("it has no node"))
    }
}

fn unpack(path: &Path) -> Result<Vec<u8>> {
    let mut file = std::io::BufReader::new(
        std::fs::File::open(path).map_err(|error| Error::Unreadable(error.to_string()))?,
    );
    let (mut header, mut bytes) = ([0; 12], Vec::new());
    if file.read_exact(&mut header).is_err() || !header.starts_with(MAGIC) {
        return Err(Error::Unreadable("this is not a saved scene".into()));
    }
    let version = u32::from_le_bytes([header[8], header[9], header[10], header[11]]);
    if version != VERSION {
        return Err(Error::Unreadable(format!(
            "it has format version {version}, and this Orrery reads version {VERSION}: use a later one"
        )));
    }
    lz4_flex::frame::FrameDecoder::new(file)
        .read_to_end(&mut bytes)
        .map_err(Error::damaged)?;
    Ok(bytes)
}
