//! `[viewer]`: where the eyes are, and how far they see.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Rotation;

/// The person who looks at the screens.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Viewer {
    /// The point between the eyes, in metres. With neither this nor `head`, the scene is framed.
    pub position: Option<[f32; 3]>,
    /// Which way the head is turned. Unturned, it looks down -Z.
    pub rotation: Option<Rotation>,
    /// A point to look at and orbit around, instead of `rotation`.
    pub look_at: Option<[f32; 3]>,
    /// The device that tracks the head.
    pub head: Option<String>,
    /// Where the room's origin starts in the scene. The viewers and the fixed screens stand in the room.
    pub room_position: [f32; 3],
    /// How the room is turned in the scene at the start.
    pub room_rotation: Rotation,
    /// Metres between the eyes.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub eye_separation: f32,
    /// The nearest distance drawn, in metres. By default it suits the scene's size.
    #[schemars(range(min = 1e-9))]
    pub near: Option<f32>,
    /// The furthest distance drawn, in metres. By default it suits the scene's size.
    #[schemars(range(min = 1e-9))]
    pub far: Option<f32>,
    /// Red, green and blue where nothing is drawn, from 0 to 1.
    #[schemars(inner(range(min = 0, max = 1)))]
    pub background: [f32; 3],
    /// How the room is carried through the scene, at the start.
    pub navigation: Navigation,
    /// The device that steers: its joystick flies and turns. For wand navigation, by default the only one.
    pub wand: Option<String>,
    /// Metres a second at full stick. By default 1.5 to walk or with a wand, and otherwise it suits the scene.
    #[schemars(range(min = 0, max = 1e12))]
    pub speed: Option<f32>,
    /// Degrees a second at full stick.
    #[schemars(range(min = 0, max = 3600))]
    pub turn_speed: f32,
}

impl Default for Viewer {
    fn default() -> Self {
        Self {
            position: None,
            rotation: None,
            look_at: None,
            head: None,
            room_position: [0.0; 3],
            room_rotation: Rotation::default(),
            eye_separation: 0.064,
            near: None,
            far: None,
            background: [0.0; 3],
            navigation: Navigation::Orbit,
            wand: None,
            speed: None,
            turn_speed: 60.0,
        }
    }
}

/// `[viewer.NAME]`: another person in the same room, for the screens that name them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct OtherViewer {
    /// The point between the eyes in the room, in metres.
    pub position: [f32; 3],
    /// Which way the head is turned. Unturned, it looks down -Z.
    pub rotation: Rotation,
    /// The device that tracks the head.
    pub head: Option<String>,
    /// Metres between the eyes.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub eye_separation: f32,
}

impl Default for OtherViewer {
    fn default() -> Self {
        Self {
            position: [0.0; 3],
            rotation: Rotation::default(),
            head: None,
            eye_separation: Viewer::default().eye_separation,
        }
    }
}

/// How the mouse, the keyboard and actions move the viewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Navigation {
    /// Dragging turns the viewer around a point.
    Orbit,
    /// The viewer goes where the head looks, and turns on the spot.
    Fly,
    /// The same, but the floor stays level and at its height.
    Walk,
    /// The viewer goes where the wand points.
    Wand,
    /// They do not move the viewer.
    None,
}
