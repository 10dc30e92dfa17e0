//! What the mouse and keyboard do: they steer the viewer, and with Shift they work a stylus.

mod navigator;
mod steering;

use glam::{FloatExt, Quat, Vec2, Vec3};
use orrery_config::{Navigation, Screen, Stereo, Topology};

use self::navigator::Navigator;
pub use self::steering::Steering;
use crate::home::half_extent;
use crate::window_event::Happening;
use crate::{Button, Head, Home, Key, Pose, WindowEvent};

/// What one step of the wheel multiplies the stylus's distance by.
const PUSH: f32 = 1.02;

/// Radians that a drag across the whole picture turns, to the right and up.
const TURN: Vec2 = Vec2::new(4.0, -2.0);

/// The mouse stylus at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stylus {
    /// Where it is in the scene.
    pub pose: Pose,
    /// Bit N is set while button N is down.
    pub buttons: u32,
}

/// The viewer and the mouse stylus, as window events and the navigation actions move them.
pub struct Desktop {
    screens: Vec<Screen>,
    home: Home,
    navigator: Navigator,
    mode: Navigation,
    speed: Option<f32>,
    /// Radians a second.
    turn_speed: f32,
    /// Where in the scene the wand has taken hold of it.
    grip: Option<Pose>,
    /// The screen that the pointer is on, and where.
    pointer: Option<(usize, Vec2)>,
    buttons: u32,
    keys: u64,
    /// The stylus's distance from the eye, as a share of the pivot's.
    reach: f32,
    stylus: Stylus,
}

impl Desktop {
    /// The viewer at home, with the stylus halfway to the pivot.
    pub fn new(topology: &Topology, home: Home) -> Self {
        let pose = home.room() * Pose::new(home.position.midpoint(home.pivot), home.rotation);
        Self {
            screens: topology
                .screens
                .iter()
                .map(|screen| screen.keys.clone())
                .collect(),
            home,
            navigator: Navigator::new(&home),
            mode: topology.viewer.navigation,
            speed: topology.viewer.speed,
            turn_speed: topology.viewer.turn_speed.to_radians(),
            grip: None,
            pointer: None,
            buttons: 0,
            keys: 0,
            reach: 0.5,
            stylus: Stylus { pose, buttons: 0 },
        }
    }

    /// Carries on from where an earlier input task left the viewer.
    pub fn resume(&mut self, head: &Head) {
        self.navigator.room = head.room();
        self.navigator.pivot = head.room().transform(self.home.pivot);
        self.navigator.head = Pose::new(head.position, head.rotation);
    }

    /// Puts the head where a tracker saw it in the room.
    pub fn track(&mut self, head: Pose) {
        (self.navigator.head, self.navigator.is_tracked) = (head, true);
    }

    /// The viewer as it is now.
    pub fn head(&self, stamp_ns: u64) -> Head {
        Head::new(self.navigator.head, self.navigator.room, stamp_ns)
    }

    /// The mouse stylus, in the scene's coordinates.
    pub fn stylus(&self) -> Stylus {
        self.stylus
    }

    /// Obeys one event.
    pub fn handle(&mut self, event: WindowEvent) {
        match event.unpack() {
            Some(Happening::Pointer { screen, at }) if screen < self.screens.len() => {
                self.point(screen, at)
            }
            Some(Happening::Button { bit, down: true }) if self.holds(Key::Shift) => {
                self.stylus.buttons |= bit
            }
            Some(Happening::Button { bit, down: true }) => self.buttons |= bit,
            Some(Happening::Button { bit, down: false }) => {
                self.buttons &= !bit;
                self.stylus.buttons &= !bit;
            }
            Some(Happening::Wheel(steps)) => self.wheel(steps.clamp(-20.0, 20.0)),
            Some(Happening::Key { bit, down: true }) => self.press(bit),
            Some(Happening::Key { bit, down: false }) => self.keys &= !bit,
            Some(Happening::Blur) => (self.keys, self.buttons, self.stylus.buttons) = (0, 0, 0),
            Some(Happening::Pointer { .. }) | None => {}
        }
    }

    /// Moves the viewer for as long as `seconds`, by the keys that are held.
    pub fn advance(&mut self, seconds: f32) {
        let any = |keys: &[Key]| f32::from(keys.iter().any(|&key| self.holds(key)));
        let direction = Vec3::new(
            any(&[Key::D, Key::Right]) - any(&[Key::A, Key::Left]),
            any(&[Key::E]) - any(&[Key::Q]),
            any(&[Key::S, Key::Down]) - any(&[Key::W, Key::Up]),
        );
        if self.mode != Navigation::None && direction != Vec3::ZERO {
            let speed = self.speed() * if self.holds(Key::Shift) { 4.0 } else { 1.0 };
            self.navigator
                .travel(direction.normalize() * speed * seconds, self.mode);
        }
    }

    pub(crate) fn holds(&self, key: Key) -> bool {
        self.keys & 1 << key as u32 != 0
    }

    fn press(&mut self, bit: u64) {
        let fresh = bit & !self.keys;
        self.keys |= bit;
        if fresh == 1 << Key::R as u32 {
            self.navigator.go_home(&self.home);
        } else if fresh == 1 << Key::F as u32 {
            self.mode = match self.mode {
                Navigation::Orbit => Navigation::Fly,
                Navigation::Fly => Navigation::Orbit,
                other => other,
            };
        }
    }

    fn point(&mut self, screen: usize, at: Vec2) {
        let before = self
            .pointer
            .replace((screen, at))
            .filter(|&(before, _)| before == screen);
        let drag = before.map_or(Vec2::ZERO, |(_, before)| at - before);
        if self.buttons == 0 || self.mode == Navigation::None {
            self.place_stylus();
        } else if self.buttons & 1 << Button::Left as u32 == 0 {
            let step = drag * half_extent(&self.screens[screen]) * 2.0 * self.navigator.distance();
            self.navigator
                .travel(Vec3::new(-step.x, step.y, 0.0), self.mode);
        } else if self.mode == Navigation::Orbit {
            self.turn(drag * TURN);
        } else {
            self.turn(drag * TURN / 2.0);
        }
    }

    fn wheel(&mut self, steps: f32) {
        if self.holds(Key::Shift) || self.mode == Navigation::None {
            self.reach = (self.reach * PUSH.powf(steps)).clamp(0.05, 20.0);
            self.place_stylus();
        } else if self.mode == Navigation::Walk {
            let stride = Vec3::NEG_Z * steps * self.speed() / 4.0;
            self.navigator.travel(stride, self.mode);
        } else {
            self.navigator.zoom(steps);
        }
    }

    /// Puts the stylus under the pointer, pointing away from the eye.
    fn place_stylus(&mut self) {
        let Some((screen, mut at)) = self.pointer else {
            return;
        };
        let (screen, eye) = (&self.screens[screen], self.navigator.eye());
        let in_half = |share: f32| share * 2.0 - f32::from(share >= 0.5);
        match screen.stereo {
            Stereo::SideBySide => at.x = in_half(at.x),
            Stereo::TopBottom => at.y = in_half(at.y),
            _ => {}
        }
        let base = if screen.is_fixed() {
            self.navigator.room
        } else {
            eye
        };
        let ray = match screen.corners().map(|corners| corners.map(Vec3::from)) {
            Some([origin, right, up]) => {
                let on_screen = origin + (right - origin) * at.x + (up - origin) * (1.0 - at.y);
                (base.transform(on_screen) - eye.position).normalize_or(eye.forward())
            }
            None => {
                let [left, right, down, up] = screen.flat_extent();
                let turn = Quat::from_array(screen.rotation.unwrap_or_default().to_array());
                base.rotation * turn * Vec3::new(left.lerp(right, at.x), up.lerp(down, at.y), -1.0)
            }
        };
        let tip = eye.position + ray * self.reach * self.navigator.distance();
        // Held from the lower right like a pen, the stylus does not hide its own tip.
        let lean = Pose::looking_at(Vec3::new(0.6, -0.4, 1.0), Vec3::ZERO).rotation;
        self.stylus.pose = Pose::new(tip, eye.rotation * lean);
    }
}
