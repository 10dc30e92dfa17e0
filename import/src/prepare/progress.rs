//! How far a preparation has come, for a program that wants to show it.

use std::sync::OnceLock;

static LISTENER: OnceLock<fn(f64)> = OnceLock::new();

/// Has each preparation in this process report the share of it that is done. The first call holds.
#[doc(hidden)]
pub fn on_progress(listener: fn(f64)) {
    LISTENER.get_or_init(|| listener);
}

/// Counts triangles, of all levels.
pub(crate) struct Progress {
    done: usize,
    expected: f64,
}

impl Progress {
    pub(crate) fn new(triangles: usize) -> Self {
        let expected = super::ALL_LEVELS * triangles as f64;
        Self { done: 0, expected }
    }

    pub(super) fn advance(&mut self, triangles: usize) {
        self.done += triangles;
        if let Some(listener) = LISTENER.get() {
            listener(self.done as f64 / self.expected);
        }
    }
}
