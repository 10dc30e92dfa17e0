//! The keys of a keyboard that steer the viewer or can be bound to an action.

use std::str::FromStr;

use crate::suggest;

macro_rules! keys {
    ($($key:ident $name:literal)*) => {
        /// A key, by its place on a US keyboard. There are at most 64.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[expect(missing_docs)]
        pub enum Key {
            $($key,)*
        }

        const KEYS: &[(Key, &str)] = &[$((Key::$key, $name),)*];
    };
}

keys! {
    A "a" B "b" C "c" D "d" E "e" F "f" G "g" H "h" I "i" J "j" K "k" L "l" M "m"
    N "n" O "o" P "p" Q "q" R "r" S "s" T "t" U "u" V "v" W "w" X "x" Y "y" Z "z"
    Digit0 "0" Digit1 "1" Digit2 "2" Digit3 "3" Digit4 "4"
    Digit5 "5" Digit6 "6" Digit7 "7" Digit8 "8" Digit9 "9"
    Up "up" Down "down" Left "left" Right "right" PageUp "pageup" PageDown "pagedown"
    Space "space" Enter "enter" Tab "tab" Backspace "backspace" Shift "shift" Control "control"
}

impl Key {
    /// What a binding calls it.
    pub fn name(self) -> &'static str {
        KEYS[self as usize].1
    }

    /// The key with this `code` in the W3C's UI Events, such as "KeyW" or "ShiftLeft".
    pub fn from_code(code: &str) -> Option<Self> {
        let name = ["Key", "Digit", "Arrow"]
            .into_iter()
            .find_map(|prefix| code.strip_prefix(prefix))
            .or(code.strip_suffix("Left"))
            .or(code.strip_suffix("Right"));
        Self::named(name.unwrap_or(code))
    }

    fn named(name: &str) -> Option<Self> {
        let found = KEYS.iter().find(|key| key.1.eq_ignore_ascii_case(name));
        found.map(|key| key.0)
    }
}

impl FromStr for Key {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::named(name).ok_or_else(|| {
            let hint = suggest(name, KEYS.iter().map(|key| key.1)).unwrap_or_default();
            format!("unknown key `{name}`; {hint}")
        })
    }
}
