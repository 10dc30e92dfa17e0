//! What the mouse and keyboard did in a window, as draw tasks hand it to the input task.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use orrery_config::Key;

/// One thing that happened in a window. Each draw task writes them to its own ring.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct WindowEvent {
    kind: u32,
    code: u32,
    x: f32,
    y: f32,
}

/// A mouse button.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs)]
pub enum Button {
    Left,
    Middle,
    Right,
}

/// A [`WindowEvent`], unpacked. Buttons and keys are bits, numbered as their enums are.
pub(crate) enum Happening {
    Pointer { screen: usize, at: Vec2 },
    Button { bit: u32, down: bool },
    Wheel(f32),
    Key { bit: u64, down: bool },
    Blur,
}

const POINTER: u32 = 1;
const BUTTON: u32 = 2;
const WHEEL: u32 = 3;
const KEY: u32 = 4;
const BLUR: u32 = 5;

impl WindowEvent {
    /// The name of the ring that a draw task writes its events to.
    pub fn ring(draw_task: &str) -> String {
        format!("window/{draw_task}")
    }

    /// The pointer moved to `(x, y)`, from 0 to 1 right and down, on the topology's screen of that index.
    pub fn pointer(screen: usize, x: f32, y: f32) -> Self {
        Self {
            kind: POINTER,
            code: screen as u32,
            x,
            y,
        }
    }

    /// A mouse button went down or up.
    pub fn button(button: Button, down: bool) -> Self {
        Self {
            kind: BUTTON,
            code: button as u32,
            x: 0.0,
            y: down.into(),
        }
    }

    /// The wheel turned that many steps away from the user.
    pub fn wheel(steps: f32) -> Self {
        Self {
            kind: WHEEL,
            code: 0,
            x: 0.0,
            y: steps,
        }
    }

    /// A key went down or up.
    pub fn key(key: Key, down: bool) -> Self {
        Self {
            kind: KEY,
            code: key as u32,
            x: 0.0,
            y: down.into(),
        }
    }

    /// The window lost the keyboard, so nothing counts as held any more.
    pub fn blur() -> Self {
        Self {
            kind: BLUR,
            ..Self::zeroed()
        }
    }

    pub(crate) fn unpack(self) -> Option<Happening> {
        let at = Some(Vec2::new(self.x, self.y)).filter(|at| at.is_finite())?;
        let (bit, down) = (1u32.checked_shl(self.code), at.y != 0.0);
        Some(match self.kind {
            POINTER => Happening::Pointer {
                screen: self.code as usize,
                at,
            },
            BUTTON => Happening::Button { bit: bit?, down },
            WHEEL => Happening::Wheel(at.y),
            KEY => Happening::Key {
                bit: 1u64.checked_shl(self.code)?,
                down,
            },
            BLUR => Happening::Blur,
            _ => return None,
        })
    }
}
