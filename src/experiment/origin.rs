//! Reads a new file in the light of how a run read its own.
//!
//! The run's own file takes the run's keys. Any other is read by what it shows, and again with those keys. They count
//! where they make a difference, unless the file speaks against them.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{model::Model, reading::as_json};
use crate::{
    error::Result,
    read::{Options, Samples, Source, Table, TextOptions},
};

/// What is known of the data that a model was fitted to.
pub struct Origin {
    /// All keys with which the run read it.
    pub options: Options,
    /// The checksum of the data.
    pub checksum: Option<String>,
    /// The sites' files or their glob, if each had its own. The checksum is then of no single file.
    pub site_files: Vec<PathBuf>,
}

impl Origin {
    /// For a model without its folder.
    pub fn of(model: &Model) -> Self {
        let mut options = model.reading.clone();
        options.text.decimal.clone_from(&model.decimal);
        Self { options, checksum: None, site_files: Vec::new() }
    }

    pub fn read(&self, model: &Model, source: Source) -> Result<Table> {
        let read = |options: &Options| model.read(source, options.clone());
        // The run's filter would lose samples. Only a long table may need it to be read at all.
        let unfiltered = Options { filter: model.reading.filter.clone(), ..self.options.clone() };
        if unfiltered != model.reading
            && self.is_own(source)
            && let Ok(table) = read(&unfiltered)
        {
            return Ok(table);
        }
        let (alone, own_text) = (read(&model.reading), &model.reading.text);
        let text =
            TextOptions { skip: own_text.skip, skip_below: own_text.skip_below, ..unfiltered.text.clone() };
        let mut candidates = vec![unfiltered.clone(), Options { text, ..unfiltered }];
        candidates.extend((alone.is_err() && self.options.pivot.is_some()).then(|| self.options.clone()));
        candidates.retain(|options| *options != model.reading);
        candidates.dedup();
        let read_in_doubt = |options: &Options| {
            read(&Options {
                doubts_skips: (options.text.skip, options.text.skip_below)
                    != (own_text.skip, own_text.skip_below),
                doubts_decimal: options.text.decimal != own_text.decimal,
                ..options.clone()
            })
        };
        let Some((mut table, options)) =
            candidates.iter().find_map(|options| Some((read_in_doubt(options).ok()?, options)))
        else {
            return alone;
        };
        let keys = changed_keys(&model.reading, options);
        table.notices.push(match alone {
            Ok(alone) if are_same(&alone.samples, &table.samples) => return Ok(alone),
            Ok(mut alone) if options.text.decimal != own_text.decimal && is_nearer(&alone.samples, &table.samples, model) => {
                alone.notices.push(format!(
                    "it was not read as the run's own data was, with {keys}, since its values would then be far from the run's"
                ));
                return Ok(alone);
            }
            Ok(_) => format!(
                "it was read as the run's own data was, with {keys}. By itself it gives other samples. If those are meant, \
                 give this file's keys with --set"
            ),
            Err(_) => format!("it could be read only as the run's own data was, with {keys}"),
        });
        Ok(table)
    }

    fn is_own(&self, source: Source) -> bool {
        let is_file = |other: &Path| {
            other.canonicalize().is_ok_and(|other| source.path().canonicalize().is_ok_and(|own| own == other))
        };
        let matches = |pattern: &PathBuf| {
            glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten().any(|file| is_file(&file))
        };
        match &self.site_files[..] {
            [] => self.checksum.is_some() && source.checksum().ok() == self.checksum,
            files => files.iter().any(|file| is_file(file) || matches(file)),
        }
    }
}

fn are_same(one: &Samples, other: &Samples) -> bool {
    one.shape() == other.shape() && (0..one.shape().0).all(|row| one.observed(row) == other.observed(row))
}

/// Whether more values of `one` reading than of the `other` are within a factor of 10 of the run's
/// means. A wrong decimal mark changes a value by a factor of 1000.
fn is_nearer(one: &Samples, other: &Samples, model: &Model) -> bool {
    let means = model.preparation.means.as_ref().or(model.preparation.site_means.values().next());
    let Some(means) = means.filter(|_| one.shape() == other.shape()) else { return false };
    let count_near = |samples: &Samples| {
        let ratio = |(at, value): (usize, f64)| {
            if model.reading.log { (value - means[at]).exp() } else { value / means[at] }
        };
        let entries = (0..samples.shape().0).flat_map(|row| samples.observed(row));
        entries.map(ratio).filter(|ratio| (0.1..10.0).contains(ratio)).count()
    };
    count_near(one) > count_near(other)
}

/// The keys in which `used` differs from `tried`, for a message.
fn changed_keys(tried: &Options, used: &Options) -> String {
    let (tried, used) = (as_json(tried), as_json(used));
    let changed = used.as_object().into_iter().flatten().filter(|(key, value)| tried[key] != **value);
    Vec::from_iter(changed.map(|(key, value)| format!("`data.{key}` = {}", without_nulls(value))))
        .join(" and ")
}

fn without_nulls(value: &Value) -> Value {
    let mut value = value.clone();
    if let Some(entries) = value.as_object_mut() {
        entries.retain(|_, entry| !entry.is_null());
    }
    value
}
