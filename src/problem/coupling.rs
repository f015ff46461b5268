//! The term (γ/4) ‖XᵀX − I‖², which keeps the columns apart on the oblique manifold.

use std::sync::Arc;

use super::{Objective, Terms};
use crate::linalg::{Matrix, Scratch};

struct Coupled {
    objective: Arc<dyn Objective>,
    weight: f64,
}

/// The term's curvature where the columns are orthonormal, for a weight of 1.
const CURVATURE: f64 = 2.0;

impl Coupled {
    /// Adds the term's gradient, and returns its value.
    fn add_term(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        let defect = Scratch::gram_defect(point);
        gradient.add_product(self.weight, point, &defect);
        0.25 * self.weight * defect.dot(&defect)
    }
}

impl Objective for Coupled {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        self.objective.evaluate(point, gradient) + self.add_term(point, gradient)
    }

    fn samples(&self) -> usize {
        self.objective.samples()
    }

    fn estimate_gradient(&self, point: &Matrix, batch: &[usize], gradient: &mut Matrix) {
        self.objective.estimate_gradient(point, batch, gradient);
        self.add_term(point, gradient);
    }

    fn curvature(&self) -> f64 {
        self.objective.curvature() + CURVATURE * self.weight
    }
}

/// Adds the term to each agent's function, with the weight `own_weight`, which is γ/d.
pub fn add(terms: &mut Terms, own_weight: f64) {
    let held = terms.own.len() as f64;
    for objectives in [&mut terms.own, &mut terms.pooled] {
        let weight = own_weight * held / objectives.len() as f64;
        for objective in objectives {
            *objective = Arc::new(Coupled { objective: Arc::clone(objective), weight });
        }
    }
    terms.is_quadratic = false;
    terms.curvature = terms.curvature.map(|curvature| curvature + CURVATURE * own_weight);
}
