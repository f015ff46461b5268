//! Turns two components on the same features into two on features of their own, where that costs little variance.
//!
//! Two groups of features with about equal variance are slightly correlated by chance. The first component then takes
//! their sum and the second their difference, since a search for one component at a time cannot see that it could have
//! one group each.

use super::{supports::Evaluated, validation::rating};
use crate::{
    analysis::pca::{order::descending_order, support::Unit},
    data::Products,
    linalg::{Matrix, first_maximum, normalize},
};

/// Each sweep turns a component at most once. The second is for three groups that were mixed.
const SWEEPS: usize = 2;
/// The steps of the power method on the new supports, before they are judged.
const STEPS: usize = 2;

/// Tries the varimax rotation on each pair of columns that share most of their features. It keeps a rotation if the
/// pair's variance is then rated higher for its non-zeros.
pub fn separated(products: &Products, mut loadings: Matrix) -> Matrix {
    for _ in 0..SWEEPS {
        let pairs = overlapping_pairs(&loadings);
        if pairs.is_empty() {
            break;
        }
        let trials = pairs.iter().map(|pair| rotated(&loadings, *pair)).chain([loadings.clone()]);
        let step = |last: Vec<Evaluated>, _| {
            Evaluated::all(products, last.iter().map(|own| own.power_step(Unit::Loading)).collect())
        };
        let mut trials = (0..STEPS).fold(Evaluated::all(products, trials.collect()), step);
        let (present, mut has_changed) = (trials.remove(pairs.len()), false);
        for (pair, trial) in pairs.iter().zip(&trials) {
            let count =
                |own: &Evaluated| pair.iter().map(|column| support(&own.loadings, *column).count()).sum();
            let variance: f64 = pair.iter().map(|column| present.adjusted.variances[*column]).sum();
            let change = trial.adjusted.total() - present.adjusted.total();
            if count(trial) < count(&present)
                && rating(variance + change, count(trial)) > rating(variance, count(&present))
            {
                pair.iter().for_each(|column| {
                    loadings.column_mut(*column).copy_from_slice(trial.loadings.column(*column))
                });
                has_changed = true;
            }
        }
        if !has_changed {
            break;
        }
    }
    loadings
}

fn support(loadings: &Matrix, column: usize) -> impl Iterator<Item = usize> {
    (0..loadings.rows()).filter(move |row| loadings[(*row, column)] != 0.0)
}

/// Pairs of columns in which at least half of the features are shared. No column is in two pairs.
fn overlapping_pairs(loadings: &Matrix) -> Vec<[usize; 2]> {
    let (mut free, mut pairs) = (Vec::from_iter(0..loadings.columns()), Vec::new());
    while !free.is_empty() {
        let first = free.remove(0);
        let overlaps = |second: &usize| {
            let shared = support(loadings, first).filter(|row| loadings[(*row, *second)] != 0.0).count();
            2 * shared >= support(loadings, first).count() + support(loadings, *second).count() - shared
        };
        pairs.extend(free.iter().position(overlaps).map(|place| [first, free.remove(place)]));
    }
    pairs
}

/// Turns two columns by the angle that gives their entries the largest fourth powers, and drops the small entries.
fn rotated(loadings: &Matrix, [first, second]: [usize; 2]) -> Matrix {
    let entries = || loadings.column(first).iter().zip(loadings.column(second));
    let sine: f64 = entries().map(|(a, b)| 4.0 * a * b * (a * a - b * b)).sum();
    let cosine: f64 = entries().map(|(a, b)| (a * a - b * b).powi(2) - (2.0 * a * b).powi(2)).sum();
    let (sine, cosine) = (sine.atan2(cosine) / 4.0).sin_cos();
    let turned = Matrix::from_fn(loadings.rows(), 2, |row, which| {
        let (a, b) = (loadings[(row, first)], loadings[(row, second)]);
        if which == 0 { cosine * a + sine * b } else { cosine * b - sine * a }
    });
    let mut all = loadings.clone();
    for (which, column) in [first, second].into_iter().enumerate() {
        let (own, kept) = (turned.column(which), all.column_mut(column));
        let order = descending_order(own.iter().map(|entry| entry.abs()).collect());
        let ratings = order.iter().zip(1..).scan(0.0, |squares, (row, count)| {
            *squares += own[*row].powi(2);
            Some(rating(*squares, count))
        });
        kept.fill(0.0);
        order[..=first_maximum(ratings)].iter().for_each(|row| kept[*row] = own[*row]);
        normalize(kept);
    }
    all
}
