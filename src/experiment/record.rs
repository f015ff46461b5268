//! Fills the results folder of one run.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::{Map, Value, json};

use super::{observer::Observer, setup::Setup, start::InitialPoints};
use crate::{
    engine::{Plan, Status},
    error::{Error, Result},
    linalg::instruction_set,
    read::{checksum, formula},
    report::{
        components,
        figure::{Case, Layout},
        folder::{self, Destination, Folder, RUN_MANIFEST, SUMMARY},
        labels::ensure_nameable,
        outcome::Outcome,
        sheet, solution,
        summary::{self, Line},
        trace::{self, Trace},
    },
};

pub const CONFIG: &str = "config.toml";
pub const CONVERGENCE: &str = "convergence.svg";
const WEIGHTS: &str = "weights.csv";
const PLANTED: &str = "planted.csv";

pub struct Record<'a> {
    setup: &'a Setup,
    folder: Folder,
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
                    "--force would replace this file, which `{key}` names. Copy it, or choose another --out"
                ),
            ));
        }
        ensure_nameable(&setup.labels().collect::<Vec<_>>(), &folder.path)?;
        Ok(Self { setup, folder })
    }

    /// Writes what is known before the first round.
    pub fn begin(&mut self, plans: &[Plan], start: &InitialPoints) -> Result<()> {
        let Self { setup, folder } = self;
        let config = setup.settings.to_toml(&folder.path)?;
        folder.begin(RUN_MANIFEST, facts(setup, plans, start), files(setup))?;
        folder.write(CONFIG, config)?;
        folder.write(WEIGHTS, weights(setup))?;
        setup
            .planted()
            .map_or(Ok(()), |planted| folder.write(PLANTED, solution::bytes(planted, setup.features())))
    }

    pub fn trace(&self, label: &str) -> Result<trace::Writer> {
        self.folder.create(&trace::file_name(label)).map(trace::Writer::new)
    }

    pub fn add(&mut self, outcome: &Outcome, mut trace: trace::Writer) -> Result<()> {
        let (folder, features, label) = (&mut self.folder, self.setup.features(), &outcome.label);
        trace.flush()?;
        folder.publish(&trace::file_name(label))?;
        folder.write(&solution::file_name(label, "csv"), solution::bytes(&outcome.solution, features))?;
        for (ending, image) in pictures(self.setup) {
            let picture = solution::picture(label, &outcome.solution, features, image);
            folder.write(&solution::file_name(label, ending), picture.svg())?;
        }
        if self.setup.explains_variance() {
            folder.write(&components::file_name(label), components::bytes(&outcome.components, features))?;
        }
        Ok(())
    }

    pub fn finish(mut self, outcomes: &[Outcome], observer: &mut dyn Observer) -> Result<PathBuf> {
        self.folder.write(CONVERGENCE, Layout::default().draw(&[case("", outcomes)])?.svg())?;
        let lines: Vec<Line> = outcomes.iter().map(|outcome| outcome.line(&[])).collect();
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
    let series = outcomes.iter().map(|outcome| (outcome.label.clone(), vec![Trace::of(&outcome.rows)]));
    Case { title: title.into(), series: series.collect() }
}

/// The summary in `folder`, if that holds the whole results of this very experiment.
pub fn finished(setup: &Setup, folder: &Path) -> Option<Vec<Line>> {
    let (manifest, lines) =
        (folder::manifest(folder, RUN_MANIFEST)?, summary::read(&folder.join(SUMMARY)).ok()?);
    let is_same = fs::read_to_string(folder.join(CONFIG)).ok()? == setup.settings.to_toml(folder).ok()?
        && manifest["input_checksum"] == input_checksum(setup);
    let is_whole = files(setup).iter().all(|file| folder.join(file).is_file())
        && lines.len() == setup.labels().count()
        && lines.iter().all(|line| line.status != Status::Interrupted);
    (is_same && is_whole).then_some(lines)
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

fn files(setup: &Setup) -> Vec<String> {
    let mut files = [CONFIG, WEIGHTS].map(String::from).to_vec();
    files.extend(setup.planted().map(|_| PLANTED.into()));
    for label in setup.labels() {
        files.extend([trace::file_name(label), solution::file_name(label, "csv")]);
        files.extend(pictures(setup).map(|(ending, _)| solution::file_name(label, ending)));
        files.extend(setup.explains_variance().then(|| components::file_name(label)));
    }
    files.extend([CONVERGENCE, SUMMARY].map(String::from));
    files
}

fn facts(setup: &Setup, plans: &[Plan], start: &InitialPoints) -> Value {
    let Setup { problem, network, data, .. } = setup;
    let steps = |plan: &Plan| {
        let steps = plan.steps.iter().map(|step| (step.name.to_owned(), json!(step.value)));
        (plan.label.clone(), Value::Object(steps.collect()))
    };
    json!({
        "data_checksum": data.as_ref().map(|data| &data.provenance.checksum).filter(|sum| !sum.is_empty()),
        "input_checksum": input_checksum(setup),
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
    })
}

/// Covers all that comes from files: the data, the weights and the start.
fn input_checksum(setup: &Setup) -> String {
    let weights =
        setup.network.weights.entries().flat_map(|(from, to, weight)| [from as f64, to as f64, weight]);
    let numbers = weights.chain(setup.given_start.iter().flat_map(|point| point.entries()));
    let data = setup.data.iter().flat_map(|data| data.provenance.checksum.bytes());
    checksum(&data.chain(numbers.flat_map(f64::to_le_bytes)).collect::<Vec<u8>>())
}

fn processor() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
}
