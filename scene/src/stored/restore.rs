//! Putting stored values into a scene whose program may define their types differently.
//! A field that a type has gained keeps its default, and one that it has lost becomes an added field.

use crate::aspect::Row;
use crate::extras::Extra;
use crate::field::{Definition, Role};
use crate::{Buffer, Error, FieldInfo, Form, Geometry, Id, Record, Result, Scalar, Scene};

/// A geometry's tree is left out: it follows from the rest, and its layout may change.
pub(super) fn is_stored(record: Record, field: &FieldInfo) -> bool {
    field.name != "tree" || !record.info.is::<Geometry>()
}

/// Maps each eight bytes, which are an id or a stored number for one.
pub(super) fn renumber(bytes: &[u8], mut number: impl FnMut(u64) -> u64) -> Vec<u8> {
    bytes
        .chunks_exact(8)
        .flat_map(|word| number(bytemuck::pod_read_unaligned(word)).to_le_bytes())
        .collect()
}

/// The types of a file by their numbers there: the name, and all fields as they were.
#[derive(Default)]
pub(super) struct StoredTypes(Vec<(String, Vec<FieldInfo>)>);

impl StoredTypes {
    /// Adds the next types. Those that neither the program nor the scene knows become the scene's.
    pub fn add(&mut self, scene: &mut Scene, definitions: &[Definition]) -> Result<()> {
        for definition in definitions {
            let base = |base: &String| {
                self.0
                    .iter()
                    .find(|(name, _)| name == base)
                    .ok_or_else(|| Error::damaged("a type without its base"))
            };
            let inherited = definition
                .base
                .as_ref()
                .map(base)
                .transpose()?
                .map_or(&[][..], |(_, fields)| fields);
            let fields = [inherited, &definition.fields].concat();
            if fields.len() > 64 || fields.iter().any(|field| !field.kind.is_valid()) {
                return Err(Error::damaged(format!("the type {:?}", definition.name)));
            }
            match (
                scene.factory.schema(&definition.name),
                scene.aspect.types.named(&definition.name),
            ) {
                (Some(schema), _) => scene.aspect.types.of_schema(schema)?,
                (None, Some(known)) => known,
                (None, None) => scene.aspect.types.define(definition.clone())?,
            };
            self.0.push((definition.name.clone(), fields));
        }
        Ok(())
    }

    pub fn fields(&self, ty: u32) -> Result<&[FieldInfo]> {
        Ok(&self.get(ty)?.1)
    }

    pub fn create(&self, scene: &mut Scene, ty: u32) -> Result<Id> {
        scene.create_named(&self.get(ty)?.0)
    }

    fn get(&self, ty: u32) -> Result<&(String, Vec<FieldInfo>)> {
        self.0
            .get(ty as usize)
            .ok_or_else(|| Error::damaged("a container of an undefined type"))
    }
}

/// What a file's numbers for containers and buffers stand for here. 0 is none of either.
pub(super) struct Names<'a> {
    pub id: &'a dyn Fn(u64) -> Option<Id>,
    pub buffer: &'a dyn Fn(u64) -> Option<&'a Buffer<u8>>,
}

impl Scene {
    pub(super) fn restore_field(
        &mut self,
        row: Row,
        field: &FieldInfo,
        value: &[u8],
        names: &Names,
    ) -> Result<()> {
        let (row, index) = match self.aspect.info(row).index_of(&field.name) {
            Some(index) => (row, index),
            None => {
                let ty = self.added_field_type(field.clone())?;
                (self.add_extra(ty, row.id, &field.name)?, Extra::VALUE)
            }
        };
        let info = self.aspect.info(row);
        let (here, storage) = (&info.fields()[index], info.storage[index]);
        if here.kind != field.kind {
            let (name, ty, saved, now) = (&field.name, info.name(), field.kind, here.kind);
            return Err(Error::WrongType(format!(
                "`{name}` of {ty} was saved as {saved}, and is {now} in this program"
            )));
        }
        if field.kind.form == Form::Buffer {
            let number = u64::from_le_bytes(
                value
                    .try_into()
                    .map_err(|_| Error::damaged("a buffer's number"))?,
            );
            let buffer =
                (names.buffer)(number).filter(|buffer| buffer.len() % field.kind.item_bytes() == 0);
            let handle = if number == 0 {
                Default::default()
            } else {
                buffer.ok_or_else(|| Error::damaged("a buffer"))?.handle()
            };
            // Straight in: the fields that follow from this one were stored too.
            self.check_write(row)?;
            self.aspect
                .write(row, storage, bytemuck::bytes_of(&handle))?;
            self.edited(row, index);
            Ok(())
        } else if field.kind.holds_ids() && value.len().is_multiple_of(8) {
            let is_fit =
                |&id: &Id| self.contains(id) && (id != Id::KEEPER || storage.role == Role::Owner);
            let ids = renumber(value, |number| {
                bytemuck::cast((names.id)(number).filter(is_fit).unwrap_or_default())
            });
            self.assign_bytes(row, index, &ids)
        } else if field.kind.scalar == Scalar::Choice
            && here.choices != field.choices
            && value.len().is_multiple_of(4)
        {
            let renamed = |word: &[u8]| {
                let name = field
                    .choices
                    .get(bytemuck::pod_read_unaligned::<u32>(word) as usize);
                let missing = || {
                    Error::WrongType(format!(
                        "`{}` has no choice {name:?} in this program",
                        field.name
                    ))
                };
                Ok(here
                    .choices
                    .iter()
                    .position(|known| Some(known) == name)
                    .ok_or_else(missing)? as u32)
            };
            let numbers: Vec<u32> = value.chunks_exact(4).map(renamed).collect::<Result<_>>()?;
            self.assign_bytes(row, index, bytemuck::cast_slice(&numbers))
        } else {
            self.assign_bytes(row, index, value)
        }
    }
}
