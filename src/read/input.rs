//! A file that may be read more than once, even if it is a pipe.

use std::path::{Path, PathBuf};

use super::{Source, bytes, in_file};
use crate::error::Result;

pub struct Input {
    path: PathBuf,
    held: Option<Vec<u8>>,
}

impl Input {
    /// Holds the content of a pipe in memory, since it comes only once. So it does for a file of less than `most_held`
    /// bytes, which may then change without effect.
    pub fn open(path: &Path, most_held: f64) -> Result<Self> {
        let is_left = path.metadata().is_ok_and(|file| file.is_file() && file.len() as f64 >= most_held);
        let held = (!is_left).then(|| bytes::load(path)).transpose().map_err(in_file(path))?;
        Ok(Self { path: path.into(), held })
    }

    pub fn source(&self) -> Source<'_> {
        match &self.held {
            Some(bytes) => Source::Memory { name: self.path.to_str().unwrap_or("the file"), bytes },
            None => Source::File(&self.path),
        }
    }
}
