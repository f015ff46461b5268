//! Entry-by-entry arithmetic on matrices.

use pulp::Simd;

use super::{Matrix, simd::arch};

/// Sums set entries below this to zero. An entry that belongs at zero decays geometrically, and would end as
/// a subnormal number, with which arithmetic is very slow.
const NEGLIGIBLE: f64 = 1e-150;

/// The terms of a long sum that are read side by side.
const BATCH: usize = 16;

impl Matrix {
    /// Sets this matrix to Σ weight · term. Entries below 1e-150 become zero.
    pub fn set_sum<const TERMS: usize>(&mut self, terms: [(f64, &Self); TERMS]) {
        let terms = self.checked(terms);
        sum(self.padded_mut(), None, terms);
    }

    /// Adds Σ weight · term. Entries below 1e-150 become zero.
    pub fn add_sum<const TERMS: usize>(&mut self, terms: [(f64, &Self); TERMS]) {
        self.scale_and_add(1.0, terms);
    }

    /// Multiplies every entry by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.scale_and_add(factor, []);
    }

    /// The sum of the products of corresponding entries.
    #[inline]
    pub fn dot(&self, other: &Self) -> f64 {
        assert_eq!(self.shape(), other.shape());
        dot(self.padded(), other.padded())
    }

    /// The Frobenius norm.
    #[inline]
    pub fn norm(&self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The Frobenius norm of the difference.
    pub fn distance(&self, other: &Self) -> f64 {
        assert_eq!(self.shape(), other.shape());
        squared_distance(self.padded(), other.padded()).sqrt()
    }

    /// Sets this matrix to factor · itself + Σ weight · term.
    pub(crate) fn scale_and_add<const TERMS: usize>(&mut self, factor: f64, terms: [(f64, &Self); TERMS]) {
        let terms = self.checked(terms);
        sum(self.padded_mut(), Some(factor), terms);
    }

    /// Sets this matrix to Σ weight · term, over any number of terms, in their order.
    pub(crate) fn set_long_sum<'a>(&mut self, terms: impl IntoIterator<Item = (f64, &'a Self)>) {
        let (mut batch, mut count, mut adds_to_total) = ([(0.0, &[][..]); BATCH], 0, false);
        for term in terms {
            if count == BATCH {
                long_sum(self.padded_mut(), adds_to_total, &batch);
                (count, adds_to_total) = (0, true);
            }
            [batch[count]] = self.checked([term]);
            count += 1;
        }
        long_sum(self.padded_mut(), adds_to_total, &batch[..count]);
    }

    /// Applies `change` to every entry. It must leave a zero as it is, since it meets the padding too.
    pub(crate) fn map(&mut self, change: impl Fn(f64) -> f64) {
        map(self.padded_mut(), change);
    }

    /// Like `map`, with the corresponding entry of `other`, which may be a single column that serves for all.
    pub(crate) fn zip(&mut self, other: &Self, change: impl Fn(f64, f64) -> f64) {
        assert!(other.shape() == self.shape() || other.shape() == (self.rows(), 1));
        zip(self.padded_mut(), other.padded(), change);
    }

    /// Checks that the terms have this matrix's shape, and returns their padded entries.
    #[inline]
    fn checked<'a, const TERMS: usize>(&self, terms: [(f64, &'a Self); TERMS]) -> [(f64, &'a [f64]); TERMS] {
        terms.map(|(weight, term)| {
            assert_eq!(term.shape(), self.shape());
            (weight, term.padded())
        })
    }
}

#[pulp::with_simd(sum = arch())]
#[inline(always)]
fn sum_with<S: Simd, const TERMS: usize>(
    simd: S,
    total: &mut [f64],
    factor: Option<f64>,
    terms: [(f64, &[f64]); TERMS],
) {
    let total = S::as_mut_simd_f64s(total).0;
    let zero = simd.splat_f64s(0.0);
    let (adds_to_total, factor) = (factor.is_some(), simd.splat_f64s(factor.unwrap_or_default()));
    let mut vectors: [(S::f64s, &[S::f64s]); TERMS] = [(zero, &[]); TERMS];
    for (vector, (weight, term)) in vectors.iter_mut().zip(terms) {
        *vector = (simd.splat_f64s(weight), &S::as_simd_f64s(term).0[..total.len()]);
    }
    for (index, entry) in total.iter_mut().enumerate() {
        let mut value = if adds_to_total { simd.mul_f64s(factor, *entry) } else { zero };
        for (weight, term) in vectors {
            value = simd.mul_add_e_f64s(weight, term[index], value);
        }
        *entry = flushed(simd, value);
    }
}

#[inline(always)]
fn flushed<S: Simd>(simd: S, value: S::f64s) -> S::f64s {
    let is_negligible = simd.less_than_f64s(simd.abs_f64s(value), simd.splat_f64s(NEGLIGIBLE));
    simd.select_f64s(is_negligible, simd.splat_f64s(0.0), value)
}

#[pulp::with_simd(long_sum = arch())]
#[inline(always)]
fn long_sum_with<S: Simd>(simd: S, total: &mut [f64], adds_to_total: bool, terms: &[(f64, &[f64])]) {
    /// Sums whole blocks of vectors from `start` on, each in registers, and returns where they end.
    #[inline(always)]
    fn blocks<S: Simd, const SIZE: usize>(
        simd: S,
        total: &mut [S::f64s],
        mut start: usize,
        adds_to_total: bool,
        terms: &[(f64, &[f64])],
    ) -> usize {
        for block in total[start..].as_chunks_mut::<SIZE>().0 {
            let mut sums = if adds_to_total { *block } else { [simd.splat_f64s(0.0); SIZE] };
            for (weight, term) in terms {
                for (sum, vector) in sums.iter_mut().zip(&S::as_simd_f64s(term).0[start..start + SIZE]) {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(*weight), *vector, *sum);
                }
            }
            for (entry, sum) in block.iter_mut().zip(sums) {
                *entry = flushed(simd, sum);
            }
            start += SIZE;
        }
        start
    }
    let total = S::as_mut_simd_f64s(total).0;
    let done = blocks::<S, 10>(simd, total, 0, adds_to_total, terms);
    let done = blocks::<S, 4>(simd, total, done, adds_to_total, terms);
    blocks::<S, 1>(simd, total, done, adds_to_total, terms);
}

#[pulp::with_simd(dot = arch())]
#[inline(always)]
fn dot_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    reduce::<S, false>(simd, a, b)
}

#[pulp::with_simd(squared_distance = arch())]
#[inline(always)]
fn squared_distance_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    reduce::<S, true>(simd, a, b)
}

/// Σ ab, or Σ (a − b)².
#[inline(always)]
fn reduce<S: Simd, const DIFFERENCE: bool>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    #[inline(always)]
    fn add<S: Simd, const DIFFERENCE: bool>(simd: S, total: &mut S::f64s, a: S::f64s, b: S::f64s) {
        let (a, b) = if DIFFERENCE { (simd.sub_f64s(a, b), simd.sub_f64s(a, b)) } else { (a, b) };
        *total = simd.mul_add_e_f64s(a, b, *total);
    }
    let (a_groups, a_rest) = S::as_simd_f64s(a).0.as_chunks::<4>();
    let (b_groups, b_rest) = S::as_simd_f64s(b).0.as_chunks::<4>();
    let mut totals = [simd.splat_f64s(0.0); 4];
    for (a, b) in a_groups.iter().zip(b_groups) {
        for (index, total) in totals.iter_mut().enumerate() {
            add::<S, DIFFERENCE>(simd, total, a[index], b[index]);
        }
    }
    let mut total = simd.add_f64s(simd.add_f64s(totals[0], totals[1]), simd.add_f64s(totals[2], totals[3]));
    for (a, b) in a_rest.iter().zip(b_rest) {
        add::<S, DIFFERENCE>(simd, &mut total, *a, *b);
    }
    simd.reduce_sum_f64s(total)
}

// The compiler vectorizes these two loops itself, once it may use the chosen instructions.

#[pulp::with_simd(map = arch())]
#[inline(always)]
fn map_with<S: Simd, F: Fn(f64) -> f64>(_simd: S, values: &mut [f64], change: F) {
    for value in values {
        *value = change(*value);
    }
}

#[pulp::with_simd(zip = arch())]
#[inline(always)]
fn zip_with<S: Simd, F: Fn(f64, f64) -> f64>(_simd: S, values: &mut [f64], others: &[f64], change: F) {
    for part in values.chunks_exact_mut(others.len()) {
        for (value, other) in part.iter_mut().zip(others) {
            *value = change(*value, *other);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, random_matrix};

    #[test]
    fn sums_of_any_length_match_the_plain_loop() {
        for (count, rows) in (0..).step_by(4).zip(AWKWARD_SIZES) {
            let terms: Vec<_> = (0..count).map(|index| random_matrix(rows, 3, index as u64)).collect();
            let mut total = random_matrix(rows, 3, 99);
            total.set_long_sum(terms.iter().enumerate().map(|(index, term)| (index as f64 - 2.5, term)));
            let plain = |row, column| (0..count).map(|at| (at as f64 - 2.5) * terms[at][(row, column)]).sum();
            assert_near(&total, &Matrix::from_fn(rows, 3, plain), 1e-12);
        }
    }

    #[test]
    fn reductions_match_the_plain_loop() {
        for rows in AWKWARD_SIZES {
            let (a, b) = (random_matrix(rows, 3, 1), random_matrix(rows, 3, 2));
            let pairs = || a.entries().zip(b.entries());
            assert!((a.dot(&b) - pairs().map(|(a, b)| a * b).sum::<f64>()).abs() < 1e-11);
            assert!(
                (a.distance(&b) - pairs().map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()).abs() < 1e-11
            );
        }
    }

    #[test]
    fn sums_flush_tiny_entries_and_keep_nan() {
        let mut column = Matrix::from_fn(3, 1, |row, _| [1e-151, -1e-149, f64::NAN][row]);
        column.scale(1.0);
        assert_eq!(column.column(0)[..2], [0.0, -1e-149]);
        assert!(column[(2, 0)].is_nan());
    }
}
