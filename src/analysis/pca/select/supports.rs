//! One set of loadings in the search for a given number of non-zeros, and the moves that change its support.

use rand::RngExt;
use rand_distr::Exp1;

use crate::{
    analysis::pca::{
        deflation::{Adjusted, subtract_squares},
        order::{descending_order, with_columns},
        support::{Support, Unit},
    },
    data::Products,
    linalg::{Matrix, dot, first_maximum, largest},
    random::Stream,
};

/// The factor on the gain of a banned loading. It is not 0, so that a count is still met if nothing else is left.
const BANNED: f64 = 1e-6;
/// The least gain of a loading, as a fraction of what the component explains of its feature.
const MIN_GAIN: f64 = 1e-6;

/// How many loadings may be non-zero.
#[derive(Clone)]
pub enum Budget {
    /// So many loadings, or features, in all components together.
    Total(usize, Unit),
    /// So many in each component.
    Each(Vec<usize>),
}

impl Budget {
    pub fn unit(&self) -> Unit {
        if let Self::Total(_, unit) = self { *unit } else { Unit::Loading }
    }

    /// How far the non-zeros of `loadings` are from the budget.
    pub fn miss(&self, loadings: &Matrix) -> usize {
        let own = |column: usize| loadings.column(column).iter().filter(|entry| **entry != 0.0).count();
        match self {
            Self::Total(count, unit) => Support::exact(loadings, *unit).count().abs_diff(*count),
            Self::Each(counts) => counts.iter().enumerate().map(|(k, count)| own(k).abs_diff(*count)).sum(),
        }
    }
}

/// Loadings with their adjusted variances.
#[derive(Clone)]
pub struct Evaluated {
    pub loadings: Matrix,
    pub adjusted: Adjusted,
}

impl Evaluated {
    /// Evaluates all of these loadings in one sum over the agents.
    pub fn all(products: &Products, loadings: Vec<Matrix>) -> Vec<Self> {
        let (features, components) = loadings[0].shape();
        let columns = loadings.iter().flat_map(|own| (0..components).map(|column| own.column(column)));
        let images = products.of_all(&Matrix::from_columns(features, columns));
        let evaluate = |(index, loadings): (usize, Matrix)| {
            let images = images.copy_of_columns(index * components..(index + 1) * components);
            Self { adjusted: Adjusted::of(&loadings, images, &products.data.squares), loadings }
        };
        loadings.into_iter().enumerate().map(evaluate).collect()
    }

    /// Prefers no component without variance, then the count that is nearest the budget, and then most variance.
    pub fn beats(&self, other: &Self, budget: &Budget) -> bool {
        let faults = |own: &Self| {
            (
                own.adjusted.variances.iter().filter(|variance| **variance == 0.0).count(),
                budget.miss(&own.loadings),
            )
        };
        let has_more = self.adjusted.total() > other.adjusted.total() * (1.0 + 1e-10);
        faults(self).cmp(&faults(other)).then(false.cmp(&has_more)).is_lt()
    }

    /// A step of the power method on the present support.
    pub fn power_step(&self, unit: Unit) -> Matrix {
        Support::exact(&self.loadings, unit).restrict(&self.adjusted.covariances, &self.loadings)
    }

    /// A step of the power method on the support with the largest gains. `bans` is 1 at loadings to avoid.
    pub fn reselect(&self, budget: &Budget, bans: Option<&Matrix>, squares: &[f64]) -> Matrix {
        let (mut gains, mut sizes) = (self.gains(squares), self.adjusted.covariances.clone());
        sizes.map(|covariance| covariance * covariance);
        for values in [&mut gains, &mut sizes] {
            if let Some(bans) = bans {
                values.zip(bans, |value, ban| if ban > 0.0 { BANNED * value } else { value });
            }
        }
        let (features, components) = gains.shape();
        if budget.unit() == Unit::Loading {
            // Every component keeps at least the feature that it explains most of.
            for column in 0..components {
                gains[(first_maximum(sizes.column(column).iter().copied()), column)] = f64::INFINITY;
            }
        }
        let mut chosen = gains.zeros_like();
        match budget {
            Budget::Total(count, Unit::Loading) => {
                let places = largest(&Vec::from_iter(gains.entries()), *count);
                places.into_iter().for_each(|place| chosen[(place % features, place / features)] = 1.0);
            }
            Budget::Total(count, Unit::Feature) => {
                let of_row = |row| (0..components).map(|column| gains[(row, column)]).sum();
                let rows = largest(&Vec::from_iter((0..features).map(of_row)), *count);
                rows.into_iter().for_each(|row| chosen[(row, 0)] = 1.0);
            }
            Budget::Each(counts) => {
                for (column, count) in counts.iter().enumerate() {
                    largest(gains.column(column), *count)
                        .into_iter()
                        .for_each(|row| chosen[(row, column)] = 1.0);
                }
            }
        }
        Support::exact(&chosen, budget.unit()).restrict(&self.adjusted.covariances, &self.loadings)
    }

    /// Estimates what each component's variance would lose without a loading that it has, or gain with one that it
    /// lacks. Both come from the 2 × 2 covariance of the component and that feature.
    fn gains(&self, squares: &[f64]) -> Matrix {
        let (mut gains, mut unexplained) = (self.loadings.zeros_like(), squares.to_vec());
        for (column, variance) in self.adjusted.variances.iter().enumerate() {
            let (loadings, covariances) =
                (self.loadings.column(column), self.adjusted.covariances.column(column));
            for (row, gain) in gains.column_mut(column).iter_mut().enumerate() {
                let (square, explained) = (loadings[row].powi(2), covariances[row].powi(2));
                let half_gap = 0.5 * (variance - unexplained[row]).max(0.0);
                let estimate = if square > 0.0 {
                    2.0 * half_gap * square / (1.0 - square).max(1e-12)
                } else {
                    (half_gap * half_gap + explained * variance).sqrt() - half_gap
                };
                *gain = estimate.max(MIN_GAIN * explained);
            }
            subtract_squares(&mut unexplained, covariances);
        }
        gains
    }

    /// Puts the columns of the `next` loadings in the order of the variances that they are expected to have.
    pub fn sorted(&self, next: &Matrix) -> Matrix {
        let expected = |column| dot(next.column(column), self.adjusted.covariances.column(column)).abs();
        with_columns(next, &descending_order((0..next.columns()).map(expected).collect()))
    }

    /// The loadings with one random component started again, at a feature that the others explain little of.
    pub fn restarted(&self, squares: &[f64], stream: &mut Stream) -> Matrix {
        let (mut loadings, mut unexplained) = (self.loadings.clone(), squares.to_vec());
        let fresh = stream.random_range(0..loadings.columns());
        for other in (0..loadings.columns()).filter(|column| *column != fresh) {
            subtract_squares(&mut unexplained, self.adjusted.covariances.column(other));
        }
        let feature = first_maximum(unexplained.iter().map(|left| left * stream.sample::<f64, _>(Exp1)));
        loadings.column_mut(fresh).fill(0.0);
        loadings[(feature, fresh)] = 1.0;
        loadings
    }
}
