//! Σ C_i over all agents, as an operator for set-up and metrics. Only n × p blocks pass between ranks.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicUsize, Ordering},
};

use super::gram::{Gram, Span};
use crate::{
    collective::{communicator::Communicator, solve_on_root},
    linalg::{Matrix, Scratch, extreme_eigenvalues, leading_eigenvectors, probe, spectral_radius, sum_terms},
    runtime::parallel,
};

#[derive(Clone)]
pub struct Pool {
    /// Operators whose sum is that of this rank's C_i. There is just one if that is cheaper.
    pub terms: Vec<Gram>,
    pub world: Communicator,
    products: Arc<AtomicUsize>,
    span: Arc<OnceLock<Option<Span>>>,
}

impl Pool {
    pub fn new(grams: &[Gram], world: Communicator) -> Self {
        Self {
            terms: Gram::pooled(grams).map_or_else(|| grams.to_vec(), |gram| vec![gram]),
            world,
            products: Arc::default(),
            span: Arc::default(),
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { terms: self.terms.into_iter().map(|term| term.times(factor)).collect(), ..self }
    }

    /// Sets `product` to (Σ C_i) · `point`. All ranks must make the call together.
    pub fn multiply(&self, point: &Matrix, product: &mut Matrix) {
        self.multiply_on_this_rank(point, product);
        self.sum_over_agents(std::slice::from_mut(product));
    }

    pub(super) fn multiply_on_this_rank(&self, point: &Matrix, product: &mut Matrix) {
        let chunk_size = parallel::chunk_size(self.terms[0].cost() * point.columns());
        sum_terms(product, self.terms.len(), chunk_size, |index, term| {
            self.terms[index].multiply(1.0, point, term);
            0.0
        });
    }

    /// Adds up all ranks' `parts` in one message, which counts as one product.
    pub(super) fn sum_over_agents(&self, parts: &mut [Matrix]) {
        self.products.fetch_add(1, Ordering::Relaxed);
        if let [only] = parts {
            self.world.sum_over_agents(only.padded_mut());
        } else if self.world.size > 1 {
            let mut message: Vec<f64> = parts.iter().flat_map(Matrix::padded).copied().collect();
            self.world.sum_over_agents(&mut message);
            parts.iter_mut().flat_map(Matrix::padded_mut).zip(message).for_each(|(part, sum)| *part = sum);
        }
    }

    /// The products so far, each of which is a sum over all agents.
    pub fn products(&self) -> usize {
        self.products.load(Ordering::Relaxed)
    }

    /// Computes Xᵀ (Σ C_i) X, the sums of squares and products of the scores. All ranks get the root's
    /// result.
    pub fn covariance(&self, point: &Matrix) -> Matrix {
        self.covariance_and_product(point, &mut Scratch::like(point))
    }

    /// Like `covariance`, and sets `product` to (Σ C_i) X.
    pub fn covariance_and_product(&self, point: &Matrix, product: &mut Matrix) -> Matrix {
        self.multiply(point, product);
        let mut covariance = Matrix::clone(&Scratch::symmetric_inner(point, product));
        self.world.broadcast(covariance.padded_mut());
        covariance
    }

    /// Finds the spectral norm of Σ C_i.
    pub fn find_norm(&self) -> f64 {
        if let Some(span) = self.span() {
            return span.norm(&self.terms);
        }
        let size = self.terms[0].size();
        let mut norm =
            [self.solve_on_root(|apply| spectral_radius((size, 1), 1e-14, apply)).unwrap_or_default()];
        self.world.broadcast(&mut norm);
        norm[0]
    }

    /// The smallest and the largest eigenvalue of T (Σ C_i) T, where `transform` applies the symmetric T.
    pub fn extreme_eigenvalues(&self, transform: &dyn Fn(&mut Matrix)) -> (f64, f64) {
        let shape = (self.terms[0].size(), 1);
        self.world.decide(
            self.solve_on_root(|apply| extreme_eigenvalues(shape, between(transform, apply)))
                .unwrap_or_default(),
        )
    }

    /// Finds the leading eigenvectors of Σ C_i, and returns whether they converged.
    pub fn find_axes(&self, count: usize) -> (Matrix, bool) {
        match self.span().and_then(|span| span.axes(&self.terms, count)) {
            Some(guess) => self.refine(guess, &|_| {}),
            None => self.leading_eigenvectors(count, &|_| {}),
        }
    }

    /// The leading eigenvectors of T (Σ C_i) T, and whether they settled.
    pub fn leading_eigenvectors(&self, count: usize, transform: &dyn Fn(&mut Matrix)) -> (Matrix, bool) {
        self.refine(probe((self.terms[0].size(), count)), transform)
    }

    fn refine(&self, guess: Matrix, transform: &dyn Fn(&mut Matrix)) -> (Matrix, bool) {
        let (size, count) = guess.shape();
        let found = self.solve_on_root(|apply| leading_eigenvectors(guess, between(transform, apply)));
        let (mut vectors, settled) = found.unwrap_or_else(|| (Matrix::zeros(size, count), false));
        self.world.broadcast(vectors.padded_mut());
        (vectors, self.world.decide(settled))
    }

    /// For wide data, each agent's C_i in the space of the samples, and a probe there with a column for each.
    pub fn condensed(&self) -> Option<(Vec<Gram>, Matrix)> {
        self.span().map(|span| (span.grams(&self.terms), span.probe(&self.terms, self.terms.len())))
    }

    /// All eigenvalues of Σ C_i that are not zero, from the largest down, if the data is wide enough to have them at hand.
    pub fn known_eigenvalues(&self) -> Option<Vec<f64>> {
        Some(self.span()?.eigenvalues(&self.terms).collect())
    }

    /// The span of the samples, if the data is wide. Over MPI there is none, since it needs all samples in
    /// one place.
    fn span(&self) -> Option<&Span> {
        // Computes the span outside the lock. A thread that waits for parallel work may pick up this same
        // call, and would deadlock.
        if self.span.get().is_none() && self.world.size == 1 {
            _ = self.span.set(Span::of(&self.terms));
        }
        self.span.get()?.as_ref()
    }

    /// Runs `solve` on the root, with a function that multiplies by Σ C_i, while the other ranks serve it.
    pub fn solve_on_root<T>(
        &self,
        solve: impl FnOnce(&mut dyn FnMut(&Matrix, &mut Matrix)) -> T,
    ) -> Option<T> {
        solve_on_root(self.world, self.terms[0].size(), |block, product| self.multiply(block, product), solve)
    }
}

/// The operator `apply` with `transform` before and after it.
fn between<'a>(
    transform: &'a dyn Fn(&mut Matrix),
    apply: &'a mut dyn FnMut(&Matrix, &mut Matrix),
) -> impl FnMut(&Matrix, &mut Matrix) + 'a {
    move |block, product| {
        let mut block = Scratch::copy(block);
        transform(&mut block);
        apply(&block, product);
        transform(product);
    }
}
