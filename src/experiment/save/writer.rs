//! Fills the results folder of one run.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use super::{
    live_files::LiveFiles,
    manifest,
    outputs::{self, Answer},
    resume::ResumeAction,
    saved_run::{Finished, SavedRun},
};
use crate::{
    engine::{Plan, Status},
    error::{Error, Result},
    experiment::{
        model::{self, Model},
        observer::{Event, MessageLog, Observer},
        setup::{Setup, start::InitialPoints},
    },
    report::{
        closing,
        figure::{Case, Layout},
        table,
    },
    results::{
        components,
        folder::{Destination, Folder, SUMMARY},
        labels::ensure_nameable,
        manifest::{CONFIG, CONVERGENCE, RunManifest},
        outcome::Outcome,
        solution, state,
        summary::{self, Line},
        trace,
    },
    runtime::stage,
};

/// Writes a run's files as they become known: `begin`, then `open` and `add` for each algorithm, then `finish`.
pub struct RunWriter<'a> {
    setup: &'a Setup,
    folder: Folder,
    action: ResumeAction,
    /// The algorithms whose results come from an earlier run.
    kept: Vec<Finished>,
    /// The summary lines of those, and of the algorithms that have finished since.
    lines: Vec<Line>,
    manifest: RunManifest,
}

impl<'a> RunWriter<'a> {
    /// Locks the folder, and checks that it can take this experiment's results.
    pub fn claim(setup: &Setup, destination: &Destination) -> Result<Folder> {
        let folder = Folder::claim(destination)?;
        if let Some((key, path)) =
            setup.settings.clone().paths_mut().find(|(_, path)| folder.will_remove(path))
        {
            let message = format!(
                "the run would replace this file, which `{key}` names. Copy it, or choose another --out"
            );
            return Err(Error::file(path, message));
        }
        ensure_nameable(&setup.labels().collect::<Vec<_>>(), &folder.path)?;
        Ok(folder)
    }

    pub fn new(setup: &'a Setup, folder: Folder, destination: &Destination) -> Self {
        let resumes = matches!(destination, Destination::Resuming(_));
        let (action, kept) = match resumes.then(|| SavedRun::find(&folder.path, setup)).flatten() {
            None => (ResumeAction::Replace, Vec::new()),
            Some(saved) => ResumeAction::choose(&saved, setup),
        };
        let lines = kept.iter().map(|finished| finished.line.clone()).collect();
        Self { setup, folder, action, kept, lines, manifest: RunManifest::default() }
    }

    /// Whether `--resume` would find nothing left to do in `folder`.
    pub fn is_complete(setup: &Setup, folder: &Folder, destination: &Destination) -> bool {
        let saved =
            matches!(destination, Destination::Resuming(_)).then(|| SavedRun::find(&folder.path, setup));
        saved
            .flatten()
            .is_some_and(|saved| matches!(ResumeAction::choose(&saved, setup).0, ResumeAction::Nothing))
    }

    /// Returns the saved results of `label`, if it need not run again.
    pub fn finished(&self, label: &str) -> Option<&Finished> {
        self.kept.iter().find(|finished| finished.line.label == label)
    }

    /// Writes what is known before the first round.
    pub fn begin(&mut self, plans: &[Plan], start: &InitialPoints, log: &mut MessageLog) -> Result<()> {
        let (setup, files) = (self.setup, self.file_names());
        let config = setup.settings.to_toml(&self.folder.path)?;
        self.manifest =
            stage::run("saving the network", || Ok(manifest::describe(setup, &config, plans, start)))?;
        (self.manifest.notices, self.manifest.warnings) = (log.notices.clone(), log.warnings.clone());
        for Finished { line, short_subproblems, refit_sums, known_round, .. } in &self.kept {
            record_counts(&mut self.manifest, &line.label, *short_subproblems, *refit_sums, *known_round);
        }
        self.action.open(&mut self.folder, &self.manifest, files, &self.kept, log)?;
        if !self.kept.is_empty() {
            let labels: Vec<_> = self.kept.iter().map(|finished| &*finished.line.label).collect();
            log.event(Event::Resuming(&format!("finished already: {}", labels.join(", "))));
        }
        if matches!(self.action, ResumeAction::Nothing) {
            return Ok(());
        }
        // Drops the lines of the algorithms that will go on, before the new config could make them look finished.
        if self.action.continues() {
            self.folder.draft_summary(&summary::bytes(&[], &self.lines))?;
        }
        self.folder.write(CONFIG, config)?;
        log.event(Event::Folder(&self.folder.path));
        stage::run("saving the network", || {
            outputs::shared(setup)
                .iter()
                .try_for_each(|file| self.folder.write(&file.name, (file.content)(&())))
        })
    }

    /// Lists all files of the run. An algorithm that is kept has the files of the release that ran it.
    fn file_names(&self) -> Vec<String> {
        let mut names = vec![CONFIG.to_owned()];
        names.extend(outputs::shared(self.setup).into_iter().map(|file| file.name));
        for label in self.setup.labels() {
            names
                .extend(self.finished(label).map_or_else(|| self.files_of(label), |kept| kept.files.clone()));
            names.push(state::file_name(label));
        }
        names.extend(Model::exists_for(self.setup).then(|| model::FILE.into()));
        names.extend(table::FILES.into_iter().chain([CONVERGENCE, SUMMARY]).map(String::from));
        names
    }

    fn files_of(&self, label: &str) -> Vec<String> {
        let others = outputs::of_algorithm(self.setup, label).into_iter().map(|file| file.name);
        [trace::file_name(label)].into_iter().chain(others).collect()
    }

    /// Opens the trace and the state of an algorithm that is about to run.
    pub fn open(&mut self, label: &str, log: &mut MessageLog) -> Result<LiveFiles<'_>> {
        let entry = self.setup.settings.algorithms.iter().find(|entry| entry.label == label);
        LiveFiles::open(
            &mut self.folder,
            self.setup,
            entry.expect("each plan has its entry"),
            self.action.continues(),
            log.inner,
        )
    }

    /// Writes the other files of an algorithm that has ended, and hands its outcome back. If it `is_behind` an earlier
    /// run, the files of that one stay.
    pub fn add(&mut self, outcome: Outcome, is_behind: bool, log: &mut MessageLog) -> Result<Outcome> {
        if is_behind {
            return self.add_line(outcome.line(&[]), log).map(|()| outcome);
        }
        let answer = Answer::new(self.setup, outcome, log)?;
        let outcome = &answer.outcome;
        for file in outputs::of_algorithm(self.setup, &outcome.label) {
            self.folder.write(&file.name, (file.content)(&answer))?;
        }
        record_counts(
            &mut self.manifest,
            &outcome.label,
            outcome.short_subproblems,
            outcome.refit_sums,
            outcome.known_round,
        );
        self.add_line(outcome.line(&[]), log)?;
        Ok(answer.outcome)
    }

    /// Copies the results of `label` from the run in `source`, if they are complete there.
    pub fn copy(&mut self, label: &str, source: &Path, log: &MessageLog) -> Result<()> {
        if self.finished(label).is_some() {
            return Ok(());
        }
        let saved =
            SavedRun::read(source, false).and_then(|run| run.finished_one(label, self.setup.problem.shape));
        // A cell of an earlier release may lack files that this run's manifest lists. The algorithm then runs again.
        let Some(finished) = saved.filter(|finished| finished.files == self.files_of(label)) else {
            return Ok(());
        };
        for name in &finished.files {
            let (mut file, path) = self.folder.create(name)?;
            let copied =
                File::open(source.join(name)).and_then(|mut original| io::copy(&mut original, &mut file));
            copied.map_err(Error::writing(&path))?;
            self.folder.publish(name)?;
        }
        record_counts(
            &mut self.manifest,
            label,
            finished.short_subproblems,
            finished.refit_sums,
            finished.known_round,
        );
        self.add_line(finished.line.clone(), log)?;
        self.kept.push(finished);
        Ok(())
    }

    /// Adds a line to the draft of the summary, which tells `--resume` after a crash what is finished.
    fn add_line(&mut self, line: Line, log: &MessageLog) -> Result<()> {
        self.lines.push(line);
        // The last algorithm needs no draft, since the summary itself follows.
        if self.lines.len() < self.setup.labels().count() {
            self.save_messages(log)?;
            self.folder.draft_summary(&summary::bytes(&[], &self.lines))?;
        }
        Ok(())
    }

    fn save_messages(&mut self, log: &MessageLog) -> Result<()> {
        (self.manifest.notices, self.manifest.warnings) = (log.notices.clone(), log.warnings.clone());
        self.folder.amend(&self.manifest)
    }

    /// Writes the tables, the figure and the summary, replaces any earlier results, and returns the folder.
    pub fn finish(mut self, outcomes: &[Outcome], log: &mut MessageLog) -> Result<PathBuf> {
        if matches!(self.action, ResumeAction::Nothing) {
            return Ok(self.folder.path);
        }
        self.folder.unlist_missing(state::is_state);
        self.save_messages(log)?;
        if let Some(mut model) = Model::of_best(self.setup, outcomes) {
            // Loadings that are computed again from a saved solution differ from the saved ones in their last digits.
            let file = self.folder.path.join(components::loadings_file_name(&model.label, "csv"));
            let is_kept = self.finished(&model.label).is_some() && !self.folder.is_replacing();
            if let Some(saved) =
                is_kept.then(|| solution::read_saved(&file, model.loadings.shape())).flatten()
            {
                model.loadings = saved;
            }
            self.folder.write(model::FILE, model.to_json())?;
        }
        let table = closing::comparison(outcomes, self.setup.settings.problem.as_ref(), self.setup.planted());
        table.files().try_for_each(|(name, content)| self.folder.write(name, content))?;
        let algorithms = self.manifest.algorithms.iter().take(outcomes.len());
        let legends =
            algorithms.filter_map(|algorithm| Some((algorithm.label.clone(), algorithm.legend.clone()?)));
        let layout = Layout { legends: legends.collect(), ..Layout::default() };
        self.folder.write(CONVERGENCE, layout.draw(&[Case::of_outcomes("", outcomes)])?.svg())?;
        // The lines are put in the order of the race, since a kept algorithm may come after one that has just run.
        let line = |label| self.lines.iter().find(|line| line.label == label).cloned();
        let lines: Vec<Line> = self.setup.labels().filter_map(line).collect();
        self.folder.write(SUMMARY, summary::bytes(&[], &lines))?;
        if self.folder.is_replacing() && lines.iter().any(|line| line.status == Status::Interrupted) {
            log.note(
                "the earlier results stay, and this interrupted run's files have `.partial` in their names",
            );
        } else {
            self.folder.supersede()?;
        }
        Ok(self.folder.path)
    }
}

fn record_counts(
    manifest: &mut RunManifest,
    label: &str,
    short_subproblems: u64,
    refit_sums: Option<usize>,
    known_round: Option<usize>,
) {
    manifest.known_rounds.extend(known_round.map(|round| (label.into(), round)));
    manifest.short_subproblems.insert(label.into(), short_subproblems);
    if let Some(sums) = refit_sums {
        manifest.refit_rounds.insert(label.into(), sums);
    }
}
