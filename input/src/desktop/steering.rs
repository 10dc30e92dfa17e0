//! What sticks and buttons do to the viewer, through the actions that navigation knows by name.

use glam::{Vec2, Vec3, vec2, vec3};
use orrery_config::Navigation;

use super::Desktop;
use crate::Pose;

/// A brisk walk, in metres a second.
const PACE: f32 = 1.5;

/// The navigation actions at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Steering {
    /// Right, up and back, each from -1 to 1.
    travel: Vec3,
    /// Right and up.
    turn: Vec2,
    drags: bool,
    goes_home: bool,
    wand: Option<Pose>,
}

impl Steering {
    /// From the values of `fly`, `strafe`, `rise`, `turn`, `look`, `drag` and `home`, and the wand's pose in the room.
    pub fn of(value: impl Fn(&str) -> f32, wand: Option<Pose>) -> Self {
        Self {
            travel: vec3(value("strafe"), value("rise"), -value("fly")),
            turn: vec2(value("turn"), value("look")),
            drags: value("drag").abs() >= 0.5,
            goes_home: value("home").abs() >= 0.5,
            wand,
        }
    }
}

impl Desktop {
    /// Moves the viewer for as long as `seconds`, as the actions say.
    pub fn steer(&mut self, steering: &Steering, seconds: f32) {
        if self.mode == Navigation::None {
            return;
        }
        if steering.goes_home {
            self.navigator.go_home(&self.home);
        }
        let gripping = steering.wand.filter(|_| steering.drags);
        if let Some(wand) = gripping {
            let grip = *self.grip.get_or_insert(self.navigator.room * wand);
            return self.navigator.pin(wand, grip, self.mode);
        }
        self.grip = None;
        if steering.turn != Vec2::ZERO {
            self.turn(steering.turn * self.turn_speed * seconds);
        }
        if steering.travel != Vec3::ZERO {
            let step = steering.travel.clamp_length_max(1.0) * self.speed() * seconds;
            match steering.wand.filter(|_| self.mode == Navigation::Wand) {
                Some(wand) => self.navigator.travel_along(wand, step),
                None => self.navigator.travel(step, self.mode),
            }
        }
    }

    /// Metres a second at full stick.
    pub(super) fn speed(&self) -> f32 {
        self.speed.unwrap_or(match self.mode {
            Navigation::Walk | Navigation::Wand => PACE,
            _ => self.navigator.distance() * 0.75,
        })
    }

    /// Turns by so many radians to the right and up.
    pub(super) fn turn(&mut self, angles: Vec2) {
        let navigator = &mut self.navigator;
        match self.mode {
            Navigation::Orbit => navigator.turn(angles, navigator.pivot),
            Navigation::Walk => navigator.turn_level(angles),
            _ => navigator.turn(angles, navigator.eye().position),
        }
    }
}
