//! A solution's columns as a statistician expects them.

use super::{
    deflation::Adjusted,
    order::{descending_order, in_order, with_columns},
    refit::refit,
    support::{Support, Unit},
};
use crate::{
    data::{Data, Pool, Products},
    linalg::{Matrix, Scratch, dot, jacobi_eigenpairs},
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

/// The same, refitted if `settings` asks for that.
pub fn refitted_loadings(
    solution: &Matrix,
    settings: &problem::Settings,
    problem: &Problem,
    data: &Data,
) -> Matrix {
    let (pool, unit) = (&data.pool, unit_of(settings));
    if !settings.refit {
        return loadings(solution, problem, pool);
    }
    let lambda = problem.geometry.regularizer.weight() * data.agents() as f64;
    if lambda <= NEGLIGIBLE_SHRINKAGE * lambda_scale(data, solution.columns()) {
        // Its few zeros come from turning the span, which costs no variance.
        return principal_axes(solution, problem, pool);
    }
    let loadings = loadings(solution, problem, pool);
    let sparse = Support::of(&loadings, unit).restrict(&loadings, &loadings);
    data.loadings_from_root(sparse.columns(), |products| refitted_in_order(products, sparse, unit))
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

/// Refits and sorts by turns, until the order stays. If none does, it returns the order that explains most.
fn refitted_in_order(products: &Products, mut loadings: Matrix, unit: Unit) -> Matrix {
    let (mut best, mut most) = (loadings.clone(), f64::NEG_INFINITY);
    for _ in 0..MAX_REORDERINGS {
        let refitted = refit(products, &loadings, unit);
        let images = products.of_all(&refitted);
        let variances =
            (0..images.columns()).map(|column| dot(refitted.column(column), images.column(column)));
        let order = descending_order(variances.collect());
        if order.is_sorted() {
            return refitted;
        }
        loadings = with_columns(&refitted, &order);
        let total = Adjusted::of(&loadings, with_columns(&images, &order), &products.data.squares).total();
        if total > most {
            (best, most) = (loadings.clone(), total);
        }
    }
    best
}
