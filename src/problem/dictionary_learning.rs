//! Dictionary learning: f_i(X) = −¼ Σ (entries of A_iX)⁴, which is lowest where the codes A_iX are sparse.

use std::sync::Arc;

use super::{
    Objective, Terms,
    answer::Answer,
    definition::{Definition, Parameters, Source},
};
use crate::{
    data::{Data, Gram, Planted, Storage},
    error::Result,
    linalg::{Matrix, Scratch, spectral_radius},
};

pub const DEFINITION: Definition = Definition {
    storage: Storage::Samples,
    planted: Planted::Dictionary,
    answer: Answer::Columns,
    ignores_rotations: false,
    ..Definition::new(Source::Data(terms))
};

/// One agent's f_i. Its operator has kept the samples.
struct FourthPowers(Gram);

impl Objective for FourthPowers {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        let (samples, weight) = self.0.kept_samples();
        let codes = samples.scores(point);
        let mut cubes = Scratch::copy(&codes);
        cubes.map(|code| code * code * code);
        samples.combine(-weight * weight, &cubes, gradient);
        -0.25 * weight * weight * codes.dot(&cubes)
    }

    /// ‖Σ ‖a‖² aaᵀ‖₂ over the samples a, which bounds the gradient at any unit vector.
    fn curvature(&self) -> f64 {
        let (samples, weight) = self.0.kept_samples();
        let lengths = samples.squared_lengths();
        spectral_radius((self.0.size(), 1), 1e-8, |vector, product| {
            let mut codes = samples.scores(vector);
            codes.zip(&lengths, |code, length| code * length);
            samples.combine(weight * weight, &codes, product);
        })
    }

    fn samples(&self) -> usize {
        self.0.samples()
    }

    fn estimate_gradient(&self, point: &Matrix, batch: &[usize], gradient: &mut Matrix) {
        let (samples, weight) = self.0.kept_samples();
        let (drawn, scale) = (samples.gather(batch), samples.count() as f64 / batch.len() as f64);
        let mut cubes = Scratch::inner(&drawn, point);
        cubes.map(|code| code * code * code);
        gradient.set_product(-weight * weight * scale, &drawn, &cubes);
    }
}

fn terms(Data { grams, .. }: &Data, _: Parameters) -> Result<Terms> {
    let own: Vec<Arc<dyn Objective>> =
        grams.iter().map(|gram| Arc::new(FourthPowers(gram.clone())) as _).collect();
    Ok(Terms::new(own, Terms::cost_of(grams)))
}
