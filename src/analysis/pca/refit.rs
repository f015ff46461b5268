//! Loadings fitted again without the penalty: each is the leading axis, on its support, of what the scores of the
//! earlier ones leave unexplained.

use super::{
    deflation::{Deflation, product},
    support::{Support, Unit},
};
use crate::{
    data::Pool,
    linalg::{Matrix, leading_eigenvectors, probe},
};

/// Of the power iteration that stands in for the refit along a path.
const ROUGH_STEPS: usize = 12;

/// The sum of the adjusted variances, as sums of squares.
pub fn adjusted_total(loadings: &Matrix, pool: &Pool) -> f64 {
    Deflation::of(loadings, &product(loadings, pool)).total()
}

/// In the order of the columns, on the loadings that are not exactly zero.
pub fn refit(loadings: &Matrix, unit: Unit, pool: &Pool) -> Matrix {
    let support = Support::exact(loadings, unit);
    let (mut refitted, mut pulls) = (loadings.clone(), Deflation::none(loadings));
    for column in 0..loadings.columns() {
        let rows: Vec<usize> =
            (0..loadings.rows()).filter(|row| support.mask[(*row, column)] > 0.0).collect();
        let spread = |short: &Matrix| {
            let mut vector = Matrix::zeros(loadings.rows(), 1);
            rows.iter().zip(short.entries()).for_each(|(row, entry)| vector[(*row, 0)] = entry);
            vector
        };
        let solve = |multiply: &mut dyn FnMut(&Matrix, &mut Matrix)| {
            leading_eigenvectors(probe((rows.len(), 1)), |short, image| {
                let (vector, mut product) = (spread(short), Matrix::zeros(loadings.rows(), 1));
                multiply(&vector, &mut product);
                pulls.deflate(&vector, &mut product);
                image
                    .column_mut(0)
                    .iter_mut()
                    .zip(&rows)
                    .for_each(|(entry, row)| *entry = product[(*row, 0)]);
            })
        };
        let mut vector = spread(&pool.solve_on_root(solve).map(|(axis, _)| axis).unwrap_or_default());
        pool.world.broadcast(vector.padded_mut());
        pulls.push(&vector, product(&vector, pool));
        refitted.column_mut(column).copy_from_slice(vector.column(0));
    }
    refitted
}

/// Close to [`refit`], in a few products with all columns at once.
pub fn refit_roughly(loadings: &Matrix, unit: Unit, pool: &Pool) -> Matrix {
    let support = Support::of(loadings, unit);
    (0..ROUGH_STEPS).fold(support.restrict(loadings, loadings), |before, _| {
        support.restrict(&Deflation::of(&before, &product(&before, pool)).vectors, &before)
    })
}
