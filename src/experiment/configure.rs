//! Sets up the experiment of a config, with errors that point into that config.

use super::{
    paper::mnist,
    setup::{Additions, Setup, cache::Cache},
};
use crate::{
    config::Document,
    error::{Error, Result},
};

impl Setup {
    /// Validates `document` and sets up its experiment. An error in a setting shows the line or flag that gave it.
    pub fn of_document(document: &Document, mut additions: Additions, cache: &mut Cache) -> Result<Self> {
        let mut settings = document.settings()?;
        additions.hand_over(&mut settings);
        let advice = settings.paths_mut().find_map(|(_, path)| mnist::download_advice(path));
        Self::new(settings, additions, cache).map_err(|error| match (error, advice) {
            (Error::Setting { key, message }, Some(advice)) if key == "data.path" => {
                document.locate(Error::setting(key, format!("{message}. {advice}")))
            }
            (error, _) => document.locate(error),
        })
    }
}
