//! One agent's gradient along the path of its iterates.

use std::sync::Mutex;

use super::{Objective, Problem};
use crate::{
    data::Gram,
    linalg::{Matrix, ReferencePoint},
};

pub enum Gradient<'a> {
    General(&'a dyn Objective),
    /// The gradient −C_iX of PCA. It needs no value of f_i, and is cheaper near an earlier point.
    Covariance(&'a Gram, Mutex<ReferencePoint>),
}

impl Problem {
    /// The gradient of this rank's agent number `index`, for a new run.
    pub(crate) fn gradient_of(&self, index: usize) -> Gradient<'_> {
        match self.pca().filter(|_| self.is_quadratic()) {
            Some(pca) => Gradient::Covariance(&pca.covariances[index], Mutex::default()),
            None => Gradient::General(&*self.objectives()[index]),
        }
    }
}

impl Gradient<'_> {
    /// The earlier point from which the next gradients are computed, if they depend on one.
    pub fn reference(&self) -> Option<&Mutex<ReferencePoint>> {
        if let Self::Covariance(_, reference) = self { Some(reference) } else { None }
    }

    pub fn set_reference(&mut self, saved: Option<ReferencePoint>) {
        if let (Self::Covariance(_, reference), Some(saved)) = (self, saved) {
            *reference = saved.into();
        }
    }

    pub fn at(&self, point: &Matrix, gradient: &mut Matrix) {
        match self {
            Self::General(objective) => _ = objective.evaluate(point, gradient),
            Self::Covariance(gram, reference) => match reference.try_lock() {
                Ok(mut reference) => gram.multiply_near(&mut reference, -1.0, point, gradient),
                Err(_) => gram.multiply(-1.0, point, gradient),
            },
        }
    }
}
