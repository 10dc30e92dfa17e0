//! `[device.NAME]`: a source of poses, and how its coordinates map into the room.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Rotation, Source};

/// A tracked thing. Its poses pass through `axes`, `scale`, `rotation` and `position`, in that order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Device {
    /// A track file, "mouse", "vrpn://HOST:PORT/NAME", "dtrack://ADDRESS:PORT", "udp://HOST:PORT" or "hand:TRACK".
    pub source: Source,
    /// Which of a tracker's sensors or bodies to follow.
    pub sensor: u32,
    /// The source's axes that become X, Y and Z: "x z -y" for a source with Z up.
    pub axes: Axes,
    /// Metres in the room for one unit of the source.
    #[schemars(range(min = 1e-9, max = 1e9))]
    pub scale: f32,
    /// How the source's frame is turned in the room.
    pub rotation: Rotation,
    /// Where the source's origin is in the room, in metres.
    pub position: [f32; 3],
    /// Whether a track starts again at its end. Otherwise its last pose holds.
    #[serde(rename = "loop")]
    pub looped: bool,
    /// The input task that reads it. By default the first.
    pub input: Option<String>,
}

impl Device {
    /// A device whose poses are used as they come.
    pub fn new(source: Source) -> Self {
        Self {
            source,
            sensor: 0,
            axes: Axes::default(),
            scale: 1.0,
            rotation: Rotation::default(),
            position: [0.0; 3],
            looped: false,
            input: None,
        }
    }
}

impl Default for Device {
    fn default() -> Self {
        Self::new(Source::Mouse)
    }
}

/// The source's axes that become X, Y and Z, as in "x z -y" or ["x", "z", "-y"].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Written", into = "String")]
pub struct Axes([[f32; 3]; 3]);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected three axes, as in \"x z -y\"")]
enum Written {
    Text(String),
    List([String; 3]),
}

impl Axes {
    /// The rows of the matrix that takes the source's coordinates to the room's. It may mirror.
    pub fn rows(self) -> [[f32; 3]; 3] {
        self.0
    }
}

impl Default for Axes {
    fn default() -> Self {
        Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
    }
}

impl TryFrom<Written> for Axes {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        const WRONG: &str = "name each of x, y and z once, as in \"x z -y\"";
        let text = match written {
            Written::Text(text) => text,
            Written::List(names) => names.join(" "),
        };
        let (mut rows, mut used, mut sign) = (Vec::new(), [false; 3], 1.0);
        for character in text.to_lowercase().chars() {
            match character {
                ' ' | ',' | '+' => {}
                '-' => sign = -sign,
                _ => {
                    let axis = "xyz"
                        .find(character)
                        .filter(|&axis| !used[axis])
                        .ok_or(WRONG)?;
                    rows.push(std::array::from_fn(|i| if i == axis { sign } else { 0.0 }));
                    (used[axis], sign) = (true, 1.0);
                }
            }
        }
        rows.try_into()
            .ok()
            .filter(|_| sign > 0.0)
            .map(Self)
            .ok_or(WRONG)
    }
}

impl From<Axes> for String {
    fn from(axes: Axes) -> Self {
        let terms = axes
            .0
            .into_iter()
            .flat_map(|row| row.into_iter().zip(["x", "y", "z"]));
        let name =
            |(sign, axis): (f32, &str)| format!("{}{axis}", if sign < 0.0 { "-" } else { "" });
        let names: Vec<_> = terms.filter(|&(sign, _)| sign != 0.0).map(name).collect();
        names.join(" ")
    }
}
