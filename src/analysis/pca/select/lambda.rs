//! The λ of a race: the one at which the solution has a number of non-zeros, found by bisection along the path.

use std::time::Instant;

use super::{
    ChosenComponents, Selection,
    path::{Effort, PathSolver, rising_lambdas},
    sparse_fit::validated_count,
};
use crate::{analysis::pca::loadings::meets, data::Data, error::Result, linalg::Matrix, problem};

/// Enough to tell a support, since the next point of the path goes on from there.
const ALONG_THE_PATH: Effort = Effort { accuracy: 0.03, most_steps: 60 };
/// For a point that may be chosen, whose support must be that of the final solution.
const SETTLING: Effort = Effort { accuracy: 1e-3, most_steps: 300 };
const MAX_HALVINGS: usize = 6;
const MAX_BISECTIONS: usize = 7;
/// The fraction of the λ at a jump in the count that is taken in its place.
const BELOW_A_JUMP: f64 = 0.9;

/// Finds λ on a path from `start`. Without a number of non-zeros in `settings`, it takes the number that a fit would
/// choose. All ranks must make the call together.
pub fn for_race(
    settings: &problem::Settings,
    data: &Data,
    start: &Matrix,
    components: Option<&ChosenComponents>,
) -> Result<Selection> {
    let (solver, mut path, began) = (PathSolver::new(settings, data), Vec::new(), Instant::now());
    let count = match &settings.nonzeros {
        Some(nonzeros) => nonzeros.total(),
        None => validated_count(settings, data, components),
    };
    let mut lambdas = rising_lambdas(data, start.columns()).peekable();
    // Where the path is too sparse from its first point on, the start stands for a λ near zero.
    let near_zero = lambdas.peek().map_or(0.0, |first| first / 1e3);
    let (mut dense, mut sparse) =
        (solver.solve(near_zero, start, Effort { most_steps: 1, ..ALONG_THE_PATH })?, None);
    for lambda in lambdas {
        let next = solver.solve(lambda, &dense.point, ALONG_THE_PATH)?;
        path.push(solver.describe(&next)?);
        if next.nonzeros <= count {
            sparse = Some(next);
            break;
        }
        dense = next;
    }
    let mut too_large = sparse.map_or(dense.lambda, |sparse| sparse.lambda);
    // A roughly solved point may yet lose loadings, so the bracket's dense end is settled first.
    let mut nearest = solver.solve(dense.lambda, &dense.point, SETTLING)?;
    for _ in 0..MAX_HALVINGS {
        if nearest.nonzeros >= count || meets(nearest.nonzeros, count) {
            break;
        }
        too_large = nearest.lambda;
        nearest = solver.solve(too_large / 2.0, &dense.point, SETTLING)?;
    }
    dense = nearest.clone();
    for _ in 0..MAX_BISECTIONS {
        if meets(nearest.nonzeros, count) {
            break;
        }
        nearest = solver.solve((dense.lambda * too_large).sqrt(), &dense.point, SETTLING)?;
        if nearest.nonzeros > count { dense = nearest.clone() } else { too_large = nearest.lambda }
    }

    let is_met = meets(nearest.nonzeros, count);
    // Where the count jumps, the dense end of the bracket is about to lose its loadings, and a longer run would lose them.
    let chosen =
        if is_met { nearest } else { solver.solve(BELOW_A_JUMP * dense.lambda, &dense.point, SETTLING)? };
    path.retain(|point| point.lambda != chosen.lambda);
    let place = path.partition_point(|point| point.lambda < chosen.lambda);
    path.insert(place, solver.describe(&chosen)?);
    let notice = (!is_met && !settings.refit && settings.nonzeros.is_some()).then(|| {
        format!(
            "no λ gives {count} non-zeros, so the solution has about {}. The loadings are fitted to {count} from there",
            chosen.nonzeros
        )
    });
    Ok(Selection {
        point: chosen.point,
        path,
        chosen: place,
        sums: solver.sums(),
        refit_sums: 0,
        residual: 0.0,
        seconds: began.elapsed().as_secs_f64(),
        notices: notice.into_iter().collect(),
    })
}
