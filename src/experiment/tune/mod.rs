//! A race in which each algorithm first gets the same search for its steps.

mod search;
mod tuner;

use std::{fs, path::Path};

use tuner::Tuner;

use super::{observer::Observer, run::race::Race, save::writer::RunWriter, setup::Setup};
use crate::{
    error::{Error, Result, suggestion},
    linalg::Matrix,
    read::checksum,
    results::{
        folder::Destination,
        legacy,
        manifest::RunManifest,
        merit::Merit,
        tuning::{self, Tuning},
    },
};

/// A residual below this is rounding, and tells no step from another.
const ROUNDING: f64 = 1e-13;

/// Searches the `keys`, or else each algorithm's steps. The set-up that comes back has the chosen values.
pub fn tune(
    mut setup: Setup,
    keys: &[String],
    destination: &Destination,
    observer: &mut dyn Observer,
) -> Result<(Setup, Race)> {
    keys.iter().try_for_each(|key| ensure_searchable(&setup, key))?;
    // Only an algorithm has steps, so the config of a fit is tuned as the race of its one algorithm.
    setup.is_fit = false;
    let world = setup.problem.world;
    let folder = world.is_root().then(|| RunWriter::claim(&setup, destination)).transpose()?;
    let (start, chosen) = Race::prepare(&setup)?;
    let mut setup = chosen.unwrap_or(setup);

    let resumed = folder.as_ref().filter(|_| matches!(destination, Destination::Resuming(_)));
    let saved = resumed.and_then(|folder| saved_in(&folder.path));
    let origins =
        [origin(&setup, keys), legacy::tuning_origin(&setup.settings.facts(), keys, &setup.input_checksum())];
    let tuning = match world.decide(saved.filter(|saved| origins.contains(&saved.origin))) {
        Some(saved) => {
            observer.note("the search was finished already");
            let sheet = resumed.and_then(|folder| fs::read(folder.path.join(tuning::FILE)).ok());
            Tuning { sheet: sheet.unwrap_or_default(), ..saved }
        }
        None => search_all(&setup, &start.points, keys, observer)?,
    };
    for entry in &mut setup.settings.algorithms {
        let choices = tuning.chosen.get(&entry.label).into_iter().flatten();
        *entry = entry.with(choices.map(|(key, value)| (&**key, *value))).unwrap_or(entry.clone());
    }
    setup.tuning = Some(tuning);
    let record = folder.map(|folder| RunWriter::new(&setup, folder, destination));
    let race = Race::from_start(&setup, start, record, &Default::default(), observer)?;
    Ok((setup, race))
}

fn search_all(
    setup: &Setup,
    start: &[Matrix],
    keys: &[String],
    observer: &mut dyn Observer,
) -> Result<Tuning> {
    let mut searches = Vec::new();
    for entry in &setup.settings.algorithms {
        let trials = Tuner::run(setup, start, entry, keys, observer)?;
        if trials.best().is_some_and(|best| matches!(best.merit, Merit::Residual(..ROUNDING))) {
            observer.warn(&format!(
                "{}: its best residual is rounding error, so many steps tie. Set a `run.tolerance` that it can \
                 reach, to tune it by rounds",
                entry.label
            ));
        }
        searches.push(trials);
    }
    Ok(Tuning::of(origin(setup, keys), searches))
}

/// Stands for all that a search depends on.
fn origin(setup: &Setup, keys: &[String]) -> String {
    checksum(serde_json::json!([setup.settings.facts(), keys, setup.input_checksum()]).to_string().as_bytes())
}

/// The search that led to the race in `folder`.
pub fn saved_in(folder: &Path) -> Option<Tuning> {
    let tuning = RunManifest::read(folder)?.tuning;
    tuning.filter(|_| folder.join(tuning::FILE).is_file())
}

fn ensure_searchable(setup: &Setup, key: &str) -> Result<()> {
    let entries = &setup.settings.algorithms;
    if entries.iter().any(|entry| entry.has_number(key)) {
        return Ok(());
    }
    let mut known: Vec<String> = entries.iter().flat_map(|entry| entry.number_keys()).collect();
    known.sort();
    known.dedup();
    let near = suggestion(key, known.iter().map(String::as_str));
    let list =
        if known.is_empty() { "They have none".into() } else { format!("They have: {}", known.join(", ")) };
    Err(Error::input(format!("--search {key}: no algorithm here has such a number.{near} {list}")))
}
