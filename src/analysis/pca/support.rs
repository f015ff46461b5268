//! Which loadings are not zero, and the choice of a given number of them.

use crate::{engine::ZERO, linalg::Matrix};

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

    /// The `count` units with the largest positive `gains`, but at least one for each component.
    pub fn best(gains: &Matrix, unit: Unit, count: usize) -> Self {
        let mut gains = by_unit(gains, unit);
        if unit == Unit::Loading {
            for column in 0..gains.columns() {
                gains
                    .column_mut(column)
                    .iter_mut()
                    .max_by(|a, b| a.total_cmp(b))
                    .into_iter()
                    .for_each(|gain| *gain = f64::INFINITY);
            }
        }
        let (rows, columns) = (gains.rows(), gains.columns());
        let mut places: Vec<(usize, usize)> = (0..if unit == Unit::Loading { columns } else { 1 })
            .flat_map(|column| (0..rows).map(move |row| (row, column)))
            .filter(|place| gains[*place] > 0.0)
            .collect();
        if count < places.len() {
            places.select_nth_unstable_by(count, |a, b| gains[*b].total_cmp(&gains[*a]).then(a.cmp(b)));
            places.truncate(count);
        }
        let mut chosen = gains.zeros_like();
        places.into_iter().for_each(|place| chosen[place] = 1.0);
        Self { mask: by_unit(&chosen, unit), unit }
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
            match kept.column(column).iter().map(|entry| entry * entry).sum::<f64>().sqrt() {
                length if length.is_normal() => {
                    kept.column_mut(column).iter_mut().for_each(|entry| *entry /= length)
                }
                _ => kept.column_mut(column).copy_from_slice(fallback.column(column)),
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
