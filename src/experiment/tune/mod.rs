//! A race in which each algorithm first gets the same search for its steps.

mod search;
mod searches;
mod tuner;

pub use searches::{Searches, has_begun_in, saved_in};
pub use tuner::Seeded;

use super::{
    Experiment,
    observer::{Event, Observer},
    run::race::Race,
    save::writer::RunWriter,
    setup::{Setup, cache::Cache},
};
use crate::{
    collective::communicator::Communicator,
    config::Override,
    engine::Status,
    error::{Error, Result, suggestion},
    results::{folder::Destination, tuning::Tuning},
};

/// Searches the `keys`, or else each algorithm's steps, by the median over `repeats` seeds. It then races the chosen
/// values with the first seed, and returns that set-up.
pub fn tune(
    experiment: Experiment,
    world: Communicator,
    keys: &[String],
    repeats: usize,
    destination: Option<&Destination>,
    observer: &mut dyn Observer,
) -> Result<(Setup, Race)> {
    let setups = set_up_seeds(experiment, world, repeats)?;
    ensure_searchable(&setups[0], keys)?;
    let writes = destination.filter(|_| world.is_root());
    let folder = writes.map(|destination| RunWriter::claim(&setups[0], destination)).transpose()?;
    let path = folder.as_ref().map(|folder| folder.path.clone());
    if let Some(path) = &path {
        observer.event(Event::Folder(path));
    }
    let resumes = matches!(destination, Some(Destination::Resuming(_)));
    let searches = Searches { keys, varied: &[], repeats, folder: path.as_deref(), resumes };
    let mut seeds = setups.into_iter().map(Seeded::new).collect::<Result<Vec<_>>>()?;
    let tuning = match searches.find_finished(&seeds[0].setup) {
        Some(tuning) => {
            observer.event(Event::Resuming("the search was finished already"));
            tuning
        }
        None => searches.run(&seeds, observer)?,
    };
    let Seeded { mut setup, start } = seeds.swap_remove(0);
    drop(seeds);
    setup.apply(tuning);
    let writer = folder.zip(writes).map(|(folder, destination)| RunWriter::new(&setup, folder, destination));
    let race = Race::from_start(&setup, start, writer, &Default::default(), observer)?;
    if race.outcomes.iter().all(|outcome| outcome.status != Status::Interrupted) {
        searches.clean_up();
    }
    Ok((setup, race))
}

/// Sets up the experiment with `count` seeds, counting up from the config's.
fn set_up_seeds(
    Experiment { document, additions }: Experiment,
    world: Communicator,
    count: usize,
) -> Result<Vec<Setup>> {
    let mut cache = Cache::new(world);
    let mut setups = vec![Setup::of_document(&document, additions.clone(), &mut cache)?];
    for seed in (setups[0].settings.seed()..).take(count).skip(1) {
        let mut document = document.clone();
        document.set([&Override {
            key: "seed".into(),
            value: seed.to_string(),
            typed: format!("--repeats {count}"),
        }])?;
        setups.push(Setup::of_document(&document, additions.clone(), &mut cache)?);
    }
    Ok(setups)
}

impl Setup {
    /// Gives each algorithm the values that its search chose.
    pub fn apply(&mut self, tuning: Tuning) {
        for entry in &mut self.settings.algorithms {
            let choices = tuning.chosen.get(&entry.label).into_iter().flatten();
            *entry = entry.with(choices.map(|(key, value)| (&**key, *value))).unwrap_or(entry.clone());
        }
        self.tuning = Some(tuning);
    }
}

/// Refuses a key that no algorithm has as a number.
pub fn ensure_searchable(setup: &Setup, keys: &[String]) -> Result<()> {
    let entries = &setup.settings.algorithms;
    let Some(key) = keys.iter().find(|key| !entries.iter().any(|entry| entry.has_number(key))) else {
        return Ok(());
    };
    let mut known: Vec<String> = entries.iter().flat_map(|entry| entry.number_keys()).collect();
    known.sort();
    known.dedup();
    let near = suggestion(key, known.iter().map(String::as_str));
    let list =
        if known.is_empty() { "They have none".into() } else { format!("They have: {}", known.join(", ")) };
    Err(Error::input(format!("--search {key}: no algorithm here has such a number.{near} {list}")))
}
