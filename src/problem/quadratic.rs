//! f_i(X) = −½ tr(XᵀC_iX): the smooth part of PCA, sparse PCA and CISE.

use std::sync::Arc;

use super::{Objective, Terms};
use crate::{data::Gram, linalg::Matrix};

struct Quadratic(Gram);

impl Objective for Quadratic {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        self.0.multiply(-1.0, point, gradient);
        0.5 * point.dot(gradient)
    }

    fn curvature(&self) -> f64 {
        self.0.norm()
    }
}

pub fn objectives(grams: &[Gram]) -> Vec<Arc<dyn Objective>> {
    grams.iter().map(|gram| Arc::new(Quadratic(gram.clone())) as _).collect()
}

pub fn terms(own: &[Gram], pooled: &[Gram], curvature: f64) -> Terms {
    Terms {
        own: objectives(own),
        pooled: objectives(pooled),
        curvature: Some(curvature),
        is_quadratic: true,
        cost: Terms::cost_of(own),
    }
}
