//! Matrix completion, which is PCA with gaps. Each sample a, observed in the entries Ω, adds to f_i(X)
//!
//! ```text
//! min over v of  ½ ‖(Xv − a)_Ω‖² + (ridge/2) ‖v‖²
//! ```
//!
//! and to the gradient (Xv − a)_Ω vᵀ at the best v.

use std::sync::Arc;

use super::{
    Objective, Terms,
    definition::{Checks, Definition, MisfitCheck, NewSamples, Parameters, Reported, Source},
};
use crate::{
    data::{Data, Gram, Planted, Storage},
    error::{Error, Result},
    linalg::{Matrix, Regression, Scratch, SparseRows, add_multiple, dot},
};

pub const DEFINITION: Definition = Definition {
    storage: Storage::ObservedEntries,
    planted: Planted::LowRank,
    separates_columns: true,
    has_ridge: true,
    remedy,
    reported: Reported { zero_rows: false, single_columns: false },
    checks: Checks {
        misfit: Some(MisfitCheck {
            find_limit: find_misfit_limit,
            cause: "Pure noise would be fitted about as well, so the table may have no low rank. Try more \
                    `problem.components`, or a smaller `problem.ridge`",
        }),
        ..Checks::DEFAULT
    },
    new_samples: NewSamples::Completion,
    ..Definition::new(Source::Data(terms))
};

struct Completion {
    /// Its operator has kept the observed entries, as sparse rows.
    table: Gram,
    ridge: f64,
    least_entries: usize,
}

impl Completion {
    /// The observed entries, and the weight of their squares.
    fn observed(&self) -> (&SparseRows, f64) {
        let (samples, weight) = self.table.kept_samples();
        (samples.sparse_rows().expect("observed entries are kept as sparse rows"), weight)
    }

    /// The observed features and values of one sample, unless it has too few to count.
    fn sample(&self, index: usize) -> Option<(&[u32], &[f64])> {
        let row = self.observed().0.outer_view(index).filter(|row| row.nnz() >= self.least_entries)?;
        Some(row.into_raw_storage())
    }

    /// Returns `weight` times the sum of the terms of `samples`, and sets `gradient` to its gradient.
    fn sum(
        &self,
        point: &Matrix,
        samples: impl Iterator<Item = usize>,
        weight: f64,
        gradient: &mut Matrix,
    ) -> f64 {
        let (features, components) = point.shape();
        let [mut slopes, mut coefficients] = [features, 1].map(|columns| Scratch::new(components, columns));
        let (mut regression, coefficients) = (Regression::on(point, self.ridge), coefficients.column_mut(0));
        let mut value = 0.0;
        slopes.fill(0.0);
        for (features, entries) in samples.filter_map(|index| self.sample(index)) {
            let observed = features.iter().map(|feature| *feature as usize).zip(entries.iter().copied());
            regression.fit(observed.clone(), coefficients);
            value += self.ridge * dot(coefficients, coefficients);
            for (feature, entry) in observed {
                let error = regression.predict(feature, coefficients) - entry;
                value += error * error;
                add_multiple(slopes.column_mut(feature), error, coefficients);
            }
        }
        let weight = weight * self.observed().1;
        gradient.set_transposed(weight, &slopes);
        0.5 * weight * value
    }
}

impl Objective for Completion {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        self.sum(point, 0..self.samples(), 1.0, gradient)
    }

    /// Estimates the curvature, for which no bound exists. Row j of X curves by Σ vvᵀ over the samples that
    /// observe j, and ‖v‖² is about the sample's ‖a‖² with its gaps filled. The estimate is the largest such
    /// trace, times the fraction of the variance that the first component has. Without gaps this is PCA's
    /// ‖C_i‖₂.
    fn curvature(&self) -> f64 {
        let (rows, weight) = self.observed();
        let mut traces = vec![0.0; rows.cols()];
        for (features, entries) in (0..rows.rows()).filter_map(|index| self.sample(index)) {
            let whole = dot(entries, entries) * rows.cols() as f64 / entries.len() as f64;
            features.iter().for_each(|feature| traces[*feature as usize] += whole);
        }
        let fraction = self.table.norm() / (rows.density() * weight * dot(rows.data(), rows.data()));
        weight * traces.into_iter().fold(0.0, f64::max) * fraction.min(1.0)
    }

    fn samples(&self) -> usize {
        self.table.samples()
    }

    fn estimate_gradient(&self, point: &Matrix, batch: &[usize], gradient: &mut Matrix) {
        self.sum(point, batch.iter().copied(), self.samples() as f64 / batch.len() as f64, gradient);
    }
}

/// Suggests a ridge, without which the coefficients of a noisy sample with few entries can grow without bound.
fn remedy(Parameters { ridge, .. }: Parameters) -> Option<&'static str> {
    (ridge == 0.0).then_some(
        "On noisy data, set a `problem.ridge` such as 0.1; otherwise raise `run.rounds`, or try a smaller step",
    )
}

/// Nine tenths of the fraction that p components leave of pure noise with as many entries.
///
/// The first component takes about (√m + √n)² of the degrees of freedom of m × n noise, by the edge of the
/// Marchenko–Pastur law. Each later one does so for the rest, which has one row and one column fewer.
fn find_misfit_limit(data: &Data, Parameters { components, ridge, .. }: Parameters) -> f64 {
    let least_entries = Regression::least_entries(components, ridge);
    let mut totals = [0.0; 2];
    for table in &data.grams {
        let own = Completion { table: table.clone(), ridge, least_entries };
        for (features, _) in (0..own.samples()).filter_map(|index| own.sample(index)) {
            totals = [totals[0] + 1.0, totals[1] + features.len() as f64];
        }
    }
    data.pool.world.sum_over_agents(&mut totals);
    let ([samples, entries], features) = (totals, data.varying_features() as f64);
    let left_by = |earlier: f64| {
        let edge = ((samples - earlier).max(0.0).sqrt() + (features - earlier).max(0.0).sqrt()).powi(2);
        1.0 - edge / (entries - earlier * (samples + features - earlier)).max(edge)
    };
    let limit = 0.9 * (0..components).map(|earlier| left_by(earlier as f64)).product::<f64>();
    // A ridge shrinks what is explained, of noise and of signal alike.
    let density = entries / (samples * features);
    (1.0 - (1.0 - limit.max(0.1)) * density / (density + ridge)).min(0.9)
}

fn terms(data: &Data, Parameters { components, ridge, .. }: Parameters) -> Result<Terms> {
    let least_entries = Regression::least_entries(components, ridge);
    let own: Vec<_> =
        data.grams.iter().map(|table| Completion { table: table.clone(), ridge, least_entries }).collect();
    let mut samples = own.iter().flat_map(|own| (0..own.samples()).filter_map(|index| own.sample(index)));
    if !data.pool.world.on_any_rank(samples.any(|(_, entries)| dot(entries, entries) > 0.0)) {
        let message = format!(
            "no sample that varies has more than {components} observed entries, so any answer fits them all. \
             Lower it, or set `problem.ridge`"
        );
        return Err(Error::setting("problem.components", message));
    }
    let own: Vec<Arc<dyn Objective>> = own.into_iter().map(|own| Arc::new(own) as _).collect();
    let cost = Terms::cost_of(&data.grams) * components.div_ceil(2);
    Ok(Terms::new(own, cost))
}
