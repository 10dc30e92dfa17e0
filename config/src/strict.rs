//! Deserialises part of a topology into any struct, refusing keys that the struct does not have.
//! Each fault carries the path of its key and, for a misspelling, the name that was meant.

use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, IntoDeserializer, MapAccess,
    Unexpected, Visitor,
};
use serde_json::Value;

use crate::document::Table;
use crate::fault::Fault;
use crate::places::{Half, Places};
use crate::{Error, suggest};

/// Reads the `value` that stands at `path`. `siblings` are keys of the same table that another struct reads.
pub(crate) fn read<T: DeserializeOwned>(
    value: &Value,
    path: &[&str],
    siblings: &[String],
    places: &Places,
) -> Result<T, Error> {
    let path: Vec<String> = path.iter().map(|&part| part.into()).collect();
    let strict = Strict {
        value,
        path: path.clone(),
        siblings,
    };
    T::deserialize(strict).map_err(|fault| {
        let path = fault.path.unwrap_or(path);
        let named = if fault.half == Half::Key {
            &path[..path.len() - 1]
        } else {
            &path
        };
        let message = match named {
            [] => fault.message,
            _ => format!("{}: {}", named.join("."), fault.message),
        };
        places
            .error(&path, fault.half, message)
            .with_help(fault.help)
    })
}

#[derive(Clone)]
struct Strict<'a> {
    value: &'a Value,
    path: Vec<String>,
    siblings: &'a [String],
}

impl<'a> Strict<'a> {
    fn child(&self, key: &str, value: &'a Value) -> Self {
        let path = self.path.iter().cloned().chain([key.into()]).collect();
        Self {
            value,
            path,
            siblings: &[],
        }
    }

    fn entries(&self, table: &'a Table) -> Entries<'a> {
        let entries = table
            .iter()
            .map(|(key, value)| (key.as_str(), self.child(key, value)));
        Entries {
            rest: entries.collect::<Vec<_>>().into_iter(),
            value: None,
        }
    }

    fn placed<T>(&self, result: Result<T, Fault>) -> Result<T, Fault> {
        result.map_err(|mut fault| {
            fault.path.get_or_insert_with(|| self.path.clone());
            fault
        })
    }

    fn refuse_other_keys(&self, fields: &[&str]) -> Result<(), Fault> {
        let mut keys = self.value.as_object().into_iter().flatten();
        let Some((key, value)) = keys.find(|(key, _)| !fields.contains(&key.as_str())) else {
            return Ok(());
        };
        let known = fields
            .iter()
            .copied()
            .chain(self.siblings.iter().map(String::as_str));
        Err(Fault {
            message: format!("unknown key `{key}`"),
            help: suggest(key, known),
            path: Some(self.child(key, value).path),
            half: Half::Key,
        })
    }

    fn wrong_type<T>(&self, found: Unexpected, expected: &dyn Expected) -> Result<T, Fault> {
        self.placed(Err(de::Error::invalid_type(found, expected)))
    }
}

/// A table's entries. A fault that a type finds after reading its value is placed here, at its key.
struct Entries<'a> {
    rest: std::vec::IntoIter<(&'a str, Strict<'a>)>,
    value: Option<Strict<'a>>,
}

impl<'a> MapAccess<'a> for Entries<'a> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'a>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        let Some((key, value)) = self.rest.next() else {
            return Ok(None);
        };
        let key = value.placed(seed.deserialize(key.into_deserializer()));
        self.value = Some(value);
        key.map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let value = self
            .value
            .take()
            .ok_or_else(|| de::Error::custom("a value without a key"))?;
        value.placed(seed.deserialize(value.clone()))
    }
}

impl<'a> IntoDeserializer<'a, Fault> for Strict<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'a> Deserializer<'a> for Strict<'a> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.placed(match self.value {
            Value::Null => visitor.visit_unit(),
            Value::Bool(truth) => visitor.visit_bool(*truth),
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Number(number) => match (number.as_i64(), number.as_f64()) {
                (Some(whole), _) => visitor.visit_i64(whole),
                // Most numbers end up in an f32, where a larger one would become infinite.
                (_, Some(real)) if (real as f32).is_finite() => visitor.visit_f64(real),
                _ => Err(de::Error::custom("this number is too large")),
            },
            Value::Array(items) => {
                let items = items.iter().enumerate();
                let items = items.map(|(index, item)| self.child(&index.to_string(), item));
                SeqDeserializer::new(items).deserialize_any(visitor)
            }
            Value::Object(table) => visitor.visit_map(self.entries(table)),
        })
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            Value::Null => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_tuple<V: Visitor<'a>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.value {
            Value::Array(items) if items.len() != length => {
                let message = format!("expected a list of {length}, found {}", items.len());
                self.placed(Err(de::Error::custom(message)))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_unit_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.refuse_other_keys(&[])?;
        visitor.visit_unit()
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        if self.value.is_array() {
            return self.wrong_type(Unexpected::Seq, &visitor);
        }
        self.refuse_other_keys(fields)?;
        self.deserialize_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.value {
            Value::String(name) => {
                self.placed(visitor.visit_enum(name.as_str().into_deserializer()))
            }
            Value::Object(table) if table.len() == 1 => {
                self.placed(visitor.visit_enum(MapAccessDeserializer::new(self.entries(table))))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        seq tuple_struct map identifier ignored_any
    }
}
