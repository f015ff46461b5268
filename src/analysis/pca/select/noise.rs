//! Whether a component's held-out variance is more than independent features would give.

use crate::{
    data::Data,
    linalg::{Matrix, normalize},
};

/// How many standard errors a component must lie above independent features.
const STANDARD_ERRORS: f64 = 3.5;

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

    /// Tests the `held_out` variance of a component with `count` features. `directions` has each fold's loadings with the accepted components regressed out, and
    /// `unexplained` what the accepted components leave of each feature's sum of squares.
    pub fn is_exceeded(
        &self,
        held_out: f64,
        count: usize,
        directions: &[&[f64]],
        unexplained: &[f64],
    ) -> bool {
        // The accepted components have taken some of each feature's own noise, which is added back.
        let samples_left = 1.0 - self.accepted.columns() as f64 / self.degrees_of_freedom;
        let of_feature = |feature: usize| {
            let weight = directions.iter().map(|direction| direction[feature].powi(2)).sum::<f64>();
            let left = ((1.0 - self.leverages[feature]) * samples_left).max(1e-6);
            weight / directions.len() as f64 * unexplained[feature] / left
        };
        let if_independent: f64 = (0..unexplained.len()).map(of_feature).sum();
        // The variance along one of m directions, over the mean of the others, follows an F distribution. Its
        // logarithm is about normal.
        let (size, samples) = (count.max(2) as f64, self.degrees_of_freedom + 1.0);
        let ratio = (STANDARD_ERRORS * (2.0 * size / ((size - 1.0) * samples)).sqrt()).exp();
        held_out > if_independent * size * ratio / (size - 1.0 + ratio)
    }
}
