//! Collects the facts of a run for its `run.json`.

use std::fs;

use crate::{
    analysis::select::SEARCH,
    config::Entry,
    engine::Plan,
    experiment::setup::{Setup, start::InitialPoints},
    linalg::instruction_set,
    results::manifest::{AlgorithmRecord, RunManifest},
};

/// Returns the manifest as it is before the first round. `config` is the text of the saved config.
pub fn describe(setup: &Setup, config: &str, plans: &[Plan], start: &InitialPoints) -> RunManifest {
    let Setup { settings, problem, network, data, .. } = setup;
    let provenance = data.as_ref().map(|data| &data.provenance);
    let algorithm = |entry: &Entry| AlgorithmRecord {
        label: entry.label.clone(),
        kind: entry.kind.clone(),
        legend: entry.legend.clone(),
        checksum: entry.code_checksum().map(String::from),
    };
    let steps = |plan: &Plan| {
        (
            plan.label.clone(),
            plan.steps.iter().map(|step| (step.name.to_string(), Some(step.value))).collect(),
        )
    };
    let mut manifest = RunManifest {
        data_checksum: provenance.map(|provenance| provenance.checksum.clone()).filter(|sum| !sum.is_empty()),
        input_checksum: setup.input_checksum(),
        agents: problem.agents,
        samples: provenance.map(|provenance| provenance.sizes.iter().sum()),
        features: problem.shape.0,
        image: setup.features().image,
        edges: network.edges(),
        sigma: Some(network.spectrum().sigma),
        lambda_min: Some(network.spectrum().smallest),
        curvature: Some(problem.curvature()),
        tolerance: settings.run.tolerance.map(|tolerance| tolerance.0),
        algorithms: settings.algorithms.iter().map(algorithm).collect(),
        steps: plans.iter().map(steps).collect(),
        start_rounds: start.traffic.map_or(0, |traffic| traffic.rounds),
        start_floats_sent: start.traffic.map_or(0, |traffic| traffic.floats),
        ranks: problem.world.size,
        threads: rayon::current_num_threads(),
        processor: processor(),
        instructions: instruction_set().to_string(),
        sites: setup.sites().map(Vec::from),
        nodes: network.nodes.clone(),
        has_feature_names: setup.features().names.is_some(),
        chosen_lambda: setup.choice.as_ref().map(|choice| choice.lambda()),
        search_rounds: setup.choice.as_ref().map_or(0, |choice| choice.sums),
        tuning: setup.tuning.clone(),
        ..RunManifest::default()
    };
    if setup.is_searched_fit() {
        // A search has no steps. Earlier releases wrote these keys for every fit, so they stay, as null.
        let steps = ["tau", "consensus_steps"].map(|name| (name.into(), None));
        manifest.steps.insert(settings.algorithms[0].label.clone(), steps.into());
        manifest.algorithms[0].kind = SEARCH.into();
    }
    let seed = settings.data.as_ref().filter(|data| data.depends_on_seed()).map(|_| settings.seed());
    manifest.problem_hash = manifest.hash_problem(&config.parse().unwrap_or_default(), seed);
    manifest
}

/// Returns the processor's model, or its architecture where the system does not say more.
fn processor() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
}
