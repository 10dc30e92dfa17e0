//! `[device.NAME]`: a source of poses, and how its coordinates map into the room.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Rotation, Source, Units};

/// A tracked thing. Its poses pass through `axes`, `units`, `scale`, `rotation` and `position`, in that order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Device {
    /// A track file, "mouse", "NAME@HOST" (VRPN), "dtrack://ADDRESS:PORT", "gamepad", "udp://HOST:PORT" or "hand:TRACK".
    pub source: Source,
    /// Which of a tracker's sensors or bodies to follow, or which gamepad.
    pub sensor: u32,
    /// Where its buttons come from, if not from `source`: a name on the same VRPN server, or any source.
    pub buttons: Option<Source>,
    /// Where its analog channels come from, if not from `source`.
    pub analogs: Option<Source>,
    /// The source's axes that become X, Y and Z: "x z -y" for a source with Z up.
    pub axes: Axes,
    /// The source's unit of length. By default millimetres for DTrack, and metres for all others.
    pub units: Option<Units>,
    /// Metres in the room for one metre that the source reports.
    #[schemars(range(min = 1e-9, max = 1e9))]
    pub scale: f32,
    /// How the source's frame is turned in the room.
    pub rotation: Rotation,
    /// Where the source's origin is in the room, in metres.
    pub position: [f32; 3],
    /// The point that matters, such as that between the eyes, in metres along the tracked body's own axes.
    #[schemars(inner(range(min = -1e6, max = 1e6)))]
    pub offset: [f32; 3],
    /// How the thing is turned against the tracked body.
    pub offset_rotation: Rotation,
    /// Whether a One Euro filter takes the jitter out of its poses.
    pub filter: bool,
    /// The filter's cutoff at rest, in Hz. Less is steadier.
    #[schemars(range(min = 0.001, max = 1000))]
    pub min_cutoff: f32,
    /// The Hz that the cutoff rises by for each metre a second. More trails less.
    #[schemars(range(min = 0, max = 1e6))]
    pub beta: f32,
    /// How many seconds ahead its poses are predicted.
    #[schemars(range(min = 0, max = 0.2))]
    pub predict: f32,
    /// The seconds without a pose after which the last is marked stale.
    #[schemars(range(min = 0.001))]
    pub stale_after: f32,
    /// Whether navigation carries it through the scene with the room. By default a live tracker and
    /// the viewer's wand are carried.
    pub carried: Option<bool>,
    /// Whether a track starts again at its end. Otherwise its last pose holds.
    #[serde(rename = "loop")]
    pub looped: bool,
    /// The input task that reads it. By default the first.
    pub input: Option<String>,
}

impl Device {
    /// A device whose poses are used as they come.
    #[doc(hidden)]
    pub fn new(source: Source) -> Self {
        Self {
            source,
            sensor: 0,
            buttons: None,
            analogs: None,
            axes: Axes::default(),
            units: None,
            scale: 1.0,
            rotation: Rotation::default(),
            position: [0.0; 3],
            offset: [0.0; 3],
            offset_rotation: Rotation::default(),
            filter: false,
            min_cutoff: 1.0,
            beta: 50.0,
            predict: 0.0,
            stale_after: 0.25,
            carried: None,
            looped: false,
            input: None,
        }
    }

    /// Metres in the room for one unit of the source: `units` and `scale` together.
    pub fn metres_per_unit(&self) -> f64 {
        let usual = match self.source {
            Source::Dtrack { .. } => Units::Mm,
            _ => Units::M,
        };
        f64::from(self.scale) * f64::from(self.units.unwrap_or(usual).metres())
    }

    /// Its sources, each with the key that names it.
    #[doc(hidden)]
    pub fn sources(&self) -> impl Iterator<Item = (&'static str, &Source)> {
        [
            ("source", Some(&self.source)),
            ("buttons", self.buttons.as_ref()),
            ("analogs", self.analogs.as_ref()),
        ]
        .into_iter()
        .filter_map(|(key, source)| Some((key, source?)))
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
