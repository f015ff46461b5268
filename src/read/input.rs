//! A file that may be read more than once, even if it is a pipe.

use std::path::{Path, PathBuf};

use super::{Source, bytes, in_file};
use crate::error::Result;

pub struct Input {
    path: PathBuf,
    /// The content of a pipe, which gives it only once.
    piped: Option<Vec<u8>>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let piped = (!path.is_file()).then(|| bytes::load(path)).transpose().map_err(in_file(path))?;
        Ok(Self { path: path.into(), piped })
    }

    pub fn source(&self) -> Source<'_> {
        match &self.piped {
            Some(bytes) => Source::Memory { name: self.path.to_str().unwrap_or("the pipe"), bytes },
            None => Source::File(&self.path),
        }
    }
}
