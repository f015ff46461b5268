//! Checks of the data and of the answer for the problems other than PCA.

use super::pca::data_warnings::DataWarnings;
use crate::{
    data::Data,
    linalg::Matrix,
    problem::{Problem, Settings},
    read::quoted,
};

/// The data's own warnings, and one for a column that is far wider than the median one.
///
/// Steps and the residual are scaled by the widest column, so a run can meet its tolerance before it has fitted the
/// others.
pub fn data_warnings(data: &Data, settings: &Settings) -> DataWarnings {
    let mut found = DataWarnings { warnings: data.provenance.warnings.clone(), ..DataWarnings::default() };
    let mut varying: Vec<(usize, f64)> =
        data.squares.iter().copied().enumerate().filter(|own| own.1 > 0.0).collect();
    varying.sort_by(|a, b| a.1.total_cmp(&b.1));
    let Some(&(widest, most)) = varying.last() else { return found };
    let ratio = (most / varying[(varying.len() - 1) / 2].1).sqrt();
    let checks = settings.kind.definition().checks;
    if ratio > checks.widest_column {
        found.warnings.push(format!(
            "the column {} dominates: it is {ratio:.1e} times as wide as a typical one, so the run may stop before it has \
             fitted the others. {}, or leave it out with `data.drop`",
            quoted(&data.provenance.features.name(widest)),
            checks.rescaling
        ));
    }
    found
}

/// A warning if the `solution` leaves too much of the data unexplained. All ranks must make the call together.
pub fn poor_fit(problem: &Problem, settings: &Settings, data: &Data, solution: &Matrix) -> Option<String> {
    let check = settings.kind.definition().checks.misfit?;
    let misfit_at = |point: &Matrix| problem.evaluate(point, &mut point.zeros_like());
    let fraction = misfit_at(solution) / misfit_at(&solution.zeros_like());
    let size = if fraction < 10.0 {
        format!("{:.0}% of", 100.0 * fraction)
    } else {
        format!("{fraction:.1e} times")
    };
    (fraction > (check.find_limit)(data, settings.parameters())).then(|| {
        format!(
            "the answer does not fit the data: its squared error is {size} the data's sum of squares. {}",
            check.cause
        )
    })
}
