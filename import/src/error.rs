//! What the loaders say when a file is wrong: which file, where in it, and why.

use std::fmt;
use std::path::{Path, PathBuf};

use orrery_config::text::printable;

/// The result of loading.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A model that cannot be loaded. It prints as `file: place: cause`.
#[derive(Debug, Clone)]
pub struct Error {
    file: Option<PathBuf>,
    place: Option<String>,
    cause: String,
    is_arena_full: bool,
}

impl Error {
    /// An error with this cause. The file is filled in when a loader returns it.
    pub fn new(cause: impl fmt::Display) -> Self {
        let cause = cause.to_string();
        Self {
            file: None,
            place: None,
            cause,
            is_arena_full: false,
        }
    }

    /// Whether the arena had no room for the model, which is no fault of the file.
    #[doc(hidden)]
    pub fn is_arena_full(&self) -> bool {
        self.is_arena_full
    }

    /// Says where in the file the fault is, such as `line 7`. Outer places go before inner ones.
    #[must_use]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.place = Some(match self.place {
            Some(inner) => format!("{place}, {inner}"),
            None => place.to_string(),
        });
        self
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", printable(&file.to_string_lossy()))?;
        }
        if let Some(place) = &self.place {
            write!(f, "{}: ", printable(place))?;
        }
        f.write_str(&printable(&self.cause))
    }
}

impl std::error::Error for Error {}

impl From<orrery_scene::Error> for Error {
    fn from(error: orrery_scene::Error) -> Self {
        match error {
            orrery_scene::Error::Arena(error) => error.into(),
            error => Self::new(error),
        }
    }
}

impl From<orrery_shm::Error> for Error {
    fn from(error: orrery_shm::Error) -> Self {
        Self {
            is_arena_full: matches!(error, orrery_shm::Error::Full { .. }),
            ..Self::new(error)
        }
    }
}

/// Returns an [`Error`] with a formatted cause.
macro_rules! refuse {
    ($($cause:tt)*) => { return Err($crate::error::Error::new(format_args!($($cause)*))) };
}
pub(crate) use refuse;

/// A piece of the user's file in quotes, cut to a length that suits a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
