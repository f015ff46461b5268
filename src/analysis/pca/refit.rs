//! Loadings fitted again without the penalty: each is the leading axis, on its support, of what the scores of the
//! earlier ones leave unexplained.

use super::{
    deflation::Deflation,
    support::{Support, Unit},
};
use crate::{
    data::Products,
    linalg::{
        Matrix, Scratch, jacobi_eigenpairs, leading_eigenvectors, make_largest_positive, normalize, probe,
    },
};

/// Up to this size, a support's whole covariance is found in one sum. A larger one takes a sum for each step of an
/// eigensolver.
const SMALL_SUPPORT: usize = 32;
/// The weight of the random part of an eigensolver's start. Loadings alone could be an axis that is not the leading
/// one, and the solver would never leave it.
const START_NOISE: f64 = 0.01;

/// Refits the columns in their order, on the loadings that are not exactly zero.
pub fn refit(products: &Products, loadings: &Matrix, unit: Unit) -> Matrix {
    let (support, mut earlier) = (Support::exact(loadings, unit), Deflation::of_all_samples(products.data));
    let mut refitted = loadings.clone();
    for column in 0..loadings.columns() {
        let rows = Vec::from_iter((0..loadings.rows()).filter(|row| support.mask[(*row, column)] > 0.0));
        let axis = leading_axis(products, &earlier, &rows, &loadings.copy_of_columns(column..column + 1));
        let mut fitted = earlier.evaluate(products, axis);
        earlier.accept(&fitted, 0);
        // The loading of a feature that is uncorrelated with the scores is rounding error.
        fitted
            .loadings
            .zip(&fitted.covariances, |loading, covariance| if covariance == 0.0 { 0.0 } else { loading });
        if normalize(fitted.loadings.column_mut(0)) {
            refitted.column_mut(column).copy_from_slice(fitted.loadings.column(0));
        }
        make_largest_positive(refitted.column_mut(column));
    }
    refitted
}

/// The unit vector on these `rows` with the largest adjusted variance. It is likely to be near `guess`.
fn leading_axis(products: &Products, earlier: &Deflation, rows: &[usize], guess: &Matrix) -> Matrix {
    let spread = |short: &Matrix| {
        let mut long = Matrix::zeros(guess.rows(), short.columns());
        for column in 0..short.columns() {
            rows.iter().zip(short.column(column)).for_each(|(row, entry)| long[(*row, column)] = *entry);
        }
        long
    };
    let deflated_product = |long: &Matrix| {
        let mut product = products.of_all(&earlier.directions(long));
        earlier.purify(&mut product);
        Matrix::clone(&Scratch::rows_of(&product, rows))
    };
    if rows.len() <= 1 {
        return guess.clone();
    }
    if rows.len() <= SMALL_SUPPORT {
        let mut covariance = deflated_product(&Matrix::unit_vectors(guess.rows(), rows));
        covariance.symmetrize();
        return spread(&jacobi_eigenpairs(&covariance).1.copy_of_columns(0..1));
    }
    let mut start = probe((rows.len(), 1));
    start.scale_and_add(START_NOISE / start.norm(), [(1.0, &Scratch::rows_of(guess, rows))]);
    spread(&leading_eigenvectors(start, |short, image| *image = deflated_product(&spread(short))).0)
}
