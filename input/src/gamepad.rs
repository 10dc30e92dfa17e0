//! Gamepads, through gilrs. Their controls are numbered as `PAD_BUTTONS` and `PAD_ANALOGS` list them.

use crate::OpenError;
use crate::feed::Feed;

pub(crate) const PART: &str = "gamepad";

#[cfg(not(feature = "gamepad"))]
pub(crate) fn open() -> Result<Box<dyn Feed>, OpenError> {
    Err(OpenError::NoGamepadFeature)
}

#[cfg(feature = "gamepad")]
pub(crate) fn open() -> Result<Box<dyn Feed>, OpenError> {
    let gilrs = gilrs::Gilrs::new().map_err(|cause| OpenError::Gamepads(cause.to_string()))?;
    Ok(Box::new(pads::Gamepads::new(gilrs)))
}

#[cfg(feature = "gamepad")]
mod pads {
    use std::collections::BTreeMap;

    use gilrs::Button::*;
    use gilrs::{Axis, Button, EventType, Gilrs};
    use orrery_config::{PAD_ANALOGS, PAD_BUTTONS};

    use crate::feed::{Feed, Update};

    #[rustfmt::skip]
    const BUTTONS: [Button; PAD_BUTTONS.len()] = [
        South, East, West, North, LeftTrigger, RightTrigger, LeftTrigger2, RightTrigger2,
        Select, Start, Mode, LeftThumb, RightThumb, DPadUp, DPadDown, DPadLeft, DPadRight,
    ];

    pub(super) struct Gamepads {
        gilrs: Gilrs,
        pads: Pads,
        /// Those that were plugged in before the start, of which gilrs sends no event.
        unannounced: Vec<usize>,
    }

    impl Gamepads {
        pub fn new(gilrs: Gilrs) -> Self {
            Self {
                unannounced: gilrs.gamepads().map(|(id, _)| id.into()).collect(),
                gilrs,
                pads: Pads::default(),
            }
        }
    }

    impl Feed for Gamepads {
        fn poll(&mut self, _: f64, each: &mut dyn FnMut(&Update)) {
            for pad in self.unannounced.drain(..) {
                self.pads.hear(pad, EventType::Connected, each);
            }
            while let Some(event) = self.gilrs.next_event() {
                self.pads.hear(event.id.into(), event.event, each);
            }
        }
    }

    /// Each gamepad's buttons and analogs.
    #[derive(Default)]
    struct Pads(BTreeMap<usize, (u32, [f32; PAD_ANALOGS.len()])>);

    impl Pads {
        fn hear(&mut self, pad: usize, event: EventType, each: &mut dyn FnMut(&Update)) {
            let (buttons, analogs) = self.0.entry(pad).or_default();
            let bit = |button| {
                let number = BUTTONS.iter().position(|&known| known == button);
                number.map_or(0, |number| 1 << number)
            };
            match event {
                EventType::ButtonPressed(button, _) => *buttons |= bit(button),
                EventType::ButtonReleased(button, _) => *buttons &= !bit(button),
                EventType::AxisChanged(Axis::LeftStickX, value, _) => analogs[0] = value,
                EventType::AxisChanged(Axis::LeftStickY, value, _) => analogs[1] = value,
                EventType::AxisChanged(Axis::RightStickX, value, _) => analogs[2] = value,
                EventType::AxisChanged(Axis::RightStickY, value, _) => analogs[3] = value,
                EventType::ButtonChanged(LeftTrigger2, value, _) => analogs[4] = value,
                EventType::ButtonChanged(RightTrigger2, value, _) => analogs[5] = value,
                EventType::Connected | EventType::Disconnected => {
                    (*buttons, *analogs) = Default::default();
                }
                _ => return,
            }
            each(&Update {
                name: super::PART,
                sensor: Some(pad as u32),
                buttons: Some((u32::MAX, *buttons)),
                analogs: Some(analogs),
                is_lost: event == EventType::Disconnected,
                ..Update::default()
            });
        }
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn events_reach_the_controls_that_bindings_name_until_the_pad_is_unplugged() {
            let code = South.to_nec().unwrap();
            let (mut pads, mut heard) = (Pads::default(), Vec::new());
            for event in [
                EventType::ButtonPressed(North, code),
                EventType::ButtonPressed(RightTrigger2, code),
                EventType::ButtonReleased(North, code),
                EventType::ButtonPressed(Unknown, code),
                EventType::AxisChanged(Axis::RightStickY, -0.5, code),
                EventType::ButtonChanged(RightTrigger2, 0.75, code),
                EventType::Disconnected,
            ] {
                pads.hear(1, event, &mut |update| {
                    assert_eq!(update.sensor, Some(1));
                    let down = update.buttons.unwrap().1;
                    let buttons = (0..PAD_BUTTONS.len()).filter(|bit| down >> bit & 1 == 1);
                    let mut names: Vec<_> = buttons.map(|bit| PAD_BUTTONS[bit].into()).collect();
                    let analogs = PAD_ANALOGS.iter().zip(update.analogs.unwrap());
                    let pushed = analogs.filter(|(_, value)| **value != 0.0);
                    names.extend(pushed.map(|(name, value)| format!("{name}={value}")));
                    names.extend(update.is_lost.then(|| "lost".to_owned()));
                    heard.push(names.join(" "));
                });
            }
            assert_eq!(
                heard,
                [
                    "north",
                    "north right_trigger",
                    "right_trigger",
                    "right_trigger",
                    "right_trigger right_y=-0.5",
                    "right_trigger right_y=-0.5 right_pull=0.75",
                    "lost"
                ]
            );
        }
    }
}
