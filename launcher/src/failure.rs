//! Why a command did not succeed, which decides its exit status.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use orrery_config::text::printable;

/// A message for standard error, and an exit status.
#[derive(Debug)]
pub(crate) enum Failure {
    /// Bad usage or bad input, found before any process started: status 2. The text is final.
    Input(String),
    /// It failed while running: status 1.
    Running(String),
    /// Standard output was closed, as by `head`: nothing more to say, and status 0.
    Closed,
}

impl Failure {
    pub fn input(cause: impl Display) -> Self {
        Self::Input(format!("error: {}", printable(&format!("{cause:#}"))))
    }

    pub fn running(cause: impl Display) -> Self {
        Self::Running(format!("error: {}", printable(&format!("{cause:#}"))))
    }

    /// The message without its opening word.
    #[cfg(feature = "cluster")]
    pub fn cause(&self) -> Option<String> {
        match self {
            Self::Input(text) | Self::Running(text) => {
                Some(text.trim_start_matches("error: ").into())
            }
            Self::Closed => None,
        }
    }

    pub fn exit(self) -> ExitCode {
        let (text, status) = match self {
            Self::Input(text) => (text, 2),
            Self::Running(text) => (text, 1),
            Self::Closed => return ExitCode::SUCCESS,
        };
        let _ = writeln!(std::io::stderr(), "{}", text.trim_end());
        ExitCode::from(status)
    }
}

impl From<orrery_config::Error> for Failure {
    fn from(error: orrery_config::Error) -> Self {
        Self::Input(error.report())
    }
}

impl From<orrery_shm::Error> for Failure {
    fn from(error: orrery_shm::Error) -> Self {
        Self::running(error)
    }
}

impl From<orrery_scene::Error> for Failure {
    fn from(error: orrery_scene::Error) -> Self {
        Self::running(error)
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self::running(error)
    }
}

/// Prints a result and a line end on standard output.
pub(crate) fn print(text: impl Display) -> Result<(), Failure> {
    writeln!(std::io::stdout(), "{text}").map_err(|error| match error.kind() {
        std::io::ErrorKind::BrokenPipe => Failure::Closed,
        _ => Failure::running(format!("cannot write to standard output: {error}")),
    })
}
