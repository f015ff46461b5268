//! The spectral start through neighbours alone.
//!
//! DESTINY finds the leading subspace X from a common random point. The agents then agree on the p × p matrix
//! XᵀCX by gossip, and each turns X by its eigenvectors. Only the tests for when to stop use sums over all agents.

use super::{penalty::StepRule, steps};
use crate::{
    algorithm::destiny,
    engine::{Agent, Algorithm, Context, Instance, Plan, Process, Swarm},
    linalg::{Matrix, Scratch, eigenpairs, make_largest_positive},
    manifold::{Manifold, Stiefel},
    network::{Bits, Network, Traffic},
    problem::Problem,
    runtime::stage,
    value::{NonNegative, Positive},
};

const TOLERANCE: f64 = 1e-12;
const MAX_ROUNDS: usize = 50_000;
const ROUNDS_BETWEEN_TESTS: usize = 20;

pub struct DistributedStart {
    /// One for each of this rank's agents.
    pub points: Vec<Matrix>,
    pub traffic: Traffic,
    pub has_settled: bool,
}

pub fn distributed_start(problem: &Problem, network: &Network, mut random_point: Matrix) -> DistributedStart {
    Stiefel.project(&mut random_point);
    let (held, curvature) = (problem.objectives().len(), problem.curvature());
    // Takes a fixed step. Barzilai–Borwein steps would amplify the rounding in which threads and MPI differ.
    let step = Positive(0.5 * steps::smooth_step(problem, network, 1));
    let settings = destiny::Settings {
        penalty: NonNegative(0.1 * curvature),
        step,
        step_rule: StepRule::Fixed,
        ..Default::default()
    };
    let starts = &[random_point];
    let mut subspace =
        destiny::plan(&settings, Context { problem, network, run: &Default::default(), bits: Bits::ALL })
            .launch(Instance { problem, network, starts, rounds: usize::MAX });
    let is_found = settle(&mut *subspace, problem, step.0 * curvature);

    let points: Vec<Matrix> = (0..held).map(|agent| subspace.point(agent).clone()).collect();
    let mut rayleigh = Plan::new(RayleighAveraging).launch(Instance {
        problem,
        network,
        starts: &points,
        rounds: usize::MAX,
    });
    let is_agreed = settle(&mut *rayleigh, problem, 1.0 - network.spectrum().sigma);

    let rotate = |(agent, mut point): (usize, Matrix)| {
        Stiefel.project(&mut point);
        if let Some((_, rotation)) = eigenpairs(rayleigh.point(agent)) {
            let turned = Scratch::product(&point, &rotation);
            point.assign(&turned);
        }
        (0..point.columns()).for_each(|column| make_largest_positive(point.column_mut(column)));
        point
    };
    DistributedStart {
        points: points.iter().cloned().enumerate().map(rotate).collect(),
        traffic: subspace.traffic().plus(rayleigh.traffic()),
        has_settled: is_found && is_agreed,
    }
}

/// Steps until no agent's point moves any more, and returns whether that happened in time. A round is taken
/// to remove the fraction `rate` of a point's error.
fn settle(process: &mut dyn Process, problem: &Problem, rate: f64) -> bool {
    let tolerance = (TOLERANCE * rate * ROUNDS_BETWEEN_TESTS as f64).max(1e-14);
    let mut before = vec![process.point(0).zeros_like(); problem.objectives().len()];
    while process.traffic().rounds < MAX_ROUNDS {
        stage::cancellation_point();
        before.iter_mut().enumerate().for_each(|(agent, point)| point.assign(process.point(agent)));
        (0..ROUNDS_BETWEEN_TESTS).for_each(|_| process.step());
        let moves = |(agent, point): (usize, &Matrix)| {
            point.distance(process.point(agent)) > tolerance * point.norm()
        };
        if !problem.world.on_any_rank(before.iter().enumerate().any(moves)) {
            return !problem.world.on_any_rank(!process.point(0).norm().is_finite());
        }
    }
    false
}

/// Gossip on the agents' XᵀC_iX.
struct RayleighAveraging;

impl Algorithm for RayleighAveraging {
    type State = Matrix;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> Matrix {
        let mut gradient = Scratch::like(point);
        agent.gradient(point, &mut gradient);
        gradient.scale(-1.0);
        Matrix::clone(&Scratch::symmetric_inner(point, &gradient))
    }

    fn step(&self, swarm: &mut Swarm<Matrix>) {
        swarm.exchange(1, |quotient| [quotient], |_, quotient, [mixed]| quotient.assign(mixed));
    }

    fn point(quotient: &Matrix) -> &Matrix {
        quotient
    }
}
