//! The options of a program's runs and sweeps, which stand for the flags of the commands.

use std::path::{Path, PathBuf};

use super::setup::Additions;
use crate::{
    error::{Error, Result},
    results::folder::{Destination, Match},
    runtime::limits,
};

/// How to run an experiment, for [`Experiment::results_with`](crate::Experiment::results_with) and
/// [`Experiment::sweep`](crate::Experiment::sweep). Start from the default, and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The folder to fill, as `--out`. Without one, nothing is written.
    pub folder: Option<PathBuf>,
    /// Whether to replace the results in that folder, as `--force`.
    pub force: bool,
    /// Whether to continue them, as `--resume`.
    pub resume: bool,
    /// Whether to search each algorithm's steps first, as `drprox tune` and `sweep --tune` do.
    pub tune: bool,
    /// The keys to search in place of the steps, as `--search`.
    pub search: Vec<String>,
    /// The number of seeds of a search or of a sweep's cells, as `--repeats`.
    pub repeats: Option<usize>,
}

impl RunOptions {
    /// Checks the options, and returns where the results go. `can_resume` says whether a folder holds results of the
    /// same command.
    pub(super) fn destination(
        &self,
        additions: &Additions,
        can_resume: impl Fn(&Path) -> bool,
    ) -> Result<Option<Destination>> {
        let fault = if self.resume && (self.force || self.folder.is_none()) {
            "resuming needs a folder, and cannot be combined with `force`".into()
        } else if self.resume && additions.problem.is_some() {
            "a problem of your own cannot be resumed, since drprox cannot tell whether it has changed".into()
        } else if self.repeats.is_some_and(|repeats| !(1..=limits::SWEEP_CELLS).contains(&repeats)) {
            format!("`repeats` must be from 1 to {}", limits::SWEEP_CELLS)
        } else if !self.tune && !self.search.is_empty() {
            "`search` names the keys to tune, so it needs `tune`".into()
        } else {
            return Ok(self.folder.clone().map(|path| match self.force {
                true => Destination::Replacing(path),
                false => Destination::Empty(path)
                    .or_resuming(|folder| (self.resume && can_resume(folder)).then_some(Match::Related)),
            }));
        };
        Err(Error::Input(fault))
    }
}
