//! A site's count, sums and cross-products for each fold, computed in integers and so without rounding.

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::fixed::{self, FRACTION_BITS, LARGEST_EXPONENT, Number, SMALLEST_EXPONENT};
use crate::{
    error::{Error, Result},
    random::{self, Purpose},
    read::{Samples, quoted},
    runtime::stage,
};

/// The folds of cross-validation. The format fixes their number.
pub const FOLDS: usize = 5;
/// A column's values are rounded to this many bits below its largest one, which is 9 more than an `f64` has.
const COLUMN_BITS: i32 = 62;

/// How many numbers a fold has: the count, a sum for each feature, and a product for each pair.
pub fn numbers_per_fold(features: usize) -> usize {
    1 + features + features * (features + 1) / 2
}

/// The place within a fold of the sum of a feature. The count is at 0.
pub fn place_of_sum(feature: usize) -> usize {
    1 + feature
}

/// The place within a fold of the product of two features. The lower triangle is stored row by row.
pub fn place_of_product(features: usize, one: usize, other: usize) -> usize {
    let (row, column) = (one.max(other), one.min(other));
    1 + features + row * (row + 1) / 2 + column
}

/// One feature's values. Each is an integer times 2^`shift` units.
struct Column {
    shift: usize,
    folds: [Vec<i64>; FOLDS],
}

/// Computes the numbers of all folds. `order` has the columns in the order of the share, and `site` is the site's
/// position in the study.
pub fn moments(samples: &Samples, names: &[String], order: &[usize], site: usize) -> Result<Vec<Number>> {
    let rows = deal(samples.shape().0, site);
    let column = |&feature: &usize| Column::of(samples, feature, &names[feature], &rows);
    let columns = order.iter().map(column).collect::<Result<Vec<_>>>()?;
    let mut numbers = Vec::with_capacity(FOLDS * numbers_per_fold(columns.len()) + 1);
    for (fold, rows) in rows.iter().enumerate() {
        stage::cancellation_point();
        numbers.push(Number::from(rows.len()));
        numbers.extend(columns.iter().map(|column| column.sum(fold)));
        let products = |(row, one): (usize, &Column)| {
            Vec::from_iter(columns[..=row].iter().map(|other| one.product(other, fold)))
        };
        let triangle: Vec<_> = columns.par_iter().enumerate().with_max_len(8).map(products).collect();
        numbers.extend(triangle.into_iter().flatten());
    }
    Ok(numbers)
}

/// Deals the rows to the folds in a shuffled order that never changes. New folds in each study would reveal new totals
/// of the same samples.
fn deal(samples: usize, site: usize) -> [Vec<usize>; FOLDS] {
    let mut order: Vec<usize> = (0..samples).collect();
    order.shuffle(&mut random::numbered_stream(0, Purpose::Folds, site));
    std::array::from_fn(|fold| {
        order.iter().zip(site..).filter(|(_, turn)| turn % FOLDS == fold).map(|(row, _)| *row).collect()
    })
}

impl Column {
    fn of(samples: &Samples, feature: usize, name: &str, rows: &[Vec<usize>; FOLDS]) -> Result<Self> {
        let values =
            rows.each_ref().map(|rows| Vec::from_iter(rows.iter().map(|row| samples.get(*row, feature))));
        let largest = values.iter().flatten().fold(0.0, |largest, value| value.abs().max(largest));
        let range = 2f64.powi(SMALLEST_EXPONENT)..2f64.powi(LARGEST_EXPONENT);
        if largest != 0.0 && !range.contains(&largest) {
            return Err(Error::input(format!(
                "the largest value of {} has the size {largest:.1e}, and a share holds from {:.1e} to {:.1e}. \
                 Change its unit at every site",
                quoted(name),
                range.start,
                range.end
            )));
        }
        // The largest value is below 2^exponent.
        let exponent = (largest.to_bits() >> 52) as i32 - 1022;
        let shift = (exponent - COLUMN_BITS + FRACTION_BITS).max(0);
        let factor = 2f64.powi(FRACTION_BITS - shift);
        let rounded =
            |values: Vec<f64>| values.iter().map(|value| (value * factor).round_ties_even() as i64).collect();
        Ok(Self { shift: shift as usize, folds: values.map(rounded) })
    }

    fn sum(&self, fold: usize) -> Number {
        fixed::from_integer(self.folds[fold].iter().map(|value| i128::from(*value)).sum()) << self.shift
    }

    fn product(&self, other: &Self, fold: usize) -> Number {
        // The halves of the products are added up separately, so neither sum can overflow.
        let (mut high, mut low) = (0i128, 0u128);
        for (one, other) in self.folds[fold].iter().zip(&other.folds[fold]) {
            let product = i128::from(*one) * i128::from(*other);
            high = high.wrapping_add(product >> 64);
            low = low.wrapping_add(u128::from(product as u64));
        }
        (fixed::from_integer(high) << 64usize).wrapping_add(Number::from(low)) << (self.shift + other.shift)
    }
}
