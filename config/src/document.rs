//! Reads a topology's TOML and its `--set` overrides into one tree, noting where each key stands.

use std::ops::Range;

use serde_json::{Map, Number, Value};
use toml::de::{DeTable, DeValue};

use crate::Error;
use crate::places::{Half, Place, Places};

pub(crate) type Table = Map<String, Value>;

/// Tasks' own keys may nest, but must still fit the JSON that hands them to other processes.
const DEEPEST: usize = 32;

pub(crate) fn read(name: &str, text: &str, overrides: &[String]) -> Result<(Table, Places), Error> {
    let mut places = Places::new(name, text);
    let mut tree = Table::new();
    let parsed = DeTable::parse(text).map_err(|error| syntax_error(name, text, &error))?;
    Reader {
        places: &mut places,
        option: None,
        path: Vec::new(),
    }
    .merge(&mut tree, parsed.get_ref())?;
    for option in overrides {
        let line = assignment(option)?;
        let parsed = DeTable::parse(&line).map_err(|_| bad_override(option))?;
        let mut reader = Reader {
            places: &mut places,
            option: Some(option),
            path: Vec::new(),
        };
        reader.merge(&mut tree, parsed.get_ref())?;
    }
    Ok((tree, places))
}

fn syntax_error(name: &str, text: &str, error: &toml::de::Error) -> Error {
    let span = error.span().unwrap_or(0..0);
    let before = &text[..text.floor_char_boundary(span.start)];
    let start = before.rfind('\n').map_or(0, |at| at + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let help = if line.contains(['“', '”', '‘', '’']) {
        Some("use straight quotes: \"".into())
    } else if line.contains('\\') {
        Some("write paths with /, or inside single quotes".into())
    } else {
        None
    };
    let message = format!("this is not valid TOML: {}", error.message());
    Error::new(message)
        .in_file(name, text, span)
        .with_help(help)
}

/// Turns `KEY=VALUE` into a line of TOML. A value that is not TOML is text, since shells eat quotes.
fn assignment(option: &str) -> Result<String, Error> {
    let (key, value) = option.split_once('=').ok_or_else(|| bad_override(option))?;
    Ok(match DeValue::parse(value.trim()) {
        Ok(_) => format!("{key} = {value}"),
        Err(_) => format!("{key} = {}", Value::from(value)),
    })
}

fn bad_override(option: &str) -> Error {
    Error::new("expected KEY=VALUE")
        .in_whole(&format!("--set {option}"))
        .with_help("as in --set frame.rate=90".to_owned())
}

struct Reader<'a> {
    places: &'a mut Places,
    option: Option<&'a String>,
    path: Vec<String>,
}

impl Reader<'_> {
    fn merge(&mut self, tree: &mut Table, table: &DeTable) -> Result<(), Error> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        for (key, value) in entries {
            let name = key.get_ref().to_string();
            self.path.push(name.clone());
            match (tree.get_mut(&name), value.get_ref()) {
                (Some(Value::Object(old)), DeValue::Table(new)) => self.merge(old, new)?,
                (_, new) => {
                    self.note(key.span(), value.span());
                    tree.insert(name, self.convert(new)?);
                }
            }
            self.path.pop();
        }
        Ok(())
    }

    fn note(&mut self, key: Range<usize>, value: Range<usize>) {
        let place = match self.option {
            Some(option) => Place::Override(option.clone()),
            None => Place::File { key, value },
        };
        self.places.insert(&self.path, place);
    }

    fn convert(&mut self, value: &DeValue) -> Result<Value, Error> {
        if self.path.len() > DEEPEST {
            return Err(self.error(&format!("values nest at most {DEEPEST} deep")));
        }
        Ok(match value {
            DeValue::String(text) => Value::from(text.as_ref()),
            DeValue::Boolean(truth) => Value::from(*truth),
            DeValue::Datetime(time) => Value::from(time.to_string()),
            DeValue::Integer(digits) => i64::from_str_radix(digits.as_str(), digits.radix())
                .map_err(|_| self.error("this number is too large"))?
                .into(),
            DeValue::Float(digits) => (digits.as_str().parse().ok())
                .and_then(Number::from_f64)
                .ok_or_else(|| self.error("a number must be finite"))?
                .into(),
            DeValue::Array(items) => {
                let mut list = Vec::new();
                for (index, item) in items.iter().enumerate() {
                    self.path.push(index.to_string());
                    self.note(item.span(), item.span());
                    list.push(self.convert(item.get_ref())?);
                    self.path.pop();
                }
                Value::Array(list)
            }
            DeValue::Table(table) => {
                let mut tree = Table::new();
                self.merge(&mut tree, table)?;
                Value::Object(tree)
            }
        })
    }

    fn error(&self, message: &str) -> Error {
        self.places.error(&self.path, Half::Value, message)
    }
}
