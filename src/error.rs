//! The error type. Divergence is not an error, but the status of a finished run.

use std::{
    io,
    path::{Path, PathBuf},
};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an experiment could not be set up or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A flag, config or data file is unusable. The text names the cause and the place.
    #[error("{0}")]
    Input(String),
    /// A setting is unusable, perhaps only with this data or network.
    #[error("{key}: {message}")]
    #[non_exhaustive]
    Setting {
        /// The dotted config key, such as `problem.components`.
        key: String,
        /// What is wrong with its value.
        message: String,
    },
    /// A result could not be written.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// The operating system's reason.
        source: io::Error,
    },
    /// An [interruption](crate::interrupt) came before the first round, so there is no result.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    /// An error in the file at `path`.
    pub(crate) fn file(path: &Path, message: impl std::fmt::Display) -> Self {
        Self::Input(format!("{}: {message}", path.display()))
    }

    pub(crate) fn setting(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self::Setting { key: key.into(), message: message.into() }
    }

    /// Returns a function for `map_err` that turns a failed write to `path` into an error.
    pub(crate) fn writing<E: Into<io::Error>>(path: &Path) -> impl FnOnce(E) -> Self {
        move |source| Self::Write { path: path.to_owned(), source: source.into() }
    }
}

/// Returns a sentence that suggests the known name nearest to `wrong`, or an empty text if none is near.
pub(crate) fn suggestion<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let wrong = wrong.to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&wrong, &name.to_lowercase()), name))
        .filter(|(similarity, _)| *similarity > 0.7)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(String::new, |(_, name)| format!(" Did you mean `{name}`?"))
}
