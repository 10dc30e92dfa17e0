//! A display file as named elements, whether it was JSON, XML or Equalizer's text. Asking for an
//! element marks it as read.

use std::cell::Cell;

use anyhow::{Context, Result, anyhow, bail};
use glam::DVec3;
use serde_json::Value;

/// Far beyond any length, angle or count of pixels.
const LARGEST_NUMBER: f64 = 1e9;

#[derive(Default)]
pub(super) struct Element {
    pub name: String,
    /// Its line, or in JSON the way to it.
    pub place: String,
    pub values: Vec<String>,
    pub children: Vec<Element>,
    is_read: Cell<bool>,
}

impl Element {
    pub fn new(name: &str, place: String) -> Self {
        Self {
            name: name.into(),
            place,
            ..Self::default()
        }
    }

    pub fn from_json(text: &str) -> Result<Self> {
        fn element(name: &str, place: String, value: &Value) -> Element {
            let mut made = Element::new(name, place);
            let word = |value: &Value| value.as_str().map_or(value.to_string(), Into::into);
            match value {
                Value::Object(members) => {
                    for (key, member) in members {
                        let place = format!("{}.{key:.40}", made.place);
                        let place = place.trim_start_matches('.');
                        match member.as_array() {
                            Some(items) if items.iter().all(Value::is_object) => {
                                let item =
                                    |(at, item)| element(key, format!("{place}[{at}]"), item);
                                made.children.extend(items.iter().enumerate().map(item));
                            }
                            _ => made.children.push(element(key, place.into(), member)),
                        }
                    }
                }
                Value::Array(items) => made.values = items.iter().map(word).collect(),
                other => made.values.push(word(other)),
            }
            made
        }
        let value = serde_json::from_str(text).context("this is not valid JSON")?;
        Ok(element("cluster", String::new(), &value))
    }

    /// Attributes become children.
    pub fn from_xml(text: &str) -> Result<Self> {
        fn element(node: roxmltree::Node, line: &dyn Fn(usize) -> String) -> Element {
            let mut made = Element::new(node.tag_name().name(), line(node.range().start));
            made.children
                .extend(node.attributes().map(|attribute| Element {
                    values: vec![attribute.value().trim().into()],
                    ..Element::new(attribute.name(), made.place.clone())
                }));
            let children = node.children().filter(|child| child.is_element());
            made.children
                .extend(children.map(|child| element(child, line)));
            made
        }
        let document = orrery_config::text::xml(text).map_err(|cause| anyhow!(cause))?;
        let parsed = document.input_text();
        let skipped = text[..text.find(parsed).unwrap_or(0)].matches('\n').count();
        let ends: Vec<_> = parsed.match_indices('\n').map(|(at, _)| at).collect();
        let line = |at| {
            format!(
                "line {}",
                skipped + 1 + ends.partition_point(|&end| end < at)
            )
        };
        Ok(element(document.root_element(), &line))
    }

    /// Case does not count, and JSON's `windows` are XML's `Window`.
    pub fn is(&self, name: &str) -> bool {
        let singular = self.name.strip_suffix('s').unwrap_or_default();
        self.name.eq_ignore_ascii_case(name) || singular.eq_ignore_ascii_case(name)
    }

    /// Looks at a child without reading it.
    pub fn peek(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(name))
    }

    pub fn all<'a>(&'a self, name: &'static str) -> impl Iterator<Item = &'a Self> {
        let named = self.children.iter().filter(move |child| child.is(name));
        named.inspect(|child| child.is_read.set(true))
    }

    pub fn get(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    /// The first that is there, of the names that versions of a format have had for one thing.
    pub fn any(&self, names: &[&'static str]) -> Option<&Self> {
        names.iter().find_map(|name| self.get(name))
    }

    pub fn need(&self, name: &'static str) -> Result<&Self> {
        self.get(name)
            .ok_or_else(|| self.fault(format_args!("has no `{name}`")))
    }

    /// Marks all of it as read.
    pub fn pass(&self) {
        self.is_read.set(true);
        self.children.iter().for_each(Self::pass);
    }

    /// Its value, which XML keeps in an attribute.
    pub fn word(&self) -> &str {
        match self.values.first() {
            Some(value) => value,
            None => self.any(&["type", "value"]).map_or("", Self::word),
        }
    }

    pub fn text(&self, name: &'static str) -> Option<&str> {
        self.get(name).map(Self::word)
    }

    pub fn says(&self, word: &str) -> bool {
        self.values.iter().any(|own| own.eq_ignore_ascii_case(word))
    }

    pub fn as_number(&self) -> Result<f64> {
        self.parse(self.word())
    }

    pub fn number(&self, name: &'static str) -> Result<Option<f64>> {
        self.get(name).map(Self::as_number).transpose()
    }

    pub fn as_flag(&self) -> Result<bool> {
        match &*self.word().to_lowercase() {
            "true" | "on" | "1" => Ok(true),
            "false" | "off" | "0" => Ok(false),
            other => Err(self.fault(format_args!("is `{other:.40}`, not true or false"))),
        }
    }

    pub fn flag(&self, name: &'static str) -> Result<Option<bool>> {
        self.get(name).map(Self::as_flag).transpose()
    }

    /// A list of numbers, or those named `x`, `y` and `z`.
    pub fn as_numbers<const N: usize>(&self) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        if self.values.len() == N {
            for (number, word) in numbers.iter_mut().zip(&self.values) {
                *number = self.parse(word)?;
            }
        } else if self.values.is_empty() && N <= 3 {
            for (number, axis) in numbers.iter_mut().zip(["x", "y", "z"]) {
                *number = self.need(axis)?.as_number()?;
            }
        } else {
            bail!(self.fault(format_args!("has {} numbers, not {N}", self.values.len())));
        }
        Ok(numbers)
    }

    pub fn numbers<const N: usize>(&self, name: &'static str) -> Result<Option<[f64; N]>> {
        self.get(name).map(Self::as_numbers).transpose()
    }

    pub fn point(&self, name: &'static str) -> Result<Option<DVec3>> {
        Ok(self.numbers(name)?.map(DVec3::from))
    }

    fn parse(&self, word: &str) -> Result<f64> {
        let number = word.trim_end_matches('f').parse::<f64>().ok();
        number
            .filter(|number| number.abs() <= LARGEST_NUMBER)
            .ok_or_else(|| self.fault(format_args!("has `{word:.40}`, which is no usable number")))
    }

    pub fn fault(&self, what: impl std::fmt::Display) -> anyhow::Error {
        let place = if self.place.is_empty() {
            "the top"
        } else {
            &self.place
        };
        anyhow!("{place}: `{:.40}` {what}", self.name)
    }

    /// Hands `each` the outermost elements that nobody has asked for, each after its parent.
    pub fn unread(&self, each: &mut dyn FnMut(&Self, &Self)) {
        for child in &self.children {
            match child.is_read.get() {
                true => child.unread(each),
                false => each(self, child),
            }
        }
    }
}
