//! What the root does between a sum and the next broadcast.

use serde::{Deserialize, Serialize};

use super::{
    basis::{block_size, first_block, joined, new_directions, signs},
    model::Model,
    solve::{ModelProblem, Progress},
};
use crate::{engine::Agent, linalg::Matrix};

/// A model that is not complete is solved only until the residual has fallen by this factor.
const REDUCTION: f64 = 1e-4;
/// The root does not stop before so many sums, unless the model is complete. An early model can hide a better minimum.
const MIN_SUMS: usize = 4;
/// The solution from the start replaces the present one if it is lower by this fraction.
const LOWER: f64 = 1e-8;
/// The steps of subspace iteration that turn random columns towards the variance that the model expects outside V.
const POWER_STEPS: usize = 3;
/// The root gives up after so many sums in a row without progress, in which X had nothing new for the model.
const PATIENCE: usize = 3;
/// It also gives up after so many sums that came after the model was complete, and so only gave it time to compute.
const MAX_EMPTY_SUMS: usize = 64;
/// Rounding errors keep the residual from going below about this.
const LEAST_TOLERANCE: f64 = 1e-13;

#[derive(Deserialize, Serialize)]
pub struct Leader {
    model: Model,
    start: Matrix,
    /// The X that was sent last. It has no columns once the root has stopped.
    point: Matrix,
    /// The block that was sent with it. So many of its first columns, the `main` ones, came from X.
    block: Matrix,
    main: usize,
    sums: usize,
    progress: Progress,
    /// The sums since the last progress.
    idle_sums: usize,
    /// The sums since the model has been complete.
    empty_sums: usize,
}

impl Leader {
    /// `first` holds the products of C̄ with the first block.
    pub fn new(start: &Matrix, first: &Matrix) -> Self {
        Self {
            model: Model::new(first, start.columns()),
            start: start.clone(),
            point: start.clone(),
            block: first_block(start),
            main: start.columns(),
            sums: 0,
            progress: Progress::NONE,
            idle_sums: 0,
            empty_sums: 0,
        }
    }

    /// X and B for the agents. An X without columns tells them to stop.
    pub fn message(&self) -> [&Matrix; 2] {
        [&self.point, &self.block]
    }

    /// Learns the block from its products with the `mean` C̄ and with the root's `own` C_i, and makes the next message.
    pub fn advance(&mut self, root: &mut Agent, mean: &Matrix, own: &Matrix, tolerance: f64) {
        self.sums += 1;
        self.empty_sums += usize::from(self.model.is_complete());
        for part in [0..self.main, self.main..self.block.columns()].into_iter().filter(|part| !part.is_empty()) {
            let [columns, mean, own] = [&self.block, mean, own].map(|all| all.copy_of_columns(part.clone()));
            self.model.learn(&columns, mean, own);
        }
        match self.solve(root, tolerance.max(LEAST_TOLERANCE)) {
            Some(point) => self.choose_block(root, point),
            None => [&mut self.point, &mut self.block].into_iter().for_each(|part| *part = Matrix::zeros(part.rows(), 0)),
        }
    }

    /// Returns the next X, or `None` if the agents hold the answer.
    fn solve(&mut self, root: &mut Agent, tolerance: f64) -> Option<Matrix> {
        let mut problem = ModelProblem::new(root, &self.model, tolerance);
        // X lies in the span of V, so this is its true residual.
        let error = problem.error(&self.point);
        let is_idle = !self.progress.is_made(error, problem.value(&self.point)) && self.main == 0;
        self.idle_sums = if is_idle { self.idle_sums + 1 } else { 0 };
        let reduction = if self.model.is_complete() { 0.0 } else { REDUCTION };
        let next = problem.descend(&self.point, reduction);
        if self.sums == 1 {
            return Some(next);
        }
        // The early models may have led X to a minimum that is not the one that the start leads to.
        if self.block.columns() > 0 {
            let (afresh, value) = (problem.descend(&self.start, REDUCTION), problem.value(&next));
            if problem.value(&afresh) < value - LOWER * value.abs() {
                return Some(problem.descend(&afresh, reduction));
            }
        }
        let is_done = error <= 1.0 && (self.sums >= MIN_SUMS || self.model.is_complete());
        (!is_done && self.idle_sums < PATIENCE && self.empty_sums < MAX_EMPTY_SUMS).then_some(next)
    }

    fn choose_block(&mut self, root: &Agent, point: Matrix) {
        let main = new_directions(&self.model.basis, point.clone());
        let known = joined(&self.model.basis, &main);
        let count = (block_size(point.shape()) - main.columns()).min(known.rows() - known.columns());
        let towards_variance = |mut extra: Matrix, _| {
            extra.add_sum([(1.0 / self.model.shift, &self.model.times(root, &extra))]);
            new_directions(&known, extra)
        };
        let random = new_directions(&known, signs(known.rows(), count, self.sums));
        let extra = if count > 0 { (0..POWER_STEPS).fold(random, towards_variance) } else { random };
        (self.point, self.main, self.block) = (point, main.columns(), joined(&main, &extra));
    }
}
