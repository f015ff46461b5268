//! The solutions for rising λ, each found from the one before, by sums over all agents.

use std::cell::Cell;

use super::PathPoint;
use crate::{
    analysis::{
        descent::Descent,
        pca::{
            components::squares_in_span,
            deflation::Adjusted,
            loadings::{NEGLIGIBLE_SHRINKAGE, lambda_scale, loadings, unit_of},
            support::Support,
        },
    },
    data::Data,
    error::Result,
    linalg::Matrix,
    problem::{self, Problem},
    runtime::stage,
};

/// From one λ to the next, unless that would make more than `MAX_POINTS`.
const RATIO: f64 = 1.3;
const MAX_POINTS: f64 = 36.0;
/// The steps of the power method that stand in for the refit along a path.
const ROUGH_STEPS: usize = 12;

/// From the λ at which loadings begin to vanish to about that at which one is left in each component.
pub fn useful_lambdas(data: &Data, components: usize) -> (f64, f64) {
    let axes = data.find_axes(components);
    let pull = |k: usize| {
        axes.values[k] * axes.vectors.column(k).iter().fold(0.0, |largest, entry| entry.abs().max(largest))
    };
    (
        3.0 * NEGLIGIBLE_SHRINKAGE * lambda_scale(data, components),
        (0..components).map(pull).fold(0.0, f64::max),
    )
}

/// The values of λ along a path. It goes on beyond the useful range, and is meant to be left early.
pub fn rising_lambdas(data: &Data, components: usize) -> impl Iterator<Item = f64> {
    let (least, most) = useful_lambdas(data, components);
    let ratio = (most / least).powf(1.0 / MAX_POINTS).max(RATIO);
    std::iter::successors(Some(least), move |lambda| Some(lambda * ratio).filter(|next| *next <= 4.0 * most))
}

/// How well a point of the path is solved.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The error in the gradient that may remain, as a share of λ.
    pub accuracy: f64,
    pub most_steps: usize,
}

/// Solves the problem for any λ.
pub struct PathSolver<'a> {
    settings: &'a problem::Settings,
    data: &'a Data,
    steps: Cell<usize>,
    products_before: usize,
}

/// A solution, with the exact zeros of its last proximal step.
#[derive(Clone)]
pub struct Solution {
    pub lambda: f64,
    pub nonzeros: usize,
    pub point: Matrix,
}

impl<'a> PathSolver<'a> {
    pub fn new(settings: &'a problem::Settings, data: &'a Data) -> Self {
        Self { settings, data, steps: Cell::new(0), products_before: data.pool.products() }
    }

    /// The sums over all agents that it has taken.
    pub fn sums(&self) -> usize {
        self.steps.get() + self.data.pool.products() - self.products_before
    }

    pub fn solve(&self, lambda: f64, from: &Matrix, effort: Effort) -> Result<Solution> {
        let (problem, world, mut start) = (self.problem(lambda)?, self.data.pool.world, from.clone());
        problem.geometry.manifold.project(&mut start);
        let (mut descent, mut steps) = (Descent::from(&problem, &start), 0);
        let least_step =
            effort.accuracy * problem.geometry.regularizer.weight() / descent.weakest_curvature();
        while steps == 0 || steps < effort.most_steps && world.decide(descent.direction.norm() > least_step) {
            stage::cancellation_point();
            descent.step();
            steps += 1;
        }
        self.steps.set(self.steps.get() + steps + 1);
        let mut point = descent.target;
        world.broadcast(point.padded_mut());
        Ok(Solution { lambda, nonzeros: Support::of(&point, unit_of(self.settings)).count(), point })
    }

    /// About the loadings that a run would report for `solution`.
    fn loadings(&self, solution: &Solution) -> Result<Matrix> {
        let loadings = loadings(&solution.point, &self.problem(solution.lambda)?, &self.data.pool);
        let support = Support::of(&loadings, unit_of(self.settings));
        let power_step = |before: Matrix, _| support.restrict(&self.adjusted(&before).covariances, &before);
        Ok(match self.settings.refit {
            true => (0..ROUGH_STEPS).fold(support.restrict(&loadings, &loadings), power_step),
            false => loadings,
        })
    }

    fn adjusted(&self, loadings: &Matrix) -> Adjusted {
        stage::cancellation_point();
        let mut products = loadings.zeros_like();
        self.data.pool.multiply(loadings, &mut products);
        self.data.pool.world.broadcast(products.padded_mut());
        Adjusted::of(loadings, products, &self.data.squares)
    }

    pub fn describe(&self, solution: &Solution) -> Result<PathPoint> {
        let (loadings, trace) = (self.loadings(solution)?, self.data.trace);
        Ok(PathPoint {
            lambda: solution.lambda,
            nonzeros: solution.nonzeros,
            share: self.adjusted(&loadings).total() / trace,
            span_share: squares_in_span(&loadings, &self.data.pool.covariance(&loadings)) / trace,
            held_out: None,
        })
    }

    fn problem(&self, lambda: f64) -> Result<Problem> {
        Problem::build(
            &self.settings.with_lambda(lambda),
            Some(self.data),
            self.data.agents(),
            self.data.pool.world,
        )
    }
}
