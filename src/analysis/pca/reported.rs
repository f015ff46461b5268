//! The loadings that are reported for an algorithm's solution.

use super::{
    loadings::{loadings, meets, refitted_loadings, unit_of},
    order::in_order,
    select::with_nonzeros,
    support::Support,
};
use crate::{
    data::Data,
    linalg::Matrix,
    problem::{self, Problem},
    value::Nonzeros,
};

/// The loadings with the count and the refit that `settings` asks for. All ranks must make the call together.
pub fn reported_loadings(
    solution: &Matrix,
    settings: &problem::Settings,
    problem: &Problem,
    data: &Data,
) -> Matrix {
    let Some(nonzeros) = &settings.nonzeros else {
        return refitted_loadings(solution, settings, problem, data);
    };
    let loadings = loadings(solution, problem, &data.pool);
    let support = Support::of(&loadings, unit_of(settings));
    let sparse = support.restrict(&loadings, &loadings);
    let is_met = matches!(nonzeros, Nonzeros::Total(count) if meets(support.count(), count.0));
    if !settings.refit && data.pool.world.decide(is_met) {
        return in_order(&sparse, &data.pool);
    }
    with_nonzeros(&sparse, nonzeros, settings, data)
}
