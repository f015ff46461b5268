//! The scores that a rank other than the root saves on its own host.

use std::{fs, path::Path};

use super::{
    model::{self, Model},
    observer::Unobserved,
    setup::Setup,
};
use crate::{
    collective::withheld,
    error::{Error, Result},
    results::{folder::write_whole, outcome::Outcome, scores},
};

/// Writes the model into `folder`, and with `run.scores` the scores of the files that only this rank has read.
pub fn save_own_scores(setup: &Setup, outcomes: &[Outcome], folder: &Path) -> Result<()> {
    if let Some(model) = Model::of_best(setup, outcomes) {
        write_whole(&folder.join(model::FILE), model.to_json().as_bytes())?;
    }
    let has_own_files = setup.settings.data.as_ref().is_some_and(|data| data.has_file_per_agent());
    let models = outcomes.iter().filter_map(|outcome| Model::of(setup, outcome));
    for model in models.filter(|_| has_own_files && setup.settings.run.scores) {
        let file = folder.join(scores::file_name(&model.label, "csv"));
        file.parent().map_or(Ok(()), fs::create_dir_all).map_err(Error::writing(&file))?;
        let scores = model.own_scores(setup, &mut Unobserved).map_err(|error| {
            withheld::keep(format!("error: {error}"));
            Error::input(format!("its samples cannot be scored. The reason is in {}", folder.display()))
        })?;
        write_whole(&file, &scores::bytes(&scores))?;
    }
    Ok(())
}
