//! What the driver sees of any algorithm, centralised or not.

use std::sync::Arc;

use super::{
    instance::Instance,
    swarm::{Algorithm, Swarm},
};
use crate::{
    linalg::Matrix,
    network::{Bits, Traffic},
    subproblem::Solver,
};

/// A running algorithm. Agents are numbered within this rank.
pub trait Process: Sync {
    fn step(&mut self);
    fn rounds_per_iteration(&self) -> usize;
    fn traffic(&self) -> Traffic;
    fn point(&self, agent: usize) -> &Matrix;
    fn direction(&self, agent: usize) -> Option<&Matrix>;
    /// The subproblems that ran out of steps.
    fn failed_solves(&self) -> u64;
}

/// The process of an [`Algorithm`], which hides the type of its state.
pub fn launch<'a, A: Algorithm + 'a>(
    algorithm: Arc<A>,
    solver: Solver,
    bits: Bits,
    instance: Instance<'a, '_>,
) -> Box<dyn Process + 'a> {
    let swarm = Swarm::new(&*algorithm, solver, bits, instance);
    Box::new((algorithm, swarm))
}

impl<A: Algorithm> Process for (Arc<A>, Swarm<'_, A::State>) {
    fn step(&mut self) {
        let (algorithm, swarm) = self;
        swarm.iterate(&**algorithm);
    }

    fn rounds_per_iteration(&self) -> usize {
        self.0.rounds_per_iteration()
    }

    fn traffic(&self) -> Traffic {
        self.1.traffic()
    }

    fn point(&self, agent: usize) -> &Matrix {
        A::point(self.1.state(agent))
    }

    fn direction(&self, agent: usize) -> Option<&Matrix> {
        A::direction(self.1.state(agent))
    }

    fn failed_solves(&self) -> u64 {
        self.1.failed_solves()
    }
}
