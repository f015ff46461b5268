//! What other numbers of non-zeros would explain, beside the one that was chosen.

use super::{
    PathPoint,
    supports::{Budget, Evaluated},
};
use crate::{
    analysis::pca::{
        components::squares_in_span,
        support::{Support, Unit},
    },
    data::{Data, Products},
    linalg::Scratch,
};

/// The counts, as multiples of the chosen one.
const MULTIPLES: [f64; 6] = [4.0, 2.0, 1.0, 0.5, 0.25, 0.125];
/// The steps of the power method for them. They are few, so a search for such a count may find a little more.
const STEPS: usize = 6;
/// So many of those steps choose the support.
const SELECTING_STEPS: usize = 4;

/// Adds features to the `chosen` loadings or drops some, for several counts at once. Their own count is among those
/// if it `may_improve`, as it may where each component has chosen its count alone.
pub fn alternatives(
    products: &Products,
    chosen: &Evaluated,
    unit: Unit,
    may_improve: bool,
) -> Vec<PathPoint> {
    let (data, components) = (products.data, chosen.loadings.columns());
    let own = Support::exact(&chosen.loadings, unit).count();
    let all = data.varying_features() * if unit == Unit::Loading { components } else { 1 };
    let mut counts =
        MULTIPLES.map(|multiple| ((own as f64 * multiple).round() as usize).max(components)).to_vec();
    counts.retain(|count| (may_improve || *count != own) && *count < all);
    counts.dedup();
    if counts.is_empty() {
        return Vec::new();
    }
    let budgets = Vec::from_iter(counts.iter().map(|count| Budget::Total(*count, unit)));
    let mut current = vec![chosen.clone(); budgets.len()];
    let mut best = current.clone();
    for step in 0..STEPS {
        let advance = |(own, budget): (&Evaluated, &Budget)| match step < SELECTING_STEPS {
            true => own.reselect(budget, None, &data.squares),
            false => own.power_step(unit),
        };
        current = Evaluated::all(products, current.iter().zip(&budgets).map(advance).collect());
        for ((best, own), budget) in best.iter_mut().zip(&current).zip(&budgets) {
            if own.beats(best, budget) {
                best.clone_from(own);
            }
        }
    }
    // A step between two supports can explain more than a refit keeps, so the own count is judged by where it ends.
    if let Some(index) = counts.iter().position(|count| *count == own) {
        best[index] = current.swap_remove(index);
    }
    best.iter().map(|found| describe(found, unit, data)).collect()
}

/// The point of the path for some loadings.
pub fn describe(Evaluated { loadings, adjusted }: &Evaluated, unit: Unit, data: &Data) -> PathPoint {
    let support = Support::exact(loadings, unit);
    // The penalty keeps a zero where λ is at least the gradient Cw = u√v, or for whole features its row's norm.
    let mut gradient = adjusted.covariances.clone();
    gradient.scale_columns(&Vec::from_iter(adjusted.variances.iter().map(|variance| variance.sqrt())));
    gradient.zip(&support.mask, |entry, mask| if mask > 0.0 { 0.0 } else { entry.abs() });
    let mut row_norms = Scratch::new(gradient.rows(), 1);
    row_norms.set_row_norms(&gradient);
    let slopes = if unit == Unit::Feature { &row_norms } else { &gradient };
    // UᵀX is the Cholesky factor of XᵀCX.
    let factor = Scratch::inner(&adjusted.covariances, loadings);
    PathPoint {
        lambda: slopes.entries().fold(0.0, f64::max),
        nonzeros: support.count(),
        share: adjusted.total() / data.trace,
        span_share: squares_in_span(loadings, &Scratch::symmetric_inner(&factor, &factor)) / data.trace,
        held_out: None,
    }
}
