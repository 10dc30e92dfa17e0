//! The types that an aspect has met, in the order that it met them: every base before its heirs.

use orrery_shm::Region;

use crate::field::{Definition, Schema, TypeInfo};
use crate::{Error, Map, Result};

const MAX_TYPES: usize = 1 << 16;

pub(crate) struct Types {
    /// A word with the length of what follows, and then the definitions in postcard.
    region: Region,
    pub all: Vec<TypeInfo>,
    by_key: Map<u64, u32>,
    by_layout: Map<u64, u32>,
}

impl Types {
    pub fn over(region: Region) -> Result<Self> {
        let mut types = Self {
            region,
            all: Vec::new(),
            by_key: Map::default(),
            by_layout: Map::default(),
        };
        let stored = types.region[4..types.end()].to_vec();
        let mut rest = &stored[..];
        while !rest.is_empty() {
            let definition;
            (definition, rest) = postcard::take_from_bytes(rest).map_err(Error::damaged)?;
            types.push(types.resolve(definition)?);
        }
        Ok(types)
    }

    fn end(&self) -> usize {
        4 + bytemuck::pod_read_unaligned::<u32>(&self.region[..4]) as usize
    }

    #[inline]
    pub fn with_key(&self, key: u64) -> Option<u32> {
        self.by_key.get(&key).copied()
    }

    pub fn named(&self, name: &str) -> Option<u32> {
        self.with_key(TypeInfo::key_of(name))
    }

    /// The number of a type that this program was compiled with.
    pub fn of_schema(&mut self, schema: &Schema) -> Result<u32> {
        if let Some(&ty) = self.by_layout.get(&schema.layout) {
            return Ok(ty);
        }
        if let Some(base) = schema.base {
            self.of_schema(base)?;
        }
        self.define(Definition::of(schema))
    }

    /// Adds a type, or checks that the one of its name is the same.
    pub fn define(&mut self, definition: Definition) -> Result<u32> {
        let info = self.resolve(definition)?;
        if let Some(ty) = self.with_key(info.key) {
            let known = &self.all[ty as usize];
            if known.layouts != info.layouts {
                return Err(known.definition.disagreement(&info.definition));
            }
            return Ok(ty);
        }
        if self.all.len() == MAX_TYPES {
            return Err(Error::Invalid(format!(
                "a scene has at most {MAX_TYPES} types"
            )));
        }
        let (bytes, end) = (
            postcard::to_stdvec(&info.definition).map_err(Error::damaged)?,
            self.end(),
        );
        self.region.grow(end + bytes.len())?;
        self.region[end..][..bytes.len()].copy_from_slice(&bytes);
        self.region.commit_word(0, (end - 4 + bytes.len()) as u32);
        Ok(self.push(info))
    }

    /// If the scene has another type under the name of this one or of a base: how they differ.
    pub fn disagreement(&self, schema: &Schema) -> Option<Error> {
        schema
            .base
            .and_then(|base| self.disagreement(base))
            .or_else(|| {
                let known = &self.all[self.named(schema.name)? as usize];
                (known.layouts[0] != schema.layout)
                    .then(|| known.definition.disagreement(&Definition::of(schema)))
            })
    }

    fn resolve(&self, definition: Definition) -> Result<TypeInfo> {
        let base = |name: &String| {
            self.named(name)
                .ok_or_else(|| Error::damaged(format!("no base type {name:?}")))
        };
        let base = definition.base.as_ref().map(base).transpose()?;
        TypeInfo::new(definition, base.map(|base| &self.all[base as usize]))
    }

    fn push(&mut self, info: TypeInfo) -> u32 {
        let ty = self.all.len() as u32;
        self.by_key.insert(info.key, ty);
        self.by_layout.insert(info.layouts[0], ty);
        self.all.push(info);
        ty
    }
}
