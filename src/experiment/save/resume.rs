//! How a run opens a folder that may hold results already.

use std::path::PathBuf;

use serde_json::Value;

use super::saved_run::{CONFIG, Finished, SavedRun};
use crate::{
    config::Document,
    error::Result,
    experiment::{observer::Observer, setup::Setup},
    results::{
        folder,
        folder::{Folder, RUN_MANIFEST},
    },
};

/// What becomes of the results that the folder holds.
pub enum ResumeAction {
    /// Any are replaced once the new ones are complete.
    Afresh,
    /// They are of another experiment, for this reason.
    SetAside(String),
    /// They are this experiment's, in part.
    Reopen,
    /// As `Reopen`, but they wait to replace others.
    TakeOver,
    /// They are this experiment's, in full, and nothing is written.
    Leave,
}

impl ResumeAction {
    /// For a run that resumes, with the algorithms that it keeps.
    pub fn after(earlier: &SavedRun, setup: &Setup) -> (Self, Vec<Finished>) {
        if let Some(difference) = earlier.difference(setup) {
            return (Self::SetAside(difference), Vec::new());
        }
        let kept = earlier.finished(setup.problem.shape);
        let opening = match earlier.summary(setup) {
            Some(lines) if lines.len() == kept.len() => Self::Leave,
            _ if earlier.is_waiting => Self::TakeOver,
            _ => Self::Reopen,
        };
        (opening, kept)
    }

    /// Deals with the earlier results, and writes the manifest.
    pub fn open(
        &self,
        folder: &mut Folder,
        facts: Value,
        files: Vec<String>,
        kept: &[Finished],
        observer: &mut dyn Observer,
    ) -> Result<()> {
        match self {
            Self::Afresh => folder.begin(RUN_MANIFEST, facts, files),
            Self::SetAside(difference) => {
                let aside = set_aside(folder)?;
                observer.note(&format!(
                    "{difference}, so this runs again. The earlier results are now in {}",
                    aside.display()
                ));
                folder.begin(RUN_MANIFEST, facts, files)
            }
            Self::Reopen => folder.reopen(RUN_MANIFEST, facts, files),
            Self::TakeOver => {
                let whole: Vec<_> = kept.iter().flat_map(|finished| finished.files.clone()).collect();
                folder.take_over(RUN_MANIFEST, facts, files, &whole)
            }
            Self::Leave => Ok(()),
        }
    }
}

/// The saved config's paths are relative to its folder, so they move with it.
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
