//! Work on the rows of a tall matrix: their norms, and the few that matter.

use pulp::Simd;

use super::{Matrix, Scratch, simd::arch};

/// An entry up to this size is lost in rounding, if its column has one of at least `MIN_LARGEST`.
const LOST: f64 = 1e-20;
const MIN_LARGEST: f64 = 1e-3;
/// What an entry costs if it is picked out, in entries of a dense product.
const PICKING_COST: usize = 64;
/// The entries that are tested at once.
const GROUP: usize = 32;

impl Matrix {
    /// Sets this column to the 2-norms of the rows of `matrix`.
    pub(crate) fn set_row_norms(&mut self, matrix: &Self) {
        assert_eq!(self.shape(), (matrix.rows(), 1));
        fold_rows(self.padded_mut(), matrix.padded(), |sum, entry| sum + entry * entry, f64::sqrt);
    }

    /// Sets this column to the largest magnitude in each row of `matrix`, or to NaN if the row has one.
    pub(crate) fn set_row_maxima(&mut self, matrix: &Self) {
        assert_eq!(self.shape(), (matrix.rows(), 1));
        let larger =
            |most, entry: f64| if (entry.abs() > most) | entry.is_nan() { entry.abs() } else { most };
        fold_rows(self.padded_mut(), matrix.padded(), larger, |most| most);
    }

    /// The rows in which `column` is NaN or of a magnitude above `bound`.
    pub(crate) fn rows_above(&self, column: usize, bound: f64) -> impl Iterator<Item = usize> {
        let (entries, mut next) = (self.column(column), 0);
        std::iter::from_fn(move || {
            let is_next = entries.get(next)?.abs() > bound;
            let row = if is_next { next } else { next + first_above(&entries[next..], bound)? };
            next = row + 1;
            Some(row)
        })
    }

    /// Copies the rows of `part` to these `rows`.
    pub(crate) fn set_rows(&mut self, rows: &[usize], part: &Self) {
        for column in 0..part.columns() {
            let entries = self.column_mut(column);
            rows.iter().zip(part.column(column)).for_each(|(row, entry)| entries[*row] = *entry);
        }
    }
}

impl Scratch {
    /// These `rows` of `matrix`.
    pub fn rows_of(matrix: &Matrix, rows: &[usize]) -> Self {
        let mut part = Self::new(rows.len(), matrix.columns());
        for column in 0..matrix.columns() {
            let entries = matrix.column(column);
            part.column_mut(column).iter_mut().zip(rows).for_each(|(entry, row)| *entry = entries[*row]);
        }
        part
    }

    /// Computes AᵀB from only those entries of B that are not negligible. Gives up with `None` as soon as
    /// there seem to be too many for that to pay.
    pub fn inner_with_few(a: &Matrix, b: &Matrix) -> Option<Self> {
        let mut inner = Self::new(a.columns(), b.columns());
        inner.fill(0.0);
        for column in 0..b.columns() {
            let (totals, mut largest) = (inner.column_mut(column), 0.0_f64);
            for (count, row) in b.rows_above(column, LOST).enumerate() {
                // Allows for an eighth of the rows in advance, since a column's entries may all lie near its
                // top.
                if count * PICKING_COST > row + b.rows() / 8 {
                    return None;
                }
                let (factor, entries) = (b[(row, column)], a.padded()[row..].iter().step_by(a.stride()));
                totals.iter_mut().zip(entries).for_each(|(total, entry)| *total += factor * entry);
                largest = largest.max(factor.abs());
            }
            if largest < MIN_LARGEST {
                return None;
            }
        }
        Some(inner)
    }
}

#[pulp::with_simd(first_above = arch())]
#[inline(always)]
fn first_above_with<S: Simd>(_simd: S, entries: &[f64], bound: f64) -> Option<usize> {
    let (is_low, mut start) = (|entry: &f64| entry.abs() <= bound, 0);
    for group in entries.as_chunks::<GROUP>().0 {
        if !group.iter().fold(true, |all, entry| all & is_low(entry)) {
            break;
        }
        start += GROUP;
    }
    entries[start..].iter().position(|entry| !is_low(entry)).map(|place| start + place)
}

/// Folds each row from zero, a few rows at a time, which the compiler keeps in vectors.
#[pulp::with_simd(fold_rows = arch())]
#[inline(always)]
fn fold_rows_with<S: Simd, F: Fn(f64, f64) -> f64, G: Fn(f64) -> f64>(
    _simd: S,
    results: &mut [f64],
    matrix: &[f64],
    fold: F,
    finish: G,
) {
    const BLOCK: usize = 512;
    let height = results.len();
    for (index, results) in results.chunks_mut(BLOCK).enumerate() {
        results.fill(0.0);
        for column in matrix.chunks_exact(height) {
            for (result, entry) in results.iter_mut().zip(&column[index * BLOCK..]) {
                *result = fold(*result, *entry);
            }
        }
        for result in results {
            *result = finish(*result);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, plain_product, random_matrix, transposed};

    #[test]
    fn row_norms_match_the_plain_loop() {
        for rows in AWKWARD_SIZES.into_iter().chain([1031]) {
            let (matrix, mut found) = (random_matrix(rows, 3, 1), random_matrix(rows, 1, 2));
            let plain = |fold: fn(f64, f64) -> f64| {
                Matrix::from_fn(rows, 1, |row, _| (0..3).map(|k| matrix[(row, k)].abs()).fold(0.0, fold))
            };
            found.set_row_norms(&matrix);
            assert_near(&found, &plain(f64::hypot), 1e-14);
            found.set_row_maxima(&matrix);
            assert_near(&found, &plain(f64::max), 0.0);
        }
    }

    #[test]
    fn a_row_with_nan_is_never_passed_over() {
        let (mut matrix, mut maxima) = (Matrix::zeros(70, 3), Matrix::zeros(70, 1));
        (matrix[(3, 2)], matrix[(40, 1)], matrix[(41, 0)], matrix[(69, 0)]) = (-2.0, f64::NAN, 1.0, 1.5);
        maxima.set_row_maxima(&matrix);
        assert_eq!(Vec::from_iter(maxima.rows_above(0, 1.0)), [3, 40, 69]);
    }

    #[test]
    fn few_entries_give_the_plain_product_and_many_or_only_tiny_ones_give_none() {
        let (a, dense) = (random_matrix(2051, 7, 1), random_matrix(2051, 3, 2));
        let mut b = Matrix::from_fn(2051, 3, |row, column| {
            dense[(row, column)] * if (row + column) % 205 == 0 { 1.0 } else { 1e-22 }
        });
        assert_near(&Scratch::inner_with_few(&a, &b).unwrap(), &plain_product(&transposed(&a), &b), 1e-14);
        assert!(Scratch::inner_with_few(&a, &dense).is_none());
        b.scale_columns(&[1.0, 1e-19, 1.0]);
        assert!(Scratch::inner_with_few(&a, &b).is_none());
    }
}
