//! Saved scenes: eight bytes of magic, the format's version in four, and then [`Contents`] in
//! postcard, in an LZ4 frame with a checksum.
//!
//! A file describes its own types, and fields are matched by name on loading. So it opens in a
//! program that lacks one of its types, or whose type has gained or lost fields since.

use std::borrow::Cow;
use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::aspect::Row;
use crate::extras::Extra;
use crate::field::{Definition, Role};
use crate::{Buffer, Error, FieldInfo, Form, Handle, Id, Map, Result, Scene};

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

fn renumber(bytes: &[u8], mut number: impl FnMut(u64) -> u64) -> Vec<u8> {
    bytes
        .chunks_exact(8)
        .flat_map(|word| number(bytemuck::pod_read_unaligned(word)).to_le_bytes())
        .collect()
}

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
                Bytes(if field.kind.form == Form::Buffer {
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
        // By the file's type: its fields there, and its type here.
        let mut types: Vec<(Vec<FieldInfo>, u32)> = Vec::new();
        let mut numbers: Map<&str, usize> = Map::default();
        for definition in &contents.types {
            let base = definition.base.as_deref().map(|base| {
                numbers
                    .get(base)
                    .ok_or_else(|| Error::damaged("a type without its base"))
            });
            let inherited = base.transpose()?.map_or(&[][..], |&base| &types[base].0);
            let fields = [inherited, &definition.fields].concat();
            if fields.len() > 64 || fields.iter().any(|field| !field.kind.is_valid()) {
                return Err(Error::damaged(format!("the type {:?}", definition.name)));
            }
            let ty = match (
                self.factory.schema(&definition.name),
                self.aspect.types.named(&definition.name),
            ) {
                (Some(schema), _) => self.aspect.types.of_schema(schema)?,
                (None, Some(ty)) => ty,
                (None, None) => self.aspect.types.define(definition.clone())?,
            };
            numbers.insert(&definition.name, types.len());
            types.push((fields, ty));
        }
        let buffers: Vec<_> = contents
            .buffers
            .iter()
            .map(|bytes| self.buffer(&bytes.0))
            .collect::<Result<_>>()?;
        let mut ids = Vec::with_capacity(contents.containers.len());
        for (ty, values) in &contents.containers {
            let known = types
                .get(*ty as usize)
                .filter(|(fields, _)| fields.len() == values.len());
            let name = self.aspect.types.all[known
                .ok_or_else(|| Error::damaged("a container does not fit its type"))?
                .1 as usize]
                .name();
            ids.push(self.create_named(&String::from(name))?);
        }
        for ((ty, values), &id) in contents.containers.iter().zip(&ids) {
            for (field, value) in types[*ty as usize].0.iter().zip(values) {
                self.restore_field(self.row(id)?, field, &value.0, &ids, &buffers)?;
            }
        }
        ids.first()
            .copied()
            .ok_or_else(|| Error::damaged("it has no node"))
    }

    fn restore_field(
        &mut self,
        row: Row,
        field: &FieldInfo,
        value: &[u8],
        ids: &[Id],
        buffers: &[Buffer<u8>],
    ) -> Result<()> {
        let (row, index) = match self.aspect.info(row).index_of(&field.name) {
            Some(index) => (row, index),
            None => {
                let ty = self.added_field_type(field.clone())?;
                (self.add_extra(ty, row.id, &field.name)?, Extra::VALUE)
            }
        };
        let (info, size) = (self.aspect.info(row), field.kind.item_bytes());
        let (here, role) = (&info.fields()[index], info.storage[index].role);
        if here.kind != field.kind {
            let (name, ty, saved, now) = (&field.name, info.name(), field.kind, here.kind);
            return Err(Error::WrongType(format!(
                "`{name}` of {ty} was saved as {saved}, and is {now} in this program"
            )));
        }
        let numbered = |number: u64| usize::try_from(number).ok()?.checked_sub(1);
        if field.kind.form == Form::Buffer {
            let number = u64::from_le_bytes(
                value
                    .try_into()
                    .map_err(|_| Error::damaged("a buffer's number"))?,
            );
            let buffer = numbered(number)
                .map(|at| buffers.get(at).filter(|buffer| buffer.len() % size == 0));
            let handle = buffer
                .map(|buffer| {
                    buffer
                        .map(Buffer::handle)
                        .ok_or_else(|| Error::damaged("a buffer"))
                })
                .transpose()?;
            // Straight in: the fields that follow from this one were saved too.
            self.aspect.write(
                row,
                info.storage[index],
                bytemuck::bytes_of(&handle.unwrap_or_default()),
            )
        } else if field.kind.holds_ids() && value.len().is_multiple_of(8) {
            let id = |number| match number {
                KEEPER if role == Role::Owner => Id::KEEPER,
                _ => numbered(number)
                    .and_then(|at| ids.get(at))
                    .copied()
                    .unwrap_or_default(),
            };
            self.assign_bytes(
                row,
                index,
                &renumber(value, |number| bytemuck::cast(id(number))),
            )
        } else if field.kind.scalar == crate::Scalar::Choice
            && here.choices != field.choices
            && value.len().is_multiple_of(4)
        {
            let renamed = |word: &[u8]| {
                let name = field
                    .choices
                    .get(bytemuck::pod_read_unaligned::<u32>(word) as usize);
                let number = here.choices.iter().position(|known| Some(known) == name);
                number.map(|number| number as u32).ok_or_else(|| {
                    Error::WrongType(format!(
                        "`{}` has no choice {name:?} in this program",
                        field.name
                    ))
                })
            };
            let numbers: Vec<u32> = value.chunks_exact(4).map(renamed).collect::<Result<_>>()?;
            self.assign_bytes(row, index, bytemuck::cast_slice(&numbers))
        } else {
            self.assign_bytes(row, index, value)
        }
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
