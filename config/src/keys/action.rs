//! `[action.NAME]`: something that a person does, such as grab or fly, and the controls that do it.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Key, suggest};

/// How many buttons a device can have.
pub const BUTTONS: u32 = 32;
/// How many analog channels a device can have.
pub const ANALOGS: usize = 16;

/// What a gamepad's buttons are called, in the order of their numbers.
#[rustfmt::skip]
pub const PAD_BUTTONS: [&str; 17] = [
    "south", "east", "west", "north", "left_bumper", "right_bumper", "left_trigger", "right_trigger",
    "select", "start", "mode", "left_stick", "right_stick", "up", "down", "left", "right",
];
/// What a gamepad's analog channels are called, in the order of their numbers.
#[rustfmt::skip]
pub const PAD_ANALOGS: [&str; 6] = ["left_x", "left_y", "right_x", "right_y", "left_pull", "right_pull"];

/// A name that programs ask for, so that they need not know the site's devices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ActionKeys {
    /// Controls such as "wand.button0", "wand.analog1", "pad.south" or "key.space". Their values
    /// add up, and a minus in front of one negates it.
    #[serde(deserialize_with = "one_or_several")]
    #[schemars(with = "Written")]
    pub bind: Vec<Binding>,
    /// The share of an analog's travel about its centre that counts as 0.
    #[schemars(range(min = 0, max = 0.99))]
    pub dead_zone: f32,
    /// The device whose pose the action has. By default the bound one that was last used, or else the head.
    pub pose: Option<String>,
}

impl Default for ActionKeys {
    fn default() -> Self {
        Self {
            bind: Vec::new(),
            dead_zone: 0.1,
            pose: None,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected a control such as \"wand.button0\", or a list of them"
)]
enum Written {
    One(String),
    Several(Vec<String>),
}

fn one_or_several<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<Binding>, D::Error> {
    let texts = match Written::deserialize(from)? {
        Written::One(text) => vec![text],
        Written::Several(texts) => texts,
    };
    let bindings = texts.into_iter().map(Binding::try_from);
    bindings
        .collect::<Result<_, _>>()
        .map_err(serde::de::Error::custom)
}

/// One control that works an action.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(into = "String")]
#[non_exhaustive]
pub struct Binding {
    /// The device that has the control. Keys have none.
    pub device: Option<String>,
    /// Which of its controls.
    pub control: Control,
    /// 1, or -1 if the control counts against the action.
    pub sign: f32,
}

/// A thing to press or push.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// A device's button, from 0.
    Button(u32),
    /// A device's analog channel, from 0.
    Analog(usize),
    /// A key, in any window.
    Key(Key),
}

impl TryFrom<String> for Binding {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (sign, rest) = text
            .strip_prefix('-')
            .map_or((1.0, &*text), |rest| (-1.0, rest));
        let Some((device, control)) = rest.rsplit_once('.') else {
            return Err(format!(
                "`{text}` is no control; write DEVICE.button0, DEVICE.analog0 or key.space"
            ));
        };
        let name = control.to_lowercase();
        let (device, control) = match device {
            "key" if !name.starts_with("button") && !name.starts_with("analog") => {
                (None, Control::Key(name.parse()?))
            }
            _ => (Some(device.into()), control_named(&name)?),
        };
        Ok(Self {
            device,
            control,
            sign,
        })
    }
}

fn control_named(name: &str) -> Result<Control, String> {
    let number = |word, names: &[&str], count: usize| {
        let numbered = name.strip_prefix(word).and_then(|rest| rest.parse().ok());
        match numbered.or(names.iter().position(|&known| known == name)) {
            Some(number) if number >= count => Err(format!(
                "there is no `{name}`: a device has {word}0 to {word}{}",
                count - 1
            )),
            number => Ok(number),
        }
    };
    if let Some(button) = number("button", &PAD_BUTTONS, BUTTONS as usize)? {
        return Ok(Control::Button(button as u32));
    }
    let analog = number("analog", &PAD_ANALOGS, ANALOGS)?;
    analog.map(Control::Analog).ok_or_else(|| {
        let known = ["button0", "analog0"].into_iter().chain(PAD_BUTTONS);
        let hint = suggest(name, known.chain(PAD_ANALOGS)).unwrap_or_default();
        format!("unknown control `{name}`; {hint}")
    })
}

impl Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.sign < 0.0 { "-" } else { "" };
        write!(f, "{sign}{}.", self.device.as_deref().unwrap_or("key"))?;
        match self.control {
            Control::Button(button) => write!(f, "button{button}"),
            Control::Analog(channel) => write!(f, "analog{channel}"),
            Control::Key(key) => f.write_str(key.name()),
        }
    }
}

impl From<Binding> for String {
    fn from(binding: Binding) -> Self {
        binding.to_string()
    }
}
