//! f_i(X) = the sum of the norms of the codes z = Xᵀa, over the agent's samples a. It is not smooth where a norm is zero.
//!
//! With a smoothing μ, a norm below μ is replaced by Huber's ‖z‖²/(2μ) + μ/2.

use std::sync::Arc;

use super::{Objective, Problem, Terms, definition::Parameters};
use crate::{
    data::{Data, Gram},
    error::Result,
    linalg::{Matrix, Scratch, spectral_radius},
};

/// Which numbers share a norm.
#[derive(Clone, Copy, PartialEq)]
pub enum Grouping {
    /// The p codes of a sample.
    Samples,
    /// None: each code counts by its magnitude.
    Entries,
}

/// One agent's f_i. Its operator has kept the samples.
pub struct CodeNorms {
    gram: Gram,
    grouping: Grouping,
    smoothing: Option<f64>,
    /// The root mean square of a norm at a random point, over the samples of all agents.
    pub typical_norm: f64,
}

impl CodeNorms {
    /// The codes of `point`, with a row for each sample.
    pub fn codes(&self, point: &Matrix) -> Scratch {
        let (samples, weight) = self.gram.kept_samples();
        let mut codes = samples.scores(point);
        codes.scale(weight.sqrt());
        codes
    }

    /// Sets `sum` to Σ a uᵀ, for the row u of `slopes` that belongs to each sample a.
    pub fn combine(&self, slopes: &Matrix, sum: &mut Matrix) {
        let (samples, weight) = self.gram.kept_samples();
        samples.combine(weight.sqrt(), slopes, sum);
    }

    /// The norms of `codes`: one column, or with [`Grouping::Entries`] one for each of theirs.
    pub fn norms(&self, codes: &Matrix) -> Scratch {
        if self.grouping == Grouping::Entries {
            let mut norms = Scratch::copy(codes);
            norms.map(f64::abs);
            return norms;
        }
        let mut norms = Scratch::new(codes.rows(), 1);
        norms.fill(0.0);
        for column in 0..codes.columns() {
            norms
                .column_mut(0)
                .iter_mut()
                .zip(codes.column(column))
                .for_each(|(sum, code)| *sum += code * code);
        }
        norms.map(f64::sqrt);
        norms
    }

    /// Divides `codes` by their norms, or by `least` where that is more. Returns the norms.
    pub fn normalize(&self, codes: &mut Matrix, least: f64) -> Scratch {
        let norms = self.norms(codes);
        codes.zip(&norms, |code, norm| code / norm.max(least).max(f64::MIN_POSITIVE));
        norms
    }
}

impl Objective for CodeNorms {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        let (mut codes, smoothing) = (self.codes(point), self.smoothing.unwrap_or(0.0));
        let norms = self.normalize(&mut codes, smoothing);
        self.combine(&codes, gradient);
        norms
            .entries()
            .map(|norm| if norm < smoothing { 0.5 * (norm * norm / smoothing + smoothing) } else { norm })
            .sum()
    }

    /// ‖C_i‖/μ. Without smoothing there is no such bound, and the typical norm stands in for μ.
    fn curvature(&self) -> f64 {
        let norm = spectral_radius((self.gram.size(), 1), 1e-8, |vector, product| {
            self.gram.multiply(1.0, vector, product)
        });
        norm / self.smoothing.unwrap_or(self.typical_norm)
    }

    fn samples(&self) -> usize {
        self.gram.samples()
    }

    fn estimate_gradient(&self, point: &Matrix, batch: &[usize], gradient: &mut Matrix) {
        let (samples, weight) = self.gram.kept_samples();
        let (drawn, scale) = (samples.gather(batch), samples.count() as f64 / batch.len() as f64);
        let mut codes = Scratch::inner(&drawn, point);
        codes.scale(weight.sqrt());
        self.normalize(&mut codes, self.smoothing.unwrap_or(0.0));
        gradient.set_product(weight.sqrt() * scale, &drawn, &codes);
    }
}

impl Problem {
    /// Whether the f_i themselves are not smooth.
    pub(crate) fn has_kinks(&self) -> bool {
        self.terms.norms.first().is_some_and(|own| own.smoothing.is_none())
    }

    /// The step with which the residual is measured. It is 1/L, but no smoothing makes it shorter than it is without
    /// one. Otherwise a small μ would make every point look stationary.
    pub(crate) fn residual_step(&self) -> f64 {
        let lengthening = |own: &Arc<CodeNorms>| Some((own.typical_norm / own.smoothing?).max(1.0));
        self.terms.norms.first().and_then(lengthening).unwrap_or(1.0) / self.curvature()
    }

    /// For sums of norms, the typical size of XᵀG for the mean gradient G, and else 0. It is positive, so the manifold
    /// curves the problem downwards by that much, which no Hessian of an f_i shows.
    pub(crate) fn normal_curvature(&self) -> f64 {
        self.terms.norms.first().map_or(0.0, |own| {
            let samples = self.samples.iter().sum::<usize>() as f64 / self.agents as f64;
            let columns = if own.grouping == Grouping::Samples { self.shape.1 as f64 } else { 1.0 };
            samples * own.typical_norm.powi(2) / own.typical_norm.max(own.smoothing.unwrap_or(0.0)) / columns
        })
    }
}

pub fn terms(
    data: &Data,
    Parameters { components, smoothing, .. }: Parameters,
    grouping: Grouping,
) -> Result<Terms> {
    let entries = data.provenance.sizes.iter().sum::<usize>() as f64 * data.features() as f64;
    let group = if grouping == Grouping::Samples { components as f64 } else { 1.0 };
    let typical_norm = (group * data.squares.iter().sum::<f64>() / entries).sqrt();
    let of_agent =
        |gram: &Gram| Arc::new(CodeNorms { gram: gram.clone(), grouping, smoothing, typical_norm });
    let norms: Vec<_> = data.grams.iter().map(of_agent).collect();
    let own: Vec<Arc<dyn Objective>> = norms.iter().map(|own| Arc::clone(own) as _).collect();
    let curvature = Some(data.norm / data.agents() as f64 / smoothing.unwrap_or(typical_norm));
    Ok(Terms { curvature, norms, ..Terms::new(own, Terms::cost_of(&data.grams)) })
}
