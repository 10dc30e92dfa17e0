//! One request: its fields, which are parsed as they are asked for, and any bytes after its line.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use glam::DVec3;
use serde::de::{DeserializeOwned, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;

use super::outbox::{Outbox, Stream};
use super::{Answer, limits};

/// A request. Errors are sentences for the client, and name the field.
pub struct Request<'a> {
    op: String,
    id: Option<&'a RawValue>,
    fields: Vec<(String, &'a RawValue)>,
    asked: Vec<&'static str>,
    pub(super) payload: io::Take<&'a mut dyn BufRead>,
    outbox: &'a Arc<Outbox>,
    pub(super) replied: bool,
}

impl<'a> Request<'a> {
    pub(super) fn new(input: &'a mut dyn BufRead, outbox: &'a Arc<Outbox>) -> Self {
        let (fields, asked) = (Vec::new(), Vec::new());
        Self {
            op: String::new(),
            id: None,
            fields,
            asked,
            payload: input.take(0),
            outbox,
            replied: false,
        }
    }

    pub(super) fn parse(&mut self, line: &'a [u8]) -> Result<(), String> {
        let parsed = serde_json::from_slice::<Fields>(line);
        self.fields = parsed
            .map_err(|error| {
                format!(
                    "the line is not a JSON object: {} at column {}",
                    cause(&error),
                    error.column()
                )
            })?
            .0;
        self.id = self.take("id");
        let bytes = self.optional("bytes")?;
        self.payload.set_limit(bytes.unwrap_or(0));
        self.op = self.required("op")?;
        self.asked.clear();
        Ok(())
    }

    /// What is asked for.
    pub fn op(&self) -> &str {
        &self.op
    }

    /// The error for an `op` that is none of these.
    pub fn unknown_op(&self, known: &[&str]) -> String {
        let advice = orrery_config::suggest(&shortened(&self.op), known).unwrap_or_default();
        format!("there is no op `{}`; {advice}", shortened(&self.op))
    }

    fn take(&mut self, name: &str) -> Option<&'a RawValue> {
        let at = self.fields.iter().position(|(field, _)| field == name)?;
        Some(self.fields.remove(at).1)
    }

    /// A field that may be left out, or be null.
    pub fn optional<T: DeserializeOwned>(
        &mut self,
        name: &'static str,
    ) -> Result<Option<T>, String> {
        self.asked.push(name);
        let Some(text) = self.take(name) else {
            return Ok(None);
        };
        serde_json::from_str(text.get())
            .map_err(|error| format!("`{name}` is wrong: {}", cause(&error)))
    }

    /// A field that must be there.
    pub fn required<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<T, String> {
        self.optional(name)?
            .ok_or_else(|| format!("`{name}` is missing"))
    }

    /// Three numbers within the limit on coordinates, if the field is there.
    pub fn optional_vector(&mut self, name: &'static str) -> Result<Option<DVec3>, String> {
        self.numbers(name)?
            .map(|vector| in_range(name, vector.into()))
            .transpose()
    }

    /// Three numbers within the limit on coordinates.
    pub fn vector(&mut self, name: &'static str) -> Result<DVec3, String> {
        self.optional_vector(name)?
            .ok_or_else(|| format!("`{name}` is missing"))
    }

    /// A number of metres that is not negative, if the field is there.
    pub fn length(&mut self, name: &'static str) -> Result<Option<f64>, String> {
        match self.optional::<f64>(name)? {
            Some(metres) if metres < 0.0 => {
                Err(format!("`{name}` is {metres}, but cannot be negative"))
            }
            metres => Ok(metres.map(|metres| metres.min(limits::METRES))),
        }
    }

    pub(super) fn numbers<const N: usize>(
        &mut self,
        name: &'static str,
    ) -> Result<Option<[f64; N]>, String> {
        let wrong = || format!("`{name}` must be a list of {N} finite numbers");
        let numbers = self.optional::<Vec<f64>>(name).map_err(|_| wrong())?;
        numbers
            .map(|numbers| numbers.try_into().map_err(|_| wrong()))
            .transpose()
    }

    /// Refuses any field that was not asked for. Call it before acting on the request.
    pub fn finish(&mut self) -> Result<(), String> {
        let Some((field, _)) = self.fields.first() else {
            return Ok(());
        };
        let field = shortened(field);
        if self.asked.contains(&field.as_str()) || ["op", "id", "bytes"].contains(&field.as_str()) {
            return Err(format!("`{field}` is given twice"));
        }
        let advice =
            orrery_config::suggest(&field, &self.asked).map(|advice| format!("; {advice}"));
        Err(format!(
            "`{}` has no field `{field}`{}",
            self.op,
            advice.unwrap_or_default()
        ))
    }

    /// A way to send this client more lines later.
    pub fn stream(&self) -> Stream {
        Stream(self.outbox.clone())
    }

    /// How many bytes that follow the line are still unread.
    pub(crate) fn payload_bytes(&self) -> u64 {
        self.payload.limit()
    }

    pub(crate) fn read_payload(&mut self, into: &mut [u8]) -> io::Result<()> {
        self.payload.read_exact(into)
    }

    /// Sends the reply's line. A handler that does so itself may go on with `write_payload`.
    pub(crate) fn reply(&mut self, answer: Answer) -> io::Result<()> {
        self.replied = true;
        let fields = answer.unwrap_or_else(|error| serde_json::json!({ "error": error }));
        let mut line = Vec::with_capacity(512);
        if let Some(id) = self.id {
            line.extend_from_slice(b"{\"id\":");
            line.extend(id.get().bytes().filter(|&byte| byte != b'\r'));
        }
        let start = line.len();
        serde_json::to_writer(&mut line, &fields)?;
        match fields {
            _ if start == 0 => {}
            Value::Object(fields) if fields.is_empty() => drop(line.remove(start)),
            _ => line[start] = b',',
        }
        line.push(b'\n');
        self.outbox.send(&line)
    }

    pub(crate) fn write_payload(&self, bytes: &[u8]) -> io::Result<()> {
        self.outbox.send(bytes)
    }
}

pub(crate) fn in_range(name: &str, vector: DVec3) -> Result<DVec3, String> {
    let within = vector.abs().max_element() <= limits::METRES;
    within
        .then_some(vector)
        .ok_or_else(|| format!("`{name}` goes beyond the limit of {:e} m", limits::METRES))
}

/// A client's text, cut to a length that a message can quote.
pub(crate) fn shortened(text: &str) -> String {
    match text.char_indices().nth(160) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// Without the line and column, which are not the request's.
fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    shortened(
        text.rsplit_once(" at line ")
            .map_or(&text, |(cause, _)| cause),
    )
}

struct Fields<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Fields(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(field) = map.next_entry()? {
            if self.0.len() == limits::FIELDS {
                return Err(M::Error::custom(format_args!(
                    "it has more than {} fields",
                    limits::FIELDS
                )));
            }
            self.0.push(field);
        }
        Ok(self)
    }
}

/// The error for a name that is none of the known ones, with the nearest of them.
#[doc(hidden)]
pub fn missing<'a>(lead: &str, name: &str, known: impl Iterator<Item = &'a String>) -> String {
    let name = shortened(name);
    let advice =
        orrery_config::suggest(&name, known.take(1000)).map(|advice| format!("; {advice}"));
    format!("{lead} `{name}`{}", advice.unwrap_or_default())
}
