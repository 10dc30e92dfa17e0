//! The progress of preparation on standard error: a bar on a terminal, and a few lines elsewhere.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use orrery_config::text::printable;

const BAR_WIDTH: usize = 30;

pub(crate) struct Progress {
    name: String,
    /// Triangles, of all levels.
    done: usize,
    expected: f64,
    terminal: bool,
    last: Instant,
    shown: bool,
}

impl Progress {
    pub(crate) fn new(file: &Path, triangles: usize) -> Self {
        let name = printable(&file.file_name().unwrap_or_default().to_string_lossy())
            .chars()
            .take(30)
            .collect();
        let expected = super::ALL_LEVELS * triangles as f64;
        Self {
            name,
            done: 0,
            expected,
            terminal: std::io::stderr().is_terminal(),
            last: Instant::now(),
            shown: false,
        }
    }

    pub(super) fn advance(&mut self, triangles: usize) {
        self.done += triangles;
        if self.last.elapsed() < Duration::from_millis(if self.terminal { 100 } else { 3000 }) {
            return;
        }
        (self.last, self.shown) = (Instant::now(), true);
        let share = (self.done as f64 / self.expected).min(0.99);
        let (name, percent, bar) = (
            &self.name,
            100.0 * share,
            "#".repeat((share * BAR_WIDTH as f64) as usize),
        );
        // Nobody need be listening.
        let _ = match self.terminal {
            true => write!(
                std::io::stderr(),
                "\rpreparing {name} [{bar:BAR_WIDTH$}] {percent:2.0}%"
            ),
            false => writeln!(std::io::stderr(), "preparing {name}: {percent:.0}%"),
        };
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.terminal && self.shown {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
    }
}
