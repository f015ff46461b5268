//! A solution's columns as a statistician expects them.

use super::{
    order::in_order,
    refit::{adjusted_total, refit},
    select::support_search::exchange,
    support::{Support, Unit},
};
use crate::{
    data::{Data, Pool},
    linalg::{Matrix, Scratch, jacobi_eigenpairs},
    problem::{self, Problem},
};

/// How far a count of non-zeros may miss the one that was asked for.
const COUNT_TOLERANCE: f64 = 0.02;
/// A λ that shrinks a typical loading by less than this share selects nothing.
pub const NEGLIGIBLE_SHRINKAGE: f64 = 0.01;
/// Refitting can change the order of the variances, and the order decides the refit.
const MAX_REORDERINGS: usize = 4;
/// A turn loses the weak axes in the rounding of the strong ones. The next one starts with those apart.
const TURNS: usize = 3;

/// Principal axes wherever F ignores a rotation, the largest variance first, and each largest loading positive.
pub fn loadings(solution: &Matrix, problem: &Problem, pool: &Pool) -> Matrix {
    let is_free = problem.pca().is_some_and(|pca| pca.is_orthonormal)
        && problem.geometry.regularizer.ignores_rotation();
    if is_free { principal_axes(solution, problem, pool) } else { in_order(solution, pool) }
}

/// The same, with the count and the refit that `settings` asks for.
pub fn reported_loadings(
    solution: &Matrix,
    settings: &problem::Settings,
    problem: &Problem,
    data: &Data,
) -> Matrix {
    let (pool, unit) = (&data.pool, unit_of(settings));
    let lambda = problem.geometry.regularizer.weight() * data.agents() as f64;
    if settings.refit
        && settings.nonzeros.is_none()
        && lambda <= NEGLIGIBLE_SHRINKAGE * lambda_scale(data, solution.columns())
    {
        // Its few zeros come from turning the span, which costs no variance.
        return principal_axes(solution, problem, pool);
    }
    let loadings = loadings(solution, problem, pool);
    let support = Support::of(&loadings, unit);
    let sparse = match settings.nonzeros.map(|count| count.0) {
        None if !settings.refit => return loadings,
        Some(count) if settings.refit || !pool.world.decide(meets(support.count(), count)) => {
            exchange(&loadings, unit, count, data)
        }
        _ => support.restrict(&loadings, &loadings),
    };
    if settings.refit { refitted_in_order(sparse, unit, pool) } else { in_order(&sparse, pool) }
}

pub fn unit_of(settings: &problem::Settings) -> Unit {
    if settings.kind.definition().reported.zero_rows { Unit::Feature } else { Unit::Loading }
}

pub fn meets(found: usize, wanted: usize) -> bool {
    found.abs_diff(wanted) as f64 <= COUNT_TOLERANCE * wanted as f64
}

/// The λ that would shrink the weakest component's loadings by their typical size, 1/√n.
pub fn lambda_scale(data: &Data, components: usize) -> f64 {
    data.find_axes(components).weakest() / (data.features() as f64).sqrt()
}

fn principal_axes(solution: &Matrix, problem: &Problem, pool: &Pool) -> Matrix {
    let mut axes = solution.clone();
    for _ in 0..if problem.preconditioner().column_steps.is_some() { TURNS } else { 1 } {
        let turned = Scratch::product(&axes, &jacobi_eigenpairs(&pool.covariance(&axes)).1);
        axes.assign(&turned);
    }
    in_order(&axes, pool)
}

/// If no order is stable, the one that explains most.
fn refitted_in_order(mut loadings: Matrix, unit: Unit, pool: &Pool) -> Matrix {
    pool.world.broadcast(loadings.padded_mut());
    let (mut best, mut most) = (loadings.clone(), f64::NEG_INFINITY);
    for _ in 0..MAX_REORDERINGS {
        let refitted = refit(&loadings, unit, pool);
        loadings = in_order(&refitted, pool);
        if loadings.entries().map(f64::abs).eq(refitted.entries().map(f64::abs)) {
            return loadings;
        }
        let total = adjusted_total(&loadings, pool);
        if total > most {
            (best, most) = (loadings.clone(), total);
        }
    }
    pool.world.broadcast(best.padded_mut());
    best
}
