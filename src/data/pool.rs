//! Σ C_i over all agents, as an operator for set-up and metrics. Only n × p blocks pass between ranks.

use super::gram::Gram;
use crate::{
    linalg::{Matrix, lead, leading_eigenvectors, spectral_radius, sum_terms},
    runtime::{communicator::Communicator, parallel},
};

#[derive(Clone)]
pub struct Pool {
    /// They add up to this rank's share.
    pub terms: Vec<Gram>,
    world: Communicator,
}

impl Pool {
    pub fn new(grams: &[Gram], world: Communicator) -> Self {
        Self { terms: Gram::pooled(grams).map_or_else(|| grams.to_vec(), |gram| vec![gram]), world }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { terms: self.terms.into_iter().map(|term| term.times(factor)).collect(), ..self }
    }

    pub fn multiply(&self, point: &Matrix, product: &mut Matrix) {
        let chunk_size = parallel::chunk_size(self.terms[0].cost() * point.columns());
        sum_terms(product, self.terms.len(), chunk_size, |index, term| {
            self.terms[index].multiply(1.0, point, term);
            0.0
        });
        self.world.sum(product.padded_mut());
    }

    /// ‖Σ C_i‖₂.
    pub fn norm(&self) -> f64 {
        let size = self.terms[0].size();
        let mut norm = [self.lead(|apply| spectral_radius((size, 1), 1e-14, apply)).unwrap_or_default()];
        self.world.broadcast(&mut norm);
        norm[0]
    }

    /// The leading eigenvectors, and whether they settled.
    pub fn leading_eigenvectors(&self, count: usize) -> (Matrix, bool) {
        let size = self.terms[0].size();
        let found = self.lead(|apply| leading_eigenvectors(size, count, apply));
        let (mut vectors, settled) = found.unwrap_or_else(|| (Matrix::zeros(size, count), false));
        self.world.broadcast(vectors.padded_mut());
        (vectors, self.world.agree(settled))
    }

    fn lead<T>(&self, solve: impl FnOnce(&mut dyn FnMut(&Matrix, &mut Matrix)) -> T) -> Option<T> {
        lead(self.world, self.terms[0].size(), |block, product| self.multiply(block, product), solve)
    }
}
