//! The agents' Hessians H_i, as operators in units of L, for choosing steps at set-up. They are n × n, or for
//! wide data act in the space of the samples.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Objective, Problem, quadratic};
use crate::{
    collective::rough_extremes,
    linalg::{Matrix, Scratch, probe},
    random,
    random::Purpose,
};

/// The length of a finite difference.
const DIFFERENCE_STEP: f64 = 1e-5;
/// The mean Hessian H̄ is estimated from this many other agents. Its exact product with every agent's vector
/// would cost as much as d rounds.
const PEERS: usize = 7;

/// Products with the agents' Hessians. Each matrix has one column for each agent, on every rank. All ranks
/// must make each call together.
pub struct Hessians<'a> {
    problem: &'a Problem,
    bounds: &'a HessianBounds,
}

/// What is measured of the Hessians once for each problem.
#[derive(Clone)]
pub(super) struct HessianBounds {
    /// The f_i of this rank's agents, and the first vectors of a search, in the space where the Hessians act.
    objectives: Vec<Arc<dyn Objective>>,
    probe: Matrix,
    /// Where the Hessian of an objective that is not quadratic is taken.
    point: Matrix,
    /// What a product is divided by.
    unit: f64,
    concavity: f64,
    convexity: f64,
}

impl HessianBounds {
    fn of(problem: &Problem) -> Self {
        let mut point = Matrix::gaussian(problem.shape, &mut random::numbered_stream(0, Purpose::Probe, 1));
        problem.geometry.manifold.project(&mut point);
        let condensed = problem.pca().filter(|_| problem.is_quadratic()).and_then(|pca| pca.pool.condensed());
        let (objectives, probe) = match condensed {
            Some((grams, probe)) => (quadratic::objectives(&grams), probe),
            None => (problem.objectives().to_vec(), probe((problem.shape.0, problem.agents))),
        };
        let first =
            Self { objectives, probe, point, unit: problem.curvature(), concavity: 0.0, convexity: 0.0 };
        let hessians = Hessians { problem, bounds: &first };
        let (lowest, highest) =
            hessians.extremes(problem.agents, |vectors, products| hessians.multiply(vectors, products));
        // Scales the Hessians of a problem that is not quadratic up to the largest L_i. At a random point
        // they can be far smaller than at a solution.
        let fraction_seen =
            || highest.max(-lowest) * problem.curvature() / problem.measure_largest_curvature();
        let fraction_seen = if problem.terms.is_quadratic { 1.0 } else { fraction_seen().clamp(1e-4, 1.0) };
        let [concavity, convexity] = [-lowest, highest].map(|end| end.max(0.0) / fraction_seen);
        Self { unit: fraction_seen * first.unit, concavity, convexity, ..first }
    }
}

impl Problem {
    /// Measures how far the Hessians curve up and down, or returns that from an earlier call. All ranks must
    /// make the call together.
    pub(crate) fn measure_hessians(&self) -> Hessians<'_> {
        Hessians { problem: self, bounds: self.hessian_bounds.get_or_init(|| HessianBounds::of(self)) }
    }
}

impl Hessians<'_> {
    /// How far any H_i curves down. PCA curves only this way.
    pub fn concavity(&self) -> f64 {
        self.bounds.concavity
    }

    /// How far any H_i curves up.
    pub fn convexity(&self) -> f64 {
        self.bounds.convexity
    }

    /// The size of a Hessian, and the number of agents.
    pub fn shape(&self) -> (usize, usize) {
        self.bounds.probe.shape()
    }

    /// Both ends of the spectrum, roughly, of an operator that is built from the Hessians and acts on so many `columns`.
    pub fn extremes(&self, columns: usize, apply: impl FnMut(&Matrix, &mut Matrix)) -> (f64, f64) {
        rough_extremes(self.problem.world, self.bounds.probe.copy_of_columns(0..columns), apply)
    }

    /// Sets column i of `products` to H_i v_i.
    pub fn multiply(&self, vectors: &Matrix, products: &mut Matrix) {
        self.combine(&[(0, 1.0)], vectors, products);
    }

    /// Sets column i of `products` to about (H_i − H̄) v_i, and exactly that for up to eight agents.
    pub fn multiply_deviations(&self, vectors: &Matrix, products: &mut Matrix) {
        let agents = self.problem.agents;
        let (peers, own) = (PEERS.min(agents - 1), 1.0 - 1.0 / agents as f64);
        let weight = |peer| if peer == 0 { own } else { -own / peers as f64 };
        let terms: Vec<_> = (0..=peers).map(|peer| (peer * agents / (peers + 1), weight(peer))).collect();
        self.combine(&terms, vectors, products);
    }

    /// Sets column i of `products` to Σ weight · H_(i − offset) v_i over the `terms` (offset, weight).
    fn combine(&self, terms: &[(usize, f64)], vectors: &Matrix, products: &mut Matrix) {
        let Problem { agents, world, .. } = *self.problem;
        let served = |agent: usize, term: usize| (agent + terms[term].0) % agents;
        let images: Vec<_> = (self.bounds.objectives.par_iter().zip(world.local_agents(agents)))
            .with_min_len(self.problem.chunk_size())
            .map(|(objective, agent)| {
                let mut own = Scratch::new(vectors.rows(), terms.len());
                for term in 0..terms.len() {
                    own.column_mut(term).copy_from_slice(vectors.column(served(agent, term)));
                }
                (agent, self.image(&**objective, &own))
            })
            .collect();
        products.fill(0.0);
        for (agent, image) in images {
            for (term, (_, weight)) in terms.iter().enumerate() {
                let weight = weight / self.bounds.unit;
                let totals = products.column_mut(served(agent, term));
                totals.iter_mut().zip(image.column(term)).for_each(|(total, entry)| *total += weight * entry);
            }
        }
        world.combine_per_agent(products.padded_mut());
    }

    /// One Hessian times each of `vectors`. In general, that is the mean change of the gradient's columns
    /// when all columns of the point move along the vector.
    fn image(&self, objective: &dyn Objective, vectors: &Matrix) -> Matrix {
        let mut image = vectors.zeros_like();
        if self.problem.terms.is_quadratic {
            objective.evaluate(vectors, &mut image);
            return image;
        }
        let components = self.bounds.point.columns();
        let [mut before, mut after, mut moved] = [(); 3].map(|()| Scratch::like(&self.bounds.point));
        objective.evaluate(&self.bounds.point, &mut before);
        for index in 0..vectors.columns() {
            let vector = vectors.copy_of_columns(index..index + 1);
            let step = DIFFERENCE_STEP / vector.norm().max(1e-100);
            moved.assign(&self.bounds.point);
            moved.zip(&vector, |entry, along| entry + step * along);
            objective.evaluate(&moved, &mut after);
            for (row, entry) in image.column_mut(index).iter_mut().enumerate() {
                let change: f64 =
                    (0..components).map(|column| after[(row, column)] - before[(row, column)]).sum();
                *entry = change / (step * components as f64);
            }
        }
        image
    }
}
