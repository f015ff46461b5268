//! The searches of all algorithms of one experiment. Each is saved as it ends, so that `--resume` repeats none.

use std::{
    collections::BTreeMap,
    fs,
    ops::ControlFlow,
    path::Path,
    sync::{Mutex, PoisonError},
};

use super::tuner::{Seeded, Tuner};
use crate::{
    config::{Entry, Settings},
    engine::{decode, encode},
    error::Result,
    experiment::{
        lanes::Lanes,
        observer::{Event, Observer},
        setup::Setup,
    },
    read::checksum,
    results::{
        folder::write_whole,
        legacy,
        manifest::RunManifest,
        merit::Merit,
        state,
        sweep_values::{SweepValue, SweepValues, last_name},
        tuning::{self, Trials, Tuning},
    },
};

/// A residual below this is rounding, and tells no step from another.
const ROUNDING: f64 = 1e-13;

/// Finished searches, each under a checksum of all that it depends on.
type Saved = BTreeMap<String, Trials>;

pub struct Searches<'a> {
    /// The keys to search. If there are none, each algorithm's steps are searched.
    pub keys: &'a [String],
    /// The values of a sweep's cell. A key that the sweep varies is not searched.
    pub varied: &'a [SweepValue],
    /// The number of seeds.
    pub repeats: usize,
    /// The folder of the race, on the rank that writes it.
    pub folder: Option<&'a Path>,
    pub resumes: bool,
}

impl Searches<'_> {
    /// Returns what the folder's race was tuned to, if the same searches led to it. `setup` has the first seed.
    pub fn find_finished(&self, setup: &Setup) -> Option<Tuning> {
        let folder = self.folder.filter(|_| self.resumes);
        let of_second_release =
            legacy::tuning_origin(&setup.settings.facts(), self.keys, &setup.input_checksum());
        let is_same = |saved: &Tuning| {
            saved.origin == self.origin(setup, &setup.settings)
                || self.repeats == 1 && saved.origin == of_second_release
        };
        let saved = setup.problem.world.decide(folder.and_then(saved_in).filter(is_same))?;
        let sheet = folder.and_then(|folder| fs::read(folder.join(tuning::FILE)).ok());
        Some(Tuning { sheet: sheet.unwrap_or_default(), ..saved })
    }

    /// Runs the searches that have not been saved. All ranks must make the call together.
    pub fn run(&self, seeds: &[Seeded], observer: &mut dyn Observer) -> Result<Tuning> {
        let setup = &seeds[0].setup;
        let (entries, world) = (&setup.settings.algorithms, setup.problem.world);
        let origin = |entry| self.origin(setup, &setup.settings.with_only(entry));
        let saved = Mutex::new(self.read_saved(observer));
        let saved = || saved.lock().unwrap_or_else(PoisonError::into_inner);
        let search = |index: usize, observer: &mut dyn Observer| {
            let entry = &entries[index];
            // Only the root has read the file. A search travels in binary, since its rows need not be finite.
            let finished = saved().get(&origin(entry)).map(encode);
            if let Some(trials) = world.decide(finished).and_then(|bytes| decode(&bytes)) {
                observer
                    .event(Event::Resuming(&format!("the search of {} was finished already", entry.label)));
                return Ok(trials);
            }
            let trials = self.search(seeds, entry, observer)?;
            if let Some(folder) = self.folder {
                let mut saved = saved();
                saved.insert(origin(entry), trials.clone());
                write_whole(&folder.join(state::TUNING), &state::front("", &*saved, &[]))?;
            }
            Ok(trials)
        };
        let mut searches = Vec::new();
        Lanes::for_jobs(setup, entries.len()).run(
            &vec![0; entries.len()],
            search,
            observer,
            |trials, _| {
                searches.push(trials);
                Ok(ControlFlow::Continue(()))
            },
        )?;
        Ok(Tuning::of(self.origin(setup, &setup.settings), searches))
    }

    /// Removes the saved searches, once the finished race holds what they chose.
    pub fn clean_up(&self) {
        if let Some(folder) = self.folder {
            _ = fs::remove_file(folder.join(state::TUNING));
        }
    }

    fn search(&self, seeds: &[Seeded], entry: &Entry, observer: &mut dyn Observer) -> Result<Trials> {
        let varied = SweepValues::of(&entry.label, self.varied).own;
        let fixed: Vec<&str> = varied.iter().map(|(key, _)| last_name(key)).collect();
        let trials = Tuner::run(seeds, entry, self.keys, &fixed, observer)?;
        if trials.best().is_some_and(|best| matches!(best.merit, Merit::Residual(..ROUNDING))) {
            observer.warn(&format!(
                "{}: its best residual is rounding error, so many steps tie. Set a `run.tolerance` that it can \
                 reach, to tune it by rounds",
                entry.label
            ));
        }
        Ok(trials)
    }

    fn read_saved(&self, observer: &mut dyn Observer) -> Saved {
        let Some(path) = self.folder.filter(|_| self.resumes).map(|folder| folder.join(state::TUNING)) else {
            return Saved::new();
        };
        let refuse = |fault| {
            observer.warn(&format!("{} {fault}, so it is not used", path.display()));
            None
        };
        state::read(&path, "").unwrap_or_else(refuse).map(|saved| saved.value).unwrap_or_default()
    }

    /// Stands for all that the searches of the algorithms in `settings` depend on.
    fn origin(&self, setup: &Setup, settings: &Settings) -> String {
        let code: Vec<_> = settings.algorithms.iter().map(Entry::code_checksum).collect();
        let parts =
            serde_json::json!([settings.facts(), self.keys, self.repeats, code, setup.input_checksum()]);
        checksum(parts.to_string().as_bytes())
    }
}

/// The searches that led to the race in `folder`.
pub fn saved_in(folder: &Path) -> Option<Tuning> {
    let tuning = RunManifest::read(folder)?.tuning;
    tuning.filter(|_| folder.join(tuning::FILE).is_file())
}

/// Whether `folder` holds a race, or searches that have not yet led to one.
pub fn has_begun_in(folder: &Path) -> bool {
    RunManifest::read_latest(folder).is_some() || folder.join(state::TUNING).is_file()
}
