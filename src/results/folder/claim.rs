//! Which folder a run gets, and that it has it alone.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

use super::{
    disk::first_free,
    manifest::{RUN_MANIFEST, SWEEP_MANIFEST, manifest},
};
use crate::error::{Error, Result};

/// Where results go.
#[derive(Clone, Debug)]
pub enum Destination {
    /// This path, with a number added if it is taken.
    Numbered(PathBuf),
    /// This path, which must be empty.
    Empty(PathBuf),
    /// This path, in place of any results that it holds.
    Replacing(PathBuf),
    /// This path, where what is finished of the same experiment is kept.
    Resuming(PathBuf),
}

impl Destination {
    /// The folder, and its lock.
    pub(super) fn claim(&self) -> Result<(PathBuf, File)> {
        let path = match self {
            Self::Numbered(path) => {
                first_free(path, |path| fs::create_dir(path)).map_err(Error::writing(path))?.1
            }
            Self::Empty(path) | Self::Replacing(path) | Self::Resuming(path) => path.clone(),
        };
        fs::create_dir_all(&path).map_err(Error::writing(&path))?;
        let lock = File::open(&path).map_err(Error::writing(&path))?;
        // Some network file systems have no locks; that is no reason to refuse them.
        if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::file(&path, "another run is writing to this folder"));
        }
        let is_empty = fs::read_dir(&path).map_err(Error::writing(&path))?.next().is_none();
        if !is_empty && matches!(self, Self::Numbered(_) | Self::Empty(_)) {
            let resume = resuming_command(&path)
                .map_or_else(String::new, |command| format!(" continue it with `{command} --resume`,"));
            let advice = format!("Choose another,{resume} or replace its results with --force");
            return Err(Error::file(&path, format!("the folder is not empty. {advice}")));
        }
        Ok((path, lock))
    }
}

fn resuming_command(folder: &Path) -> Option<&'static str> {
    let sweep = manifest(folder, SWEEP_MANIFEST).filter(|sweep| sweep["config"].is_string());
    sweep.map(|_| "sweep").or_else(|| manifest(folder, RUN_MANIFEST).map(|_| "run"))
}
