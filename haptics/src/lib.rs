//! Orrery's haptic rendering, haptics task and haptics service.
