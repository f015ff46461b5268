//! Work on the rows of a tall matrix: their norms, and the few that matter.

use pulp::Simd;

use super::{Matrix, Scratch, simd::arch};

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

    /// Lists the rows in which this column is NaN or above `bound`, and returns whether there are at most `most`.
    pub(crate) fn find_rows_above(&self, bound: f64, most: usize, rows: &mut Vec<usize>) -> bool {
        let is_low = |entry: &f64| *entry <= bound;
        rows.clear();
        for (index, entries) in self.column(0).chunks(32).enumerate() {
            if !entries.iter().fold(true, |all, entry| all & is_low(entry)) {
                rows.extend(
                    (32 * index..).zip(entries).filter(|(_, entry)| !is_low(entry)).map(|(row, _)| row),
                );
            }
            if rows.len() > most {
                return false;
            }
        }
        true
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
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, random_matrix};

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
        let (mut matrix, mut maxima, mut rows) = (Matrix::zeros(70, 3), Matrix::zeros(70, 1), Vec::new());
        (matrix[(3, 2)], matrix[(40, 1)], matrix[(41, 0)], matrix[(69, 0)]) = (-2.0, f64::NAN, 1.0, 1.5);
        maxima.set_row_maxima(&matrix);
        assert!(maxima.find_rows_above(1.0, 3, &mut rows));
        assert_eq!(rows, [3, 40, 69]);
        assert!(!maxima.find_rows_above(1.0, 2, &mut rows));
    }
}
