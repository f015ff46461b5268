//! The outcome of a fit, whose one answer is its loadings.

use crate::{
    analysis::{Components, Selection, select::SEARCH},
    engine::{Row, Status, ZERO},
    experiment::{save::saved_run::Finished, setup::Setup},
    linalg::Matrix,
    results::outcome::Outcome,
};

/// The outcome of a search. Its trace is one row, which counts each sum over the agents as a round. All ranks must
/// make the call together.
pub fn searched(setup: &Setup, selection: &Selection) -> Outcome {
    let (problem, loadings) = (&setup.problem, &selection.point);
    let zeros = loadings.entries().filter(|entry| *entry == 0.0).count();
    let row = Row {
        iteration: selection.sums,
        round: selection.sums,
        objective: problem.evaluate(loadings, &mut loadings.zeros_like()),
        stationarity: selection.residual,
        residual: selection.residual,
        sparsity: zeros as f64 / (loadings.rows() * loadings.columns()) as f64,
        feasibility: problem.geometry.manifold.infeasibility(loadings),
        seconds: selection.seconds,
        ..Row::default()
    };
    let outcome = outcome(setup, SEARCH, Status::Converged, vec![row], loadings.clone());
    Outcome { refit_sums: Some(selection.refit_sums), ..outcome }
}

/// The outcome of a fit that was `finished` before. Only the root has read its files, so it sends the loadings to the
/// other ranks.
pub fn restored(setup: &Setup, finished: Option<&Finished>) -> Outcome {
    let (features, components) = setup.problem.shape;
    let saved = finished.map(|own| own.loadings.as_ref().unwrap_or(&own.solution));
    let mut loadings = saved.map_or_else(|| Matrix::zeros(features, components), Matrix::clone);
    setup.problem.world.broadcast(loadings.padded_mut());
    match finished {
        Some(Finished { line, records, .. }) => outcome(
            setup,
            &line.algorithm,
            line.status,
            records.iter().map(|record| record.row).collect(),
            loadings,
        ),
        None => outcome(setup, SEARCH, Status::Converged, vec![Row::default()], loadings),
    }
}

fn outcome(setup: &Setup, kind: &str, status: Status, rows: Vec<Row>, loadings: Matrix) -> Outcome {
    // A search's zeros are exact, and its other loadings count however small they are.
    let zero = if kind == SEARCH { f64::MIN_POSITIVE } else { ZERO };
    Outcome {
        label: setup.settings.algorithms[0].label.clone(),
        kind: kind.into(),
        status,
        rows,
        warnings: setup.problem_warnings().collect(),
        components: setup
            .data
            .as_ref()
            .map(|data| Components::of(loadings.clone(), zero, data).with_scree(data)),
        solution: loadings,
        own_values: Vec::new(),
        steps: Vec::new(),
        sigma: setup.network.spectrum().sigma,
        short_subproblems: 0,
        shallow_fall: None,
        known_round: None,
        refit_sums: None,
        starts: Vec::new(),
    }
}
