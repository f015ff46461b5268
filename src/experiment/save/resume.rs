//! How a run opens a folder that may hold results already.

use std::path::PathBuf;

use super::{
    live_files::keep_longer_trace,
    saved_run::{Finished, SavedRun},
};
use crate::{
    config::Document,
    error::Result,
    experiment::{observer::Observer, setup::Setup},
    results::{
        folder,
        folder::{Folder, partial},
        manifest::{CONFIG, RunManifest},
        state, trace,
    },
};

/// What becomes of the results that the folder holds.
pub enum ResumeAction {
    /// Any results there are replaced once the new ones are complete.
    Replace,
    /// They belong to another experiment, for this reason, and are moved to a subfolder.
    SetAside(String),
    /// They are a part of this experiment's results, and are continued.
    Reopen { owns_partial_files: bool },
    /// They are continued too, but come from a `--force` that has not yet replaced the results before them.
    TakeOver,
    /// They are this experiment's complete results, so nothing is written.
    Nothing,
}

impl ResumeAction {
    /// Chooses the action of a run with `--resume`, and returns it with the algorithms that need not run again.
    pub fn choose(saved: &SavedRun, setup: &Setup) -> (Self, Vec<Finished>) {
        if let Some(difference) = saved.difference(setup) {
            return (Self::SetAside(difference), Vec::new());
        }
        let kept = saved.finished(setup);
        let action = match saved.summary(setup) {
            Some(lines) if lines.len() == kept.len() => Self::Nothing,
            _ if saved.is_pending => Self::TakeOver,
            _ => Self::Reopen { owns_partial_files: saved.owns_partial_files },
        };
        (action, kept)
    }

    /// Whether the folder's results belong to this experiment, so that its unfinished algorithms may go on from them.
    pub fn continues(&self) -> bool {
        matches!(self, Self::Reopen { .. } | Self::TakeOver)
    }

    /// Deals with the earlier results, and writes the manifest.
    pub fn open(
        &self,
        folder: &mut Folder,
        manifest: &RunManifest,
        files: Vec<String>,
        kept: &[Finished],
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let labels = manifest.algorithms.iter().map(|algorithm| algorithm.label.as_str());
        let is_unfinished = |label: &&str| kept.iter().all(|finished| finished.line.label != *label);
        match self {
            Self::Replace => folder.begin(manifest, files),
            Self::SetAside(difference) => {
                let aside = set_aside(folder)?;
                observer.note(&format!(
                    "{difference}, so this runs again. The earlier results are now in {}",
                    aside.display()
                ));
                folder.begin(manifest, files)
            }
            Self::Reopen { owns_partial_files } => {
                for label in labels.filter(is_unfinished).filter(|_| *owns_partial_files) {
                    keep_longer_trace(folder, label)?;
                }
                folder.reopen(manifest, files)
            }
            Self::TakeOver => {
                let mut whole: Vec<_> = kept.iter().flat_map(|finished| finished.files.clone()).collect();
                let traces = labels.clone().filter(is_unfinished).map(trace::file_name);
                let work = traces.chain(labels.map(state::file_name));
                whole.extend(work.filter(|name| folder.path.join(partial(name)).is_file()));
                folder.take_over(manifest, files, &whole)
            }
            Self::Nothing => Ok(()),
        }
    }
}

/// Moves the earlier results to a subfolder, and rewrites the paths in their config, which are relative to its
/// folder.
fn set_aside(folder: &mut Folder) -> Result<PathBuf> {
    let settings = Document::read(&folder.path.join(CONFIG)).and_then(|config| config.settings());
    let aside = folder.set_aside()?;
    if let Ok(mut settings) = settings
        && settings.paths_mut().next().is_some()
    {
        folder::write_whole(&aside.join(CONFIG), settings.to_toml(&aside)?.as_bytes())?;
    }
    Ok(aside)
}
