//! Fills the results folder of one run.

use std::{fs, path::PathBuf};

use serde_json::{Map, Value, json};

use super::{
    earlier::{CONFIG, Earlier, Finished, belongs_to},
    journal::Journal,
    observer::Observer,
    setup::Setup,
    start::InitialPoints,
};
use crate::{
    config::Document,
    engine::{Plan, Status},
    error::{Error, Result},
    linalg::instruction_set,
    read::formula,
    report::{
        components,
        figure::{Case, Layout},
        folder::{self, Destination, Folder, RUN_MANIFEST, SUMMARY},
        labels::ensure_nameable,
        outcome::Outcome,
        sheet, solution, starts,
        summary::{self, Line},
        trace::{self, Trace},
    },
    runtime::stage,
};

pub const CONVERGENCE: &str = "convergence.svg";
const WEIGHTS: &str = "weights.csv";
const PLANTED: &str = "planted.csv";

pub struct Record<'a> {
    setup: &'a Setup,
    folder: Folder,
    beginning: Beginning,
    /// The algorithms that an earlier run has finished.
    kept: Vec<Finished>,
    /// Those, and the ones that have finished since.
    lines: Vec<Line>,
    /// The content of the manifest.
    facts: Value,
}

/// What becomes of the results that the folder holds.
enum Beginning {
    /// Any are replaced once the new ones are complete.
    Afresh,
    /// They are of another experiment, for this reason.
    SetAside(String),
    /// They are this experiment's, in part.
    Reopen,
    /// As `Reopen`, but they wait to replace others.
    TakeOver,
    /// They are this experiment's, in full, and nothing is written.
    Leave,
}

impl Beginning {
    fn after(earlier: &Earlier, setup: &Setup) -> (Self, Vec<Finished>) {
        if let Some(difference) = earlier.difference(setup) {
            return (Self::SetAside(difference), Vec::new());
        }
        let kept = earlier.finished(setup.problem.shape);
        let is_whole = earlier.summary(setup).is_some_and(|lines| lines.len() == kept.len());
        (
            if is_whole {
                Self::Leave
            } else if earlier.is_waiting {
                Self::TakeOver
            } else {
                Self::Reopen
            },
            kept,
        )
    }
}

impl<'a> Record<'a> {
    pub fn claim(setup: &'a Setup, destination: &Destination) -> Result<Self> {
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
        let resumes = matches!(destination, Destination::Resuming(_));
        let (beginning, kept) = match resumes.then(|| Earlier::find(&folder.path, setup)).flatten() {
            None => (Beginning::Afresh, Vec::new()),
            Some(earlier) => Beginning::after(&earlier, setup),
        };
        let lines = kept.iter().map(|finished| finished.line.clone()).collect();
        Ok(Self { setup, folder, beginning, kept, lines, facts: Value::Null })
    }

    pub fn finished(&self, label: &str) -> Option<&Finished> {
        self.kept.iter().find(|finished| finished.line.label == label)
    }

    /// Writes what is known before the first round.
    pub fn begin(&mut self, plans: &[Plan], start: &InitialPoints, observer: &mut Journal) -> Result<()> {
        let Self { setup, folder, beginning, kept, .. } = self;
        let config = setup.settings.to_toml(&folder.path)?;
        self.facts = stage::run("saving the network", || Ok(facts(setup, plans, start, kept, observer)))?;
        let (facts, files) = (self.facts.clone(), files(setup, kept));
        match beginning {
            Beginning::Afresh => folder.begin(RUN_MANIFEST, facts, files)?,
            Beginning::SetAside(difference) => {
                let aside = set_aside(folder)?;
                observer.note(&format!(
                    "{difference}, so this runs again. The earlier results are now in {}",
                    aside.display()
                ));
                folder.begin(RUN_MANIFEST, facts, files)?;
            }
            Beginning::Reopen => folder.reopen(RUN_MANIFEST, facts, files)?,
            Beginning::TakeOver => {
                let whole: Vec<_> = kept.iter().flat_map(|finished| finished.files.clone()).collect();
                folder.take_over(RUN_MANIFEST, facts, files, &whole)?;
            }
            Beginning::Leave => {}
        }
        if !kept.is_empty() {
            let labels: Vec<_> = kept.iter().map(|finished| &*finished.line.label).collect();
            observer.unrecorded().note(&format!("finished already: {}", labels.join(", ")));
        }
        if matches!(beginning, Beginning::Leave) {
            return Ok(());
        }
        folder.write(CONFIG, config)?;
        observer.fill(&folder.path);
        stage::run("saving the network", || folder.write(WEIGHTS, weights(setup)))?;
        setup
            .planted()
            .map_or(Ok(()), |planted| folder.write(PLANTED, solution::bytes(planted, setup.features())))
    }

    pub fn trace(&self, label: &str) -> Result<trace::Writer> {
        self.folder.create(&trace::file_name(label)).map(trace::Writer::new)
    }

    pub fn add(&mut self, outcome: &Outcome, mut trace: trace::Writer, journal: &Journal) -> Result<()> {
        let (folder, features, label) = (&mut self.folder, self.setup.features(), &outcome.label);
        trace.flush()?;
        folder.publish(&trace::file_name(label))?;
        folder.write(&solution::file_name(label, "csv"), solution::bytes(&outcome.solution, features))?;
        for (ending, image) in pictures(self.setup) {
            let picture = solution::picture(label, &outcome.solution, features, image);
            folder.write(&solution::file_name(label, ending), picture.svg())?;
        }
        if let Some(found) = &outcome.components {
            folder.write(
                &components::loadings_file_name(label, "csv"),
                solution::bytes(&found.loadings, features),
            )?;
            folder.write(&components::file_name(label), components::bytes(found, features))?;
        }
        if self.setup.settings.run.starts.0 > 1 {
            folder.write(&starts::file_name(label), starts::bytes(&outcome.starts))?;
        }
        self.facts["short_subproblems"][label] = json!(outcome.short_subproblems);
        self.lines.push(outcome.line(&[]));
        // After a crash, the draft tells `--resume` what is finished. The last algorithm is followed by the summary.
        if self.lines.len() < self.setup.labels().count() {
            self.save_messages(journal)?;
            self.folder.draft_summary(&summary::bytes(&[], &self.lines))?;
        }
        Ok(())
    }

    fn save_messages(&mut self, journal: &Journal) -> Result<()> {
        (self.facts["notices"], self.facts["warnings"]) = (json!(journal.notices), json!(journal.warnings));
        self.folder.amend(RUN_MANIFEST, &self.facts)
    }

    pub fn finish(mut self, outcomes: &[Outcome], observer: &mut Journal) -> Result<PathBuf> {
        if matches!(self.beginning, Beginning::Leave) {
            return Ok(self.folder.path);
        }
        self.save_messages(observer)?;
        self.folder.write(CONVERGENCE, Layout::default().draw(&[case("", outcomes)])?.svg())?;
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

/// The saved config's paths are relative to its folder, so they move with it.
fn set_aside(folder: &mut Folder) -> Result<PathBuf> {
    let settings = Document::read(&folder.path.join(CONFIG)).and_then(|config| config.settings());
    let aside = folder.set_aside()?;
    if let Ok(mut settings) = settings
        && settings.paths_mut().next().is_some()
    {
        folder::write_whole(&aside.join(CONFIG), settings.to_toml(&aside)?.as_bytes())?;
    }
    Ok(aside)
}

pub fn case(title: &str, outcomes: &[Outcome]) -> Case {
    let series = outcomes.iter().map(|outcome| (outcome.label.clone(), vec![Trace::of(&outcome.rows)]));
    Case { title: title.into(), series: series.collect() }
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

/// The ending of each picture of a solution, and the shape of its images.
fn pictures(setup: &Setup) -> impl Iterator<Item = (&'static str, Option<(usize, usize)>)> {
    [("svg", None)].into_iter().chain(setup.features().image.map(|shape| ("images.svg", Some(shape))))
}

/// A kept algorithm has the files of the release that ran it.
fn files(setup: &Setup, kept: &[Finished]) -> Vec<String> {
    let mut files = [CONFIG, WEIGHTS].map(String::from).to_vec();
    files.extend(setup.planted().map(|_| PLANTED.into()));
    for label in setup.labels() {
        files.extend([trace::file_name(label), solution::file_name(label, "csv")]);
        files.extend(pictures(setup).map(|(ending, _)| solution::file_name(label, ending)));
        if setup.explains_variance() {
            files.extend([components::loadings_file_name(label, "csv"), components::file_name(label)]);
        }
        files.extend((setup.settings.run.starts.0 > 1).then(|| starts::file_name(label)));
    }
    for Finished { line, files: own, .. } in kept {
        files.retain(|file| own.contains(file) || !belongs_to(file, &line.label));
    }
    files.extend([CONVERGENCE, SUMMARY].map(String::from));
    files
}

fn facts(
    setup: &Setup,
    plans: &[Plan],
    start: &InitialPoints,
    kept: &[Finished],
    journal: &Journal,
) -> Value {
    let Setup { problem, network, data, .. } = setup;
    let steps = |plan: &Plan| {
        let steps = plan.steps.iter().map(|step| (step.name.to_owned(), json!(step.value)));
        (plan.label.clone(), Value::Object(steps.collect()))
    };
    json!({
        "data_checksum": data.as_ref().map(|data| &data.provenance.checksum).filter(|sum| !sum.is_empty()),
        "input_checksum": setup.input_checksum(),
        "agents": problem.agents,
        "samples": data.as_ref().map(|data| data.provenance.sizes.iter().sum::<usize>()),
        "features": problem.shape.0,
        "image": setup.features().image,
        "edges": network.weights.edges,
        "sigma": network.spectrum().sigma,
        "lambda_min": network.spectrum().smallest,
        "curvature": problem.curvature(),
        "steps": plans.iter().map(steps).collect::<Map<_, _>>(),
        "start_rounds": start.traffic.map_or(0, |traffic| traffic.rounds),
        "start_floats_sent": start.traffic.map_or(0, |traffic| traffic.floats),
        "ranks": problem.world.size,
        "threads": rayon::current_num_threads(),
        "processor": processor(),
        "instructions": instruction_set(),
        "sites": setup.sites(),
        "nodes": network.nodes,
        "notices": journal.notices,
        "warnings": journal.warnings,
        "short_subproblems": kept.iter().map(|kept| (kept.line.label.clone(), json!(kept.short_subproblems))).collect::<Map<_, _>>(),
    })
}

fn processor() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
}
