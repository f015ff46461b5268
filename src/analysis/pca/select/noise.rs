//! Whether a component's held-out variance is more than independent features would give.

use crate::{
    data::Data,
    linalg::{Matrix, normalize},
};

/// How many standard errors a component must lie above independent features. It is high since every count of several
/// components is tested, and since the folds' errors are correlated.
const STANDARD_ERRORS: f64 = 4.2;

/// How a component's held-out variance compares with that of independent features.
pub struct Excess {
    /// By how much it is larger.
    pub variance: f64,
    /// Whether that is more than chance would give.
    pub is_significant: bool,
}

pub struct NoiseTest {
    degrees_of_freedom: f64,
    /// An orthonormal basis of the accepted loadings.
    accepted: Matrix,
    /// Each feature's squared length in that basis.
    leverages: Vec<f64>,
}

impl NoiseTest {
    pub fn new(data: &Data) -> Self {
        let (features, degrees_of_freedom) =
            (data.features(), data.degrees_of_freedom * data.effective_fraction);
        Self { degrees_of_freedom, accepted: Matrix::zeros(features, 0), leverages: vec![0.0; features] }
    }

    pub fn accept(&mut self, loadings: &Matrix) {
        let mut direction = loadings.clone();
        direction.remove_span(&self.accepted);
        if normalize(direction.column_mut(0)) {
            self.leverages.iter_mut().zip(direction.column(0)).for_each(|(sum, entry)| *sum += entry * entry);
            self.accepted.push_column(direction.column(0));
        }
    }

    /// Tests the `held_out` variance of a component that has the variance `of_all` on all samples. `directions` has each fold's loadings with the accepted
    /// components regressed out, and `unexplained` what those leave of each feature's sum of squares.
    pub fn excess(&self, held_out: f64, of_all: f64, directions: &[&[f64]], unexplained: &[f64]) -> Excess {
        // The accepted components have taken some of each feature's own noise, which is added back.
        let samples_left = 1.0 - self.accepted.columns() as f64 / self.degrees_of_freedom;
        // Each fold's regression on the accepted components is a little wrong for its held-out samples. That adds to
        // their variance even in noise, so no more counts than all samples show.
        let held_out = held_out.min(of_all / samples_left);
        let (mut if_independent, mut squared_sums, mut squared_parts) = (0.0, 0.0, 0.0);
        for direction in directions {
            let mut sum = 0.0;
            for (feature, weight) in direction.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
                let left = ((1.0 - self.leverages[feature]) * samples_left).max(1e-6);
                let part = weight * weight * unexplained[feature] / left;
                sum += part;
                squared_parts += part * part;
            }
            if_independent += sum / directions.len() as f64;
            squared_sums += sum * sum;
        }
        // The features count as m equal ones, where m is smaller if a few of them give most of the variance. It is at
        // least 2, so that one wide feature does not pass on the strength of negligible others.
        let size = (squared_sums / squared_parts).max(2.0);
        // The variance along one of m directions, over the mean of the others, follows an F distribution. Its
        // logarithm is about normal, and for m = 2 is twice Fisher's z, whose variance is 1/(N − 3).
        let samples = (self.degrees_of_freedom - self.accepted.columns() as f64 - 2.0).max(1.0);
        let ratio = (STANDARD_ERRORS * (2.0 * size / ((size - 1.0) * samples)).sqrt()).exp();
        Excess {
            variance: held_out - if_independent,
            is_significant: held_out > if_independent * size * ratio / (size - 1.0 + ratio),
        }
    }
}
