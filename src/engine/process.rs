//! What the driver sees of any algorithm, centralised or not.

use super::swarm::{Algorithm, Swarm};
use crate::{
    linalg::Matrix,
    network::{Network, Traffic},
    problem::Problem,
    subproblem::Solver,
};

/// An algorithm with its parameters settled.
pub trait Method: Send + Sync {
    /// `starts` holds one point for each of this rank's agents, or one for all.
    fn launch<'a>(
        &'a self,
        problem: &'a Problem,
        network: &'a Network,
        starts: &[Matrix],
    ) -> Box<dyn Process + 'a>;
}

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

pub struct Decentralized<A> {
    pub algorithm: A,
    pub solver: Solver,
}

pub struct Running<'a, A: Algorithm> {
    algorithm: &'a A,
    pub(crate) swarm: Swarm<'a, A::State>,
}

impl<A: Algorithm> Decentralized<A> {
    pub fn new(algorithm: A) -> Self {
        Self { algorithm, solver: Solver::default() }
    }

    pub(crate) fn run<'a>(
        &'a self,
        problem: &'a Problem,
        network: &'a Network,
        starts: &[Matrix],
    ) -> Running<'a, A> {
        Running {
            algorithm: &self.algorithm,
            swarm: Swarm::new(&self.algorithm, self.solver, (problem, network), starts),
        }
    }
}

impl<A: Algorithm> Method for Decentralized<A> {
    fn launch<'a>(
        &'a self,
        problem: &'a Problem,
        network: &'a Network,
        starts: &[Matrix],
    ) -> Box<dyn Process + 'a> {
        Box::new(self.run(problem, network, starts))
    }
}

impl<A: Algorithm> Process for Running<'_, A> {
    fn step(&mut self) {
        self.algorithm.step(&mut self.swarm);
        self.swarm.iteration += 1;
    }

    fn rounds_per_iteration(&self) -> usize {
        self.algorithm.rounds_per_iteration()
    }

    fn traffic(&self) -> Traffic {
        self.swarm.traffic()
    }

    fn point(&self, agent: usize) -> &Matrix {
        A::point(self.swarm.state(agent))
    }

    fn direction(&self, agent: usize) -> Option<&Matrix> {
        A::direction(self.swarm.state(agent))
    }

    fn failed_solves(&self) -> u64 {
        self.swarm.failed_solves()
    }
}
