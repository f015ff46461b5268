//! What `run.json` says of a run: its files and its facts.

use std::fs;

use serde_json::{Map, Value, json};

use super::{
    answers,
    saved_run::{CONFIG, Finished, belongs_to},
};
use crate::{
    engine::Plan,
    experiment::{
        observer::MessageLog,
        setup::{Setup, start::InitialPoints},
    },
    linalg::instruction_set,
    report::table,
    results::{folder::SUMMARY, solution, starts, trace, tuning},
};

pub const CONVERGENCE: &str = "convergence.svg";
pub const WEIGHTS: &str = "weights.csv";
pub const PLANTED: &str = "planted.csv";

/// The ending of each picture of a solution, and the shape of its images.
pub fn pictures(setup: &Setup) -> impl Iterator<Item = (&'static str, Option<(usize, usize)>)> {
    [("svg", None)].into_iter().chain(setup.features().image.map(|shape| ("images.svg", Some(shape))))
}

/// A kept algorithm has the files of the release that ran it.
pub fn files(setup: &Setup, kept: &[Finished]) -> Vec<String> {
    let mut files = [CONFIG, WEIGHTS].map(String::from).to_vec();
    files.extend(setup.planted().map(|_| PLANTED.into()));
    files.extend(setup.tuning.as_ref().map(|_| tuning::FILE.into()));
    files.extend(answers::shared_files(setup).map(String::from));
    for label in setup.labels() {
        files.extend([trace::file_name(label), solution::file_name(label, "csv")]);
        files.extend(pictures(setup).map(|(ending, _)| solution::file_name(label, ending)));
        files.extend(answers::files(setup, label));
        files.extend((setup.settings.run.starts.0 > 1).then(|| starts::file_name(label)));
    }
    for Finished { line, files: own, .. } in kept {
        files.retain(|file| own.contains(file) || !belongs_to(file, &line.label));
    }
    files.extend(table::FILES.into_iter().chain([CONVERGENCE, SUMMARY]).map(String::from));
    files
}

pub fn facts(
    setup: &Setup,
    plans: &[Plan],
    start: &InitialPoints,
    kept: &[Finished],
    log: &MessageLog,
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
        "has_feature_names": setup.features().names.is_some(),
        "chosen_lambda": setup.choice.as_ref().map(|choice| choice.lambda),
        "search_rounds": setup.choice.as_ref().map_or(0, |choice| choice.sums),
        "tuning": setup.tuning,
        "notices": log.notices,
        "warnings": log.warnings,
        "short_subproblems": kept.iter().map(|kept| (kept.line.label.clone(), json!(kept.short_subproblems))).collect::<Map<_, _>>(),
    })
}

fn processor() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
}
