//! The scores of any file's samples, from a saved model.
//!
//! What made the features belongs to the model. What parsed the run's own file, or chose its rows, does not bind a new
//! file: that is read by what it shows and by the user's overrides, with the run's keys only as a guide.

use std::path::Path;

use super::{
    model::Model,
    observer::Observer,
    origin::Origin,
    reading::{with_advice, with_key},
    saved_model,
};
use crate::{
    config::Override,
    error::{Error, Result},
    read::{Features, Input, Options},
    results::scores,
};

/// The `[data]` keys that may be set for a new file.
const KEYS: [&str; 11] = [
    "format",
    "array",
    "header",
    "text",
    "filter",
    "pivot",
    "transpose",
    "drop",
    "missing",
    "missing_values",
    "split_by",
];

/// What `drprox transform` is asked to do.
pub struct Transform<'a> {
    /// A results folder, or a `model.json`.
    pub model: &'a Path,
    /// The algorithm, if it is not to be the one with the lowest objective.
    pub label: Option<&'a str>,
    pub file: &'a Path,
    /// The keys that say how `file` is read.
    pub overrides: &'a [Override],
    /// Whether to write the samples themselves, as matrix completion completes them.
    pub fills: bool,
}

impl Transform<'_> {
    /// Returns a CSV file with one row for each sample.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<Vec<u8>> {
        let (mut model, mut origin) = self.load()?;
        model.reading = self.overridden(model.reading.clone(), &model)?;
        origin.options = self.overridden(origin.options, &model)?;
        let input = Input::open(self.file, 0.0)?;
        let table = origin.read(&model, input.source()).map_err(|error| with_advice(error, "transform"))?;
        table.notices.iter().for_each(|notice| observer.note(&format!("{}: {notice}", self.file.display())));
        let site = self.site(&model);
        if !self.fills {
            return Ok(scores::bytes(&[model.score(table, site, self.file, observer)?]));
        }
        let features = Features { names: table.features.names.clone(), image: None };
        let names = (0..model.loadings.rows()).map(|feature| features.name(feature).into_owned());
        Ok(scores::bytes_under(names, &[model.fill(table, site, observer)?]))
    }

    fn load(&self) -> Result<(Model, Origin)> {
        if self.model.is_dir() {
            return saved_model::in_folder(self.model, self.label);
        }
        let model = Model::load(self.model)?;
        if self.label.is_some_and(|label| label != model.label) {
            let message = format!(
                "this is the model of `{}`. For another algorithm, give the results folder",
                model.label
            );
            return Err(Error::file(self.model, message));
        }
        let origin = Origin::of(&model);
        Ok((model, origin))
    }

    fn overridden(&self, mut options: Options, model: &Model) -> Result<Options> {
        for change in self.overrides {
            options = with_key(&options, change, "transform", &KEYS)?;
        }
        // Where columns go by name, more of them may be dropped without repeating those that the run dropped.
        for name in model.reading.drop.iter().filter(|_| model.features.is_some()) {
            if !options.drop.contains(name) {
                options.drop.push(name.clone());
            }
        }
        Ok(options)
    }

    /// The run's site that the file belongs to. Sites are named by their files, or by the folders that hold those.
    fn site(&self, model: &Model) -> Option<String> {
        let (file, bare) = (self.file, self.file.with_extension(""));
        let forms = [file, &bare, &bare.with_extension(""), file.parent().unwrap_or(file)];
        forms.iter().find_map(|form| model.sites.iter().find(|site| form.ends_with(site))).cloned()
    }
}
