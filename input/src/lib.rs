//! Orrery's input devices.
