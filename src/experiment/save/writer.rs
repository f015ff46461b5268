//! Fills the results folder of one run.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use super::{
    answers,
    manifest::{CONVERGENCE, PLANTED, WEIGHTS, facts, files, pictures},
    resume::ResumeAction,
    saved_run::{CONFIG, Finished, SavedRun, belongs_to},
};
use crate::{
    engine::{Plan, Status},
    error::{Error, Result},
    experiment::{
        observer::{Event, MessageLog, Observer},
        setup::{Setup, start::InitialPoints},
    },
    read::formula,
    report::{
        self, closing,
        figure::{Case, Layout, Method},
    },
    results::{
        folder::{Destination, Folder, RUN_MANIFEST, SUMMARY},
        labels::ensure_nameable,
        outcome::Outcome,
        sheet, solution, starts, summary,
        summary::Line,
        trace,
        trace::Trace,
        tuning,
    },
    runtime::stage,
};

pub struct RunWriter<'a> {
    setup: &'a Setup,
    folder: Folder,
    opening: ResumeAction,
    /// The algorithms that an earlier run has finished.
    kept: Vec<Finished>,
    /// Those, and the ones that have finished since.
    lines: Vec<Line>,
    /// The content of the manifest.
    facts: Value,
}

impl<'a> RunWriter<'a> {
    /// The folder, if it can take this experiment's results.
    pub fn claim(setup: &Setup, destination: &Destination) -> Result<Folder> {
        let folder = Folder::claim(destination)?;
        if let Some((key, path)) =
            setup.settings.clone().paths_mut().find(|(_, path)| folder.will_remove(path))
        {
            return Err(Error::file(
                path,
                format!(
                    "the run would replace this file, which `{key}` names. Copy it, or choose another --out"
                ),
            ));
        }
        ensure_nameable(&setup.labels().collect::<Vec<_>>(), &folder.path)?;
        Ok(folder)
    }

    pub fn new(setup: &'a Setup, folder: Folder, destination: &Destination) -> Self {
        let resumes = matches!(destination, Destination::Resuming(_));
        let (opening, kept) = match resumes.then(|| SavedRun::find(&folder.path, setup)).flatten() {
            None => (ResumeAction::Afresh, Vec::new()),
            Some(earlier) => ResumeAction::after(&earlier, setup),
        };
        let lines = kept.iter().map(|finished| finished.line.clone()).collect();
        Self { setup, folder, opening, kept, lines, facts: Value::Null }
    }

    pub fn finished(&self, label: &str) -> Option<&Finished> {
        self.kept.iter().find(|finished| finished.line.label == label)
    }

    /// Writes what is known before the first round.
    pub fn begin(&mut self, plans: &[Plan], start: &InitialPoints, observer: &mut MessageLog) -> Result<()> {
        let Self { setup, folder, opening, kept, .. } = self;
        let config = setup.settings.to_toml(&folder.path)?;
        self.facts = stage::run("saving the network", || Ok(facts(setup, plans, start, kept, observer)))?;
        opening.open(folder, self.facts.clone(), files(setup, kept), kept, observer)?;
        if !kept.is_empty() {
            let labels: Vec<_> = kept.iter().map(|finished| &*finished.line.label).collect();
            observer.inner.note(&format!("finished already: {}", labels.join(", ")));
        }
        if matches!(opening, ResumeAction::Leave) {
            return Ok(());
        }
        folder.write(CONFIG, config)?;
        observer.event(Event::Folder(&folder.path));
        stage::run("saving the network", || folder.write(WEIGHTS, weights(setup)))?;
        setup.tuning.as_ref().map_or(Ok(()), |search| folder.write(tuning::FILE, &search.sheet))?;
        answers::write_shared(folder, setup)?;
        setup
            .planted()
            .map_or(Ok(()), |planted| folder.write(PLANTED, solution::bytes(planted, setup.features())))
    }

    pub fn trace(&self, label: &str) -> Result<trace::Writer> {
        self.folder.create(&trace::file_name(label)).map(trace::Writer::new)
    }

    pub fn add(&mut self, outcome: &Outcome, mut trace: trace::Writer, log: &mut MessageLog) -> Result<()> {
        let (folder, features, label) = (&mut self.folder, self.setup.features(), &outcome.label);
        trace.flush()?;
        folder.publish(&trace::file_name(label))?;
        folder.write(&solution::file_name(label, "csv"), solution::bytes(&outcome.solution, features))?;
        for (ending, image) in pictures(self.setup) {
            let picture = report::solution::picture(label, &outcome.solution, features, image);
            folder.write(&solution::file_name(label, ending), picture.svg())?;
        }
        answers::write(folder, self.setup, outcome, log)?;
        if self.setup.settings.run.starts.0 > 1 {
            folder.write(&starts::file_name(label), starts::bytes(&outcome.starts))?;
        }
        self.enter(outcome.line(&[]), outcome.short_subproblems, outcome.refit_sums, log)
    }

    /// Takes over what the run in the folder `twin` has of `label`, if that is whole.
    pub fn copy(&mut self, label: &str, twin: &Path, log: &MessageLog) -> Result<()> {
        let found = || SavedRun::read(twin, false)?.finished_one(label, self.setup.problem.shape);
        let own = files(self.setup, &[]).into_iter().filter(|file| belongs_to(file, label));
        // A cell of an earlier release may lack files that this one has promised.
        let finished = self.finished(label).is_none().then(found).flatten();
        let Some(finished) = finished.filter(|finished| own.eq(finished.files.iter().cloned())) else {
            return Ok(());
        };
        for name in &finished.files {
            let (mut file, path) = self.folder.create(name)?;
            let copied = File::open(twin.join(name)).and_then(|mut source| io::copy(&mut source, &mut file));
            copied.map_err(Error::writing(&path))?;
            self.folder.publish(name)?;
        }
        self.enter(finished.line.clone(), finished.short_subproblems, finished.refit_sums, log)?;
        self.kept.push(finished);
        Ok(())
    }

    fn enter(
        &mut self,
        line: Line,
        short_subproblems: u64,
        refit_sums: Option<usize>,
        log: &MessageLog,
    ) -> Result<()> {
        self.facts["short_subproblems"][&line.label] = json!(short_subproblems);
        if let Some(sums) = refit_sums {
            self.facts["refit_rounds"][&line.label] = json!(sums);
        }
        self.lines.push(line);
        // After a crash, the draft tells `--resume` what is finished. The last algorithm is followed by the summary.
        if self.lines.len() < self.setup.labels().count() {
            self.save_messages(log)?;
            self.folder.draft_summary(&summary::bytes(&[], &self.lines))?;
        }
        Ok(())
    }

    fn save_messages(&mut self, log: &MessageLog) -> Result<()> {
        (self.facts["notices"], self.facts["warnings"]) = (json!(log.notices), json!(log.warnings));
        self.folder.amend(RUN_MANIFEST, &self.facts)
    }

    pub fn finish(mut self, outcomes: &[Outcome], observer: &mut MessageLog) -> Result<PathBuf> {
        if matches!(self.opening, ResumeAction::Leave) {
            return Ok(self.folder.path);
        }
        self.save_messages(observer)?;
        let table = closing::comparison(outcomes, self.setup.settings.problem.as_ref(), self.setup.planted());
        table.files().try_for_each(|(name, content)| self.folder.write(name, content))?;
        let entries = self.setup.settings.algorithms.iter();
        let legends = entries.filter_map(|entry| Some((entry.label.clone(), entry.legend.clone()?)));
        let legends = legends.filter(|(label, _)| outcomes.iter().any(|outcome| outcome.label == *label));
        let layout = Layout { legends: legends.collect(), ..Layout::default() };
        self.folder.write(CONVERGENCE, layout.draw(&[case("", outcomes)])?.svg())?;
        // A kept algorithm may come after one that was interrupted.
        let line = |label| self.lines.iter().find(|line| line.label == label).cloned();
        let lines: Vec<Line> = self.setup.labels().filter_map(line).collect();
        self.folder.write(SUMMARY, summary::bytes(&[], &lines))?;
        if self.folder.is_replacing() && lines.iter().any(|line| line.status == Status::Interrupted) {
            observer.note(
                "the earlier results stay, and this interrupted run's files have `.partial` in their names",
            );
        } else {
            self.folder.supersede()?;
        }
        Ok(self.folder.path)
    }
}

pub fn case(title: &str, outcomes: &[Outcome]) -> Case {
    let mut case = Case { title: title.into(), series: Vec::new() };
    for Outcome { label, kind, rows, .. } in outcomes {
        case.add(Method::new(label, kind), Trace::of(rows));
    }
    case
}

fn weights(setup: &Setup) -> Vec<u8> {
    let sites = setup.sites();
    let cells = |(from, to, weight): (usize, usize, f64)| {
        let names = sites
            .into_iter()
            .flat_map(move |sites| [from, to].map(|agent| formula::escaped(&sites[agent]).to_string()));
        [from.to_string(), to.to_string(), sheet::number(weight)].into_iter().chain(names)
    };
    let header =
        ["from", "to", "weight"].into_iter().chain(sites.into_iter().flat_map(|_| ["from_site", "to_site"]));
    sheet::bytes(header, setup.network.weights.entries().map(cells))
}
