//! The choice of λ along the path: for a number of non-zeros, or by cross-validation.

use super::{
    path::{Effort, PathPoint, PathSolver, Solution, rising_lambdas},
    support_search::reachable,
};
use crate::{
    analysis::pca::{
        components::squares_in_span,
        loadings::{meets, unit_of},
        support::Unit,
    },
    data::{Data, Fold},
    error::{Error, Result},
    linalg::Matrix,
    problem,
};

/// Enough to tell a support, since the next point of the path goes on from there.
const ALONG_THE_PATH: Effort = Effort { accuracy: 0.03, most_steps: 60 };
/// For a point that may be chosen, whose support must be that of the final solution.
const SETTLING: Effort = Effort { accuracy: 1e-3, most_steps: 300 };
const MAX_BISECTIONS: usize = 7;
/// A sparser fit is preferred if it loses no more than this share of the best held-out variance, or half a standard
/// error. A whole one would excuse any loss that lies in a single fold.
const NEARLY_EQUAL: f64 = 0.01;

#[derive(Clone)]
pub struct SelectedLambda {
    pub lambda: f64,
    /// The path's solution there, not quite on the manifold.
    pub start: Matrix,
    /// By rising λ.
    pub path: Vec<PathPoint>,
    /// The sums over all agents that it took, each of at most n × p numbers.
    pub sums: usize,
    pub notice: Option<String>,
}

/// Refuses what no search could deliver.
pub fn ensure_choosable(settings: &problem::Settings, data: &Data) -> Result<()> {
    let key = if settings.nonzeros.is_some() { "problem.nonzeros" } else { "problem.lambda" };
    if !data.is_semidefinite() {
        return Err(Error::setting(
            key,
            "needs a covariance, and the matrix has a negative eigenvalue. Give a λ",
        ));
    }
    let Some(count) = settings.nonzeros.map(|count| count.0) else {
        let refusal = || {
            Error::setting(
                key,
                "cross-validation needs samples, not a covariance. Give a λ, or a number of non-zeros",
            )
        };
        return data.preparation.as_ref().map(drop).ok_or_else(refusal);
    };
    let (least, varying) =
        (settings.components.0, data.squares.iter().filter(|squares| **squares > 0.0).count());
    let most = if unit_of(settings) == Unit::Feature { varying } else { least * varying };
    if (least..=most).contains(&count) {
        return Ok(());
    }
    Err(Error::setting(
        key,
        format!(
            "{count} cannot be met: {least} components on {varying} features that vary have from {least} to {most}"
        ),
    ))
}

impl SelectedLambda {
    /// The path to a count begins at `start`, and that of cross-validation at plain PCA.
    pub fn of(settings: &problem::Settings, data: &Data, start: &Matrix) -> Result<Self> {
        match settings.nonzeros {
            Some(count) => for_count(settings, data, start, count.0),
            None => by_cross_validation(settings, data),
        }
    }
}

fn for_count(
    settings: &problem::Settings,
    data: &Data,
    start: &Matrix,
    count: usize,
) -> Result<SelectedLambda> {
    let (solver, mut path) = (PathSolver::new(settings, data, &data.pool), Vec::new());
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
    let settled = solver.solve(dense.lambda, &dense.point, SETTLING)?;
    let mut nearest = settled.clone();
    if settled.nonzeros >= count {
        dense = settled;
    } else {
        (too_large, dense.lambda) = (dense.lambda, dense.lambda / 2.0);
    }
    for _ in 0..MAX_BISECTIONS {
        if meets(nearest.nonzeros, count) {
            break;
        }
        nearest = solver.solve((dense.lambda * too_large).sqrt(), &dense.point, SETTLING)?;
        if nearest.nonzeros > count { dense = nearest.clone() } else { too_large = nearest.lambda }
    }

    let is_met = meets(nearest.nonzeros, count);
    let chosen = if is_met { nearest } else { dense };
    let reachable = reachable(&solver.loadings(&chosen)?, unit_of(settings), count, data);
    if !meets(reachable, count) {
        let message = format!(
            "{count} cannot be met: these components have {reachable} loadings that are not zero. Ask for that many, or for fewer"
        );
        return Err(Error::setting("problem.nonzeros", message));
    }
    path.retain(|point| point.lambda != chosen.lambda);
    path.insert(path.partition_point(|point| point.lambda < chosen.lambda), solver.describe(&chosen)?);
    let notice = (!is_met && !settings.refit).then(|| {
        format!("no λ gives {count} non-zeros, so the solution has about {}. The loadings are fitted to {count} from there", chosen.nonzeros)
    });
    Ok(SelectedLambda { lambda: chosen.lambda, start: chosen.point, path, sums: solver.sums(), notice })
}

fn by_cross_validation(settings: &problem::Settings, data: &Data) -> Result<SelectedLambda> {
    let (solver, components) = (PathSolver::new(settings, data, &data.pool), settings.components.0);
    let mut solutions = vec![solver.unpenalized(data.find_axes(components).vectors.clone())];
    for lambda in rising_lambdas(data, components) {
        solutions.push(solver.solve(lambda, &solutions[solutions.len() - 1].point, ALONG_THE_PATH)?);
        if solutions[solutions.len() - 1].nonzeros <= components {
            break;
        }
    }
    let mut path = solutions.iter().map(|solution| solver.describe(solution)).collect::<Result<Vec<_>>>()?;
    let mut sums_of_folds = 0;
    let of_fold = |fold| held_out_shares(settings, data, fold, &path, &mut sums_of_folds);
    let folds = data.folds.iter().map(of_fold).collect::<Result<Vec<_>>>()?;
    for (index, point) in path.iter_mut().enumerate() {
        point.held_out = Some(mean_and_error(folds.iter().map(|shares| shares[index])));
    }
    // A roughly solved point may yet lose loadings, and variance with them. So it is settled, and must win again.
    let mut settled = vec![0];
    let chosen = loop {
        let index = data.pool.world.decide(sparsest_of_the_best(&path, &folds));
        if settled.contains(&index) {
            break index;
        }
        solutions[index] = solver.solve(path[index].lambda, &solutions[index].point, SETTLING)?;
        path[index] = PathPoint { held_out: path[index].held_out, ..solver.describe(&solutions[index])? };
        settled.push(index);
    };
    let notice = (chosen == 0).then(|| {
        "every sparse fit holds less of the held-out variance than plain PCA, so λ is 0. path.csv shows what sparsity \
         costs here; a number of non-zeros asks for it all the same"
            .into()
    });
    let Solution { lambda, point, .. } = solutions.swap_remove(chosen);
    Ok(SelectedLambda { lambda, start: point, path, sums: solver.sums() + sums_of_folds, notice })
}

/// For each λ of `path`, the variance of a fold's samples in the span of what the others give, as a share of one fold's.
fn held_out_shares(
    settings: &problem::Settings,
    data: &Data,
    fold: &Fold,
    path: &[PathPoint],
    sums: &mut usize,
) -> Result<Vec<f64>> {
    let solver = PathSolver::new(settings, data, &fold.training);
    // The axes of all the samples would carry the held-out ones into the fit.
    let mut solution = solver.unpenalized(fold.training.find_axes(settings.components.0).0);
    let mut shares = Vec::new();
    for PathPoint { lambda, .. } in path {
        if *lambda > 0.0 {
            solution = solver.solve(*lambda, &solution.point, ALONG_THE_PATH)?;
        }
        let loadings = solver.loadings(&solution)?;
        shares.push(
            squares_in_span(&loadings, &fold.held_out.covariance(&loadings)) * data.folds.len() as f64
                / data.trace,
        );
    }
    *sums += solver.sums() + path.len();
    Ok(shares)
}

fn sparsest_of_the_best(path: &[PathPoint], folds: &[Vec<f64>]) -> usize {
    let held_out = |index: usize| path[index].held_out.map_or(0.0, |(share, _)| share);
    let best = (0..path.len()).max_by(|a, b| held_out(*a).total_cmp(&held_out(*b))).unwrap_or(0);
    let is_nearly_equal = |index: &usize| {
        let (loss, error) = mean_and_error(folds.iter().map(|shares| shares[best] - shares[*index]));
        let allowed = (0.5 * error).max(NEARLY_EQUAL * held_out(best));
        // At the edge of a jump, the fit on all samples may have collapsed although no fold's has.
        loss <= allowed && path[*index].span_share >= held_out(best).min(path[0].span_share) - allowed
    };
    // Of the λ that select as many, the least shrinks the loadings least.
    (0..path.len()).filter(is_nearly_equal).min_by_key(|index| path[*index].nonzeros).unwrap_or(best)
}

fn mean_and_error(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count * (count - 1.0))).sqrt())
}
