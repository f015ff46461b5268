//! Chooses the folder of a run, and locks it against other runs.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

use serde::Deserialize;

use super::{
    disk::{first_free, numbered},
    listing::{RUN_MANIFEST, SWEEP_MANIFEST, listed, read_manifest},
};
use crate::{
    error::{Error, Result},
    results::state,
};

/// Where results go.
#[derive(Clone, Debug)]
pub enum Destination {
    /// This path, with a number added if it is taken.
    Numbered(PathBuf),
    /// This path, which must be empty.
    Empty(PathBuf),
    /// This path, in place of any results that it holds.
    Replacing(PathBuf),
    /// This path. What it holds of the same experiment is kept, and only the rest is run.
    Resuming(PathBuf),
}

/// How well the results in a folder match a command with `--resume`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    /// They come from the same command and config, but from other settings.
    Related,
    Exact,
}

impl Destination {
    /// Finds the folder that `--resume` continues: the one that the user named, or else the latest of the numbered
    /// folders that `compare` rates highest. If there is none, the command starts afresh in this destination.
    pub fn or_resuming(self, compare: impl Fn(&Path) -> Option<Match>) -> Self {
        let candidates = match &self {
            Self::Numbered(path) => numbered(path).take_while(|path| path.exists()).collect(),
            Self::Empty(path) | Self::Replacing(path) | Self::Resuming(path) => vec![path.clone()],
        };
        let rated = candidates.into_iter().filter_map(|path| Some((compare(&path)?, path)));
        rated.max_by_key(|(rating, _)| *rating).map_or(self, |(_, path)| Self::Resuming(path))
    }
    /// Creates the folder if need be, and returns it with its lock.
    pub(super) fn claim(&self) -> Result<(PathBuf, File)> {
        let path = match self {
            Self::Numbered(path) => {
                first_free(path, |path| fs::create_dir(path)).map_err(Error::writing(path))?.1
            }
            Self::Empty(path) | Self::Replacing(path) | Self::Resuming(path) => path.clone(),
        };
        fs::create_dir_all(&path).map_err(Error::writing(&path))?;
        let lock = File::open(&path).map_err(Error::writing(&path))?;
        // Only a lock that another process holds is an error, since some network file systems have no locks at all.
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

/// Returns the command that could resume the results in `folder`.
fn resuming_command(folder: &Path) -> Option<&'static str> {
    /// The folder of `drprox reproduce` has a sweep's manifest too, but names no config and cannot be resumed.
    #[derive(Deserialize)]
    struct Sweep {
        config: Option<String>,
    }
    let sweep = read_manifest::<Sweep>(folder, SWEEP_MANIFEST).and_then(|sweep| sweep.config);
    sweep
        .map(|_| "sweep")
        .or_else(|| listed(folder, RUN_MANIFEST).map(|_| "run"))
        .or_else(|| folder.join(state::TUNING).exists().then_some("tune"))
}
