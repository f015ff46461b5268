//! The scores of any file's samples, from a saved model.
//!
//! What made the features belongs to the model. What parsed the run's own file, or chose its rows, does not bind a new
//! file: that is read by what it shows, and by the user's overrides.

use std::path::Path;

use serde_json::Value;

use super::{
    model::Model,
    observer::Observer,
    reading::{as_json, with_advice, with_key},
    saved_model,
};
use crate::{
    config::Override,
    error::{Error, Result},
    read::{Features, Input, Options, Table},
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
        let (mut model, of_run) = self.load()?;
        model.reading = self.overridden(model.reading.clone(), &model)?;
        let of_run = of_run.map(|options| self.overridden(options, &model)).transpose()?;
        let table = self.read(&model, of_run.filter(|options| *options != model.reading))?;
        table.notices.iter().for_each(|notice| observer.note(&format!("{}: {notice}", self.file.display())));
        let site = self.site(&model);
        if !self.fills {
            return Ok(scores::bytes(&[model.score(table, site, self.file, observer)?]));
        }
        let features = Features { names: table.features.names.clone(), image: None };
        let names = (0..model.loadings.rows()).map(|feature| features.name(feature).into_owned());
        Ok(scores::bytes_under(names, &[model.fill(table, site, observer)?]))
    }

    /// Returns the model and, from a folder, the options with which its run read its data.
    fn load(&self) -> Result<(Model, Option<Options>)> {
        if self.model.is_dir() {
            let (model, mut options) = saved_model::in_folder(self.model, self.label)?;
            // Only in a long table can a filter be needed to read a file at all. Elsewhere it would lose samples.
            if options.pivot.is_none() {
                options.filter = model.reading.filter.clone();
            }
            return Ok((model, Some(options)));
        }
        let model = Model::load(self.model)?;
        if self.label.is_some_and(|label| label != model.label) {
            let message = format!(
                "this is the model of `{}`. For another algorithm, give the results folder",
                model.label
            );
            return Err(Error::file(self.model, message));
        }
        Ok((model, None))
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

    /// Reads the file. One that cannot be read by itself may be like the run's own, so it is tried with the options
    /// `of_run`, and gets a notice. Those must not get round a fault by skipping its sample.
    fn read(&self, model: &Model, of_run: Option<Options>) -> Result<Table> {
        let input = Input::open(self.file, 0.0)?;
        let skips = |options: &Options| (options.text.skip, options.text.skip_below);
        let of_run = of_run
            .map(|options| Options { doubts_skips: skips(&options) != skips(&model.reading), ..options });
        model.read(input.source(), model.reading.clone()).or_else(|error| {
            let Some((mut table, options)) =
                of_run.and_then(|options| Some((model.read(input.source(), options.clone()).ok()?, options)))
            else {
                return Err(with_advice(error, "transform"));
            };
            let (tried, used) = (as_json(&model.reading), as_json(&options));
            let keys = KEYS.into_iter().filter(|key| tried[key] != used[key]);
            let keys: Vec<String> =
                keys.map(|key| format!("`data.{key}` = {}", without_nulls(&used[key]))).collect();
            table.notices.push(format!(
                "it could be read only as the run's own data was, with {}",
                keys.join(" and ")
            ));
            Ok(table)
        })
    }

    /// The run's site that the file belongs to. Sites are named by their files, or by the folders that hold those.
    fn site(&self, model: &Model) -> Option<String> {
        let (file, bare) = (self.file, self.file.with_extension(""));
        let forms = [file, &bare, &bare.with_extension(""), file.parent().unwrap_or(file)];
        forms.iter().find_map(|form| model.sites.iter().find(|site| form.ends_with(site))).cloned()
    }
}

fn without_nulls(value: &Value) -> Value {
    let mut value = value.clone();
    if let Some(entries) = value.as_object_mut() {
        entries.retain(|_, entry| !entry.is_null());
    }
    value
}
