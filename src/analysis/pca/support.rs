//! Which loadings are not zero.

use crate::{
    engine::ZERO,
    linalg::{Matrix, normalize},
};

/// What is counted and selected.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Loading,
    /// All loadings of a feature.
    Feature,
}

/// 1 where a loading is selected, and 0 elsewhere.
#[derive(Clone)]
pub struct Support {
    pub mask: Matrix,
    unit: Unit,
}

impl Support {
    /// That of an iterate, whose tiny entries are on their way to zero.
    pub fn of(loadings: &Matrix, unit: Unit) -> Self {
        Self::from(ZERO * ZERO, loadings, unit)
    }

    pub fn exact(loadings: &Matrix, unit: Unit) -> Self {
        Self::from(f64::MIN_POSITIVE, loadings, unit)
    }

    fn from(least_square: f64, loadings: &Matrix, unit: Unit) -> Self {
        let mut squares = loadings.clone();
        squares.map(|entry| entry * entry);
        let mut mask = by_unit(&squares, unit);
        mask.map(|square| f64::from(square >= least_square));
        Self { mask, unit }
    }

    pub fn count(&self) -> usize {
        let entries = self.mask.entries().filter(|entry| *entry > 0.0).count();
        if self.unit == Unit::Feature { entries / self.mask.columns() } else { entries }
    }

    /// `loadings` on this support, with columns of unit length. A column that would vanish is `fallback`'s.
    pub fn restrict(&self, loadings: &Matrix, fallback: &Matrix) -> Matrix {
        let mut kept = loadings.clone();
        kept.zip(&self.mask, |entry, mask| if mask > 0.0 { entry } else { 0.0 });
        for column in 0..kept.columns() {
            if !normalize(kept.column_mut(column)) {
                kept.column_mut(column).copy_from_slice(fallback.column(column));
            }
        }
        kept
    }
}

/// Each entry as the total of its unit.
fn by_unit(values: &Matrix, unit: Unit) -> Matrix {
    if unit == Unit::Loading {
        return values.clone();
    }
    let totals: Vec<f64> = (0..values.rows())
        .map(|row| (0..values.columns()).map(|column| values[(row, column)]).sum())
        .collect();
    Matrix::from_fn(values.rows(), values.columns(), |row, _| totals[row])
}
