//! f_i(X) = −½ tr(XᵀC_iX): the smooth part of PCA, sparse PCA and CISE.

use std::sync::Arc;

use super::{Objective, Terms};
use crate::{
    data::Gram,
    linalg::{Matrix, Scratch},
};

struct Quadratic {
    gram: Gram,
    /// The same operator, in a form that has kept the samples if batches are drawn.
    table: Gram,
}

impl Objective for Quadratic {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        self.gram.multiply(-1.0, point, gradient);
        0.5 * point.dot(gradient)
    }

    fn curvature(&self) -> f64 {
        self.gram.norm()
    }

    fn samples(&self) -> usize {
        self.table.samples()
    }

    fn estimate_gradient(&self, point: &Matrix, batch: &[usize], gradient: &mut Matrix) {
        let (samples, weight) = self.table.kept_samples();
        let (drawn, scale) = (samples.gather(batch), samples.count() as f64 / batch.len() as f64);
        gradient.set_product(-weight * scale, &drawn, &Scratch::inner(&drawn, point));
    }
}

pub fn objectives(grams: &[Gram]) -> Vec<Arc<dyn Objective>> {
    with_samples(grams, grams)
}

pub fn with_samples(grams: &[Gram], tables: &[Gram]) -> Vec<Arc<dyn Objective>> {
    let pairs = grams.iter().cloned().zip(tables.iter().cloned());
    pairs.map(|(gram, table)| Arc::new(Quadratic { gram, table }) as _).collect()
}

pub fn terms(own: &[Gram], pooled: &[Gram], curvature: f64) -> Terms {
    Terms {
        own: objectives(own),
        pooled: objectives(pooled),
        curvature: Some(curvature),
        is_quadratic: true,
        norms: Vec::new(),
        cost: Terms::cost_of(own),
    }
}
