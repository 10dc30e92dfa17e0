//! Fields by name, as text and as bytes. This works for every type in the scene, also for one that
//! this program was not compiled with.

use crate::aspect::Row;
use crate::extras::Extra;
use crate::field::FieldValue;
use crate::json::{from_json, to_json};
use crate::{Error, FieldInfo, Form, Id, Node, Result, Scene};

impl Scene {
    /// A container's fields: those of its type, and then its added fields and attachments.
    pub fn fields(&self, id: Id) -> Result<Vec<FieldInfo>> {
        let added = |(name, extra): (&str, Row)| FieldInfo {
            name: name.into(),
            ..self.field_info(extra, Extra::VALUE).clone()
        };
        Ok(self
            .record(id)?
            .info
            .fields()
            .iter()
            .cloned()
            .chain(self.extras(id).map(added))
            .collect())
    }

    /// A field's value as JSON. Here and below, a field that a node lacks is looked for in its core.
    pub fn text(&self, id: Id, field: &str) -> Result<String> {
        let (row, index) = self.locate(id, field)?;
        Ok(self.json(row, index))
    }

    /// Sets a field from JSON.
    pub fn set_text(&mut self, id: Id, field: &str, json: &str) -> Result<()> {
        let (row, index) = self.locate(id, field)?;
        self.assign(row, index, json)
    }

    /// A field's items as they lie in memory: packed, in the machine's byte order.
    pub fn bytes(&self, id: Id, field: &str) -> Result<&[u8]> {
        let (row, index) = self.locate(id, field)?;
        Ok(self.aspect.record(row).items(index))
    }

    /// Sets a field from its items' bytes.
    pub fn set_bytes(&mut self, id: Id, field: &str, bytes: &[u8]) -> Result<()> {
        let (row, index) = self.locate(id, field)?;
        self.assign_bytes(row, index, bytes)
    }

    /// A field's value, as its typed getter would give it.
    pub fn field<T: FieldValue>(&self, id: Id, field: &str) -> Result<T::Get<'_>> {
        let (row, index) = self.locate_as::<T>(id, field)?;
        Ok(T::get(self.aspect.record(row), index))
    }

    /// Sets a field to a value of its type.
    pub fn set_field<T: FieldValue>(&mut self, id: Id, field: &str, value: T) -> Result<()> {
        let (row, index) = self.locate_as::<T>(id, field)?;
        self.check_write(row)?;
        self.filling(row, |editor| value.store(editor, index))
    }

    /// The value at a path, as JSON. A path is a node's name or a container's id, and then fields
    /// with a dot before each, all but the last of them references: `bunny.material.color`.
    pub fn text_at(&self, path: &str) -> Result<String> {
        self.text_at_most(path, usize::MAX)
    }

    /// The same, unless the value has more bytes than this.
    #[doc(hidden)]
    pub fn text_at_most(&self, path: &str, bytes: usize) -> Result<String> {
        let (row, index) = self.resolve(path)?;
        let found = self.aspect.record(row).items(index).len();
        if found > bytes {
            return Err(Error::Invalid(format!(
                "{path} has {found} bytes, over the limit of {bytes}: save the scene instead"
            )));
        }
        Ok(self.json(row, index))
    }

    /// The container at a path: the node or id itself, or what its last field refers to.
    pub fn container_at(&self, path: &str) -> Result<Id> {
        match self.start_of(path) {
            Some(start) => Ok(start),
            None => self
                .resolve(path)
                .and_then(|(row, index)| self.follow(row, index)),
        }
    }

    fn start_of(&self, name: &str) -> Option<Id> {
        self.lookup(name)
            .map(|node| node.id)
            .or_else(|| Id::parse(name))
    }

    pub(crate) fn resolve(&self, path: &str) -> Result<(Row, usize)> {
        // Names such as "Cube.001" have dots too, so the longest name that exists is taken.
        let mut splits = path
            .rmatch_indices('.')
            .map(|(at, _)| (&path[..at], &path[at + 1..]));
        let Some((id, fields)) =
            splits.find_map(|(name, fields)| Some((self.start_of(name)?, fields)))
        else {
            self.find(path.split('.').next().unwrap_or(path))?;
            return Err(Error::NotFound(format!(
                "{path:?} names no field: write it as NODE.FIELD"
            )));
        };
        let mut fields = fields.split('.');
        let first = self.locate(id, fields.next().unwrap_or_default())?;
        fields.try_fold(first, |(row, index), field| {
            self.locate(self.follow(row, index)?, field)
        })
    }

    fn follow(&self, row: Row, index: usize) -> Result<Id> {
        let field = self.field_info(row, index);
        let is_reference =
            field.kind.holds_ids() && field.kind.form == Form::Single && field.kind.width == 1;
        let target = is_reference
            .then(|| self.aspect.record(row).single::<Id>(index).some())
            .flatten();
        target.ok_or_else(|| {
            Error::NotFound(format!(
                "`{}` of {} refers to nothing",
                field.name,
                self.describe(row.id)
            ))
        })
    }

    fn field_info(&self, row: Row, index: usize) -> &FieldInfo {
        &self.aspect.info(row).fields()[index]
    }

    fn json(&self, row: Row, index: usize) -> String {
        to_json(
            self.field_info(row, index),
            self.aspect.record(row).items(index),
        )
        .to_string()
    }

    fn locate(&self, id: Id, field: &str) -> Result<(Row, usize)> {
        let row = self.row(id)?;
        let core = self
            .aspect
            .info(row)
            .is::<Node>()
            .then(|| self.aspect.core(row))
            .flatten();
        let in_one = |row: Row| {
            let added = || {
                self.extra(row.id, field)
                    .filter(|&extra| self.aspect.info(extra).storage.len() > Extra::VALUE)
            };
            self.aspect
                .info(row)
                .index_of(field)
                .map(|index| (row, index))
                .or_else(|| Some((added()?, Extra::VALUE)))
        };
        in_one(row).or_else(|| in_one(core?)).ok_or_else(|| {
            let known: Vec<_> = [row]
                .into_iter()
                .chain(core)
                .flat_map(|row| self.fields(row.id).unwrap_or_default())
                .collect();
            let what = format!("{} has no field", self.describe(id));
            Error::not_found(&what, field, known.iter().map(|known| known.name.as_str()))
        })
    }

    fn locate_as<T: FieldValue>(&self, id: Id, field: &str) -> Result<(Row, usize)> {
        let (row, index) = self.locate(id, field)?;
        let (kind, asked) = (self.field_info(row, index).kind, T::SCHEMA.kind);
        if kind != asked {
            return Err(Error::WrongType(format!(
                "`{field}` of {} is {kind}, not {asked}",
                self.describe(id)
            )));
        }
        Ok((row, index))
    }

    pub(crate) fn assign(&mut self, row: Row, index: usize, json: &str) -> Result<()> {
        let field = self.field_info(row, index);
        let refused = |cause: String| {
            Error::WrongType(format!(
                "cannot set `{}` of {}: {cause}",
                field.name,
                self.describe(row.id)
            ))
        };
        let value = serde_json::from_str(json)
            .map_err(|error| refused(format!("the value is not JSON ({error})")))?;
        let bytes = from_json(self, field, &value)
            .map_err(|expected| refused(format!("expected {expected}")))?;
        self.assign_bytes(row, index, &bytes)
    }

    pub(crate) fn assign_bytes(&mut self, row: Row, index: usize, bytes: &[u8]) -> Result<()> {
        let FieldInfo { name, kind, .. } = self.field_info(row, index);
        let fits = match kind.form {
            Form::Single => bytes.len() == kind.item_bytes(),
            Form::Text => std::str::from_utf8(bytes).is_ok(),
            Form::Multi | Form::Buffer => bytes.len().is_multiple_of(kind.item_bytes()),
        };
        if !fits {
            let (container, len) = (self.describe(row.id), bytes.len());
            return Err(Error::WrongType(format!(
                "`{name}` of {container} is {kind}, which these {len} bytes are not"
            )));
        }
        if kind.form == Form::Buffer {
            let buffer = self.buffer(bytes)?;
            return self
                .editor(row)?
                .try_set(index, bytemuck::bytes_of(&buffer.handle()));
        }
        self.editor(row)?.try_set(index, bytes)
    }
}
