//! What can go wrong with a scene.

use crate::Id;

/// A failure to read or change a scene.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The id's container has been freed, or lies outside the part that this task reads.
    #[error(
        "container {0} has been freed, or is outside the part of the scene that this task reads"
    )]
    Stale(Id),
    /// No node, field or type has the name.
    #[error("{0}")]
    NotFound(String),
    /// A container or a value is not of the type asked for, or two programs disagree on a type.
    #[error("{0}")]
    WrongType(String),
    /// The task has not declared that it writes this.
    #[error("{0}")]
    Forbidden(String),
    /// The edit would break the scene, or pass one of its limits.
    #[error("{0}")]
    Invalid(String),
    /// A change list or a saved scene cannot be read, or a file cannot be written.
    #[error("{0}")]
    Unreadable(String),
    /// The arena failed, most likely because `/dev/shm` is full.
    #[error(transparent)]
    Arena(#[from] orrery_shm::Error),
}

impl Error {
    /// "There is no `what`", with the nearest of the names that there are.
    #[cold]
    pub(crate) fn not_found<'a>(
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        let nearest = known
            .map(|known| {
                let [typed, other] = [name, known].map(str::to_lowercase);
                // Jaro's measure cannot see two letters change places in a word of three.
                let is_slip = typed.len() == 3 && strsim::osa_distance(&typed, &other) == 1;
                let least = if is_slip { 0.81 } else { 0.0 };
                (strsim::jaro_winkler(&typed, &other).max(least), known)
            })
            .filter(|&(likeness, _)| likeness > 0.8)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let hint = nearest
            .map(|(_, known)| format!("; did you mean {known:?}?"))
            .unwrap_or_default();
        Self::NotFound(format!("{what} {name:?}{hint}"))
    }

    #[cold]
    pub(crate) fn damaged(cause: impl std::fmt::Display) -> Self {
        Self::Unreadable(format!("damaged data: {cause}"))
    }
}
