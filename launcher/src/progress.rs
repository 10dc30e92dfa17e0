//! What long work says of itself on standard error: one line that is redrawn on a terminal, a few
//! lines of the log elsewhere, and nothing if it is over soon.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use orrery_config::text::printable;

const BAR_WIDTH: usize = 20;
const ERASE_LINE: &str = "\r\x1b[K";

static ON_TERMINAL: LazyLock<bool> = LazyLock::new(|| {
    std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
});
static BOARD: Mutex<Board> = Mutex::new(Board {
    steps: Vec::new(),
    is_drawn: false,
});
static BEGUN: Condvar = Condvar::new();

struct Board {
    /// Each is a part of the one before it. The last is shown, with the age of the first.
    steps: Vec<Step>,
    is_drawn: bool,
}

struct Step {
    doing: String,
    share: Option<f64>,
    began: Instant,
    /// The age at which it is next shown.
    due: Duration,
}

/// Work that goes on while this lives.
#[must_use]
pub(crate) struct Progress {
    depth: usize,
}

impl Progress {
    pub fn begin(doing: impl Display) -> Self {
        static PAINTER: Once = Once::new();
        if tracing::enabled!(tracing::Level::INFO) {
            // The work goes on just as well if there is no thread to show it.
            PAINTER.call_once(|| drop(std::thread::Builder::new().spawn(paint)));
        }
        let steps = &mut board().steps;
        steps.push(Step {
            doing: doing.to_string(),
            share: None,
            began: Instant::now(),
            due: Duration::from_secs(if *ON_TERMINAL { 1 } else { 5 }),
        });
        BEGUN.notify_one();
        Self {
            depth: steps.len() - 1,
        }
    }

    pub fn loading(file: &Path) -> Self {
        let name = file.file_name().unwrap_or_default();
        Self::begin(format_args!("loading {}", name.display()))
    }

    /// Goes on to another part of the same work, of which this share is done.
    pub fn turn_to(&self, doing: String, share: Option<f64>) {
        if let Some(step) = board().steps.get_mut(self.depth) {
            (step.doing, step.share) = (doing, share);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        end_from(self.depth);
    }
}

/// Says which share of the innermost work is done, from 0 to 1.
pub(crate) fn advance(share: f64) {
    if let Some(step) = board().steps.last_mut() {
        step.share = Some(share);
    }
}

/// Takes the line off the terminal, when the process is about to end.
pub(crate) fn abandon() {
    end_from(0);
}

fn end_from(depth: usize) {
    let mut board = board();
    board.steps.truncate(depth);
    if depth == 0 {
        board.erase();
    }
}

/// Standard error, for whole lines that must not run into the one of the progress.
pub(crate) struct Above;

impl Write for Above {
    fn write(&mut self, lines: &[u8]) -> std::io::Result<usize> {
        // A pipe can block for good, so the board is held only for a terminal.
        let mut board = ON_TERMINAL.then(board);
        board.iter_mut().for_each(|board| board.erase());
        std::io::stderr().write_all(lines).map(|()| lines.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn board() -> MutexGuard<'static, Board> {
    BOARD.lock().unwrap_or_else(PoisonError::into_inner)
}

fn paint() {
    loop {
        let waited = BEGUN.wait_while(board(), |board| board.steps.is_empty());
        let mut board = waited.unwrap_or_else(PoisonError::into_inner);
        match board.line_due() {
            Some(line) if *ON_TERMINAL => board.draw(&line),
            Some(line) => {
                drop(board);
                tracing::info!("{line}");
                continue;
            }
            None => {}
        }
        drop(board);
        std::thread::sleep(Duration::from_millis(200));
    }
}

impl Board {
    fn line_due(&mut self) -> Option<String> {
        let first = self.steps.first_mut()?;
        let age = Some(first.began.elapsed()).filter(|&age| age >= first.due)?;
        if !*ON_TERMINAL {
            first.due = age + age.min(Duration::from_secs(60));
        }
        let Step { doing, share, .. } = self.steps.last()?;
        let share = match share.map(|share| share.clamp(0.0, 0.99)) {
            Some(share) if *ON_TERMINAL => {
                let bar = "#".repeat((share * BAR_WIDTH as f64).round() as usize);
                format!("[{bar:BAR_WIDTH$}] {:2.0}%, ", 100.0 * share)
            }
            Some(share) => format!("{:.0}%, ", 100.0 * share),
            None => String::new(),
        };
        Some(format!("{}: {share}{} s", printable(doing), age.as_secs()))
    }

    /// With wrapping off, since a line that has wrapped could not be erased.
    fn draw(&mut self, line: &str) {
        let text = format!("{ERASE_LINE}\x1b[?7l{line} \x1b[?7h");
        self.is_drawn = std::io::stderr().write_all(text.as_bytes()).is_ok();
    }

    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            let _ = std::io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}
