//! DeEPCA, the power iteration with subspace tracking of Ye and Zhang. From T_i = B_i = X⁰,
//!
//! ```text
//! T⁺   = FastMix(T + CX − B)
//! B_i⁺ = C_i X_i
//! X_i⁺ = the Q factor of T_i⁺, each column with the sign of its inner product with that of X⁰
//! ```
//!
//! FastMix takes K rounds of Z⁺ = (1 + w) WZ − w Z⁻ from Z⁻ = Z, with w = (1 − s)/(1 + s) and s = √(1 − σ²).

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch, dot},
    network::Condition,
    problem::Problem,
    runtime::limits,
    value::ConsensusSteps,
};

/// DeEPCA, a power iteration for PCA, which has no step.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// K, the rounds of gossip in an iteration. If it is left out, it is chosen from the data and the
    /// network.
    consensus_steps: Option<ConsensusSteps>,
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // FastMix is tuned to one W, and failed on a cycle of sparse graphs.
    bears: &[Condition::Sleep, Condition::OnePeer],

    needs: &[Need::Smooth, Need::Pca],
    tuned: &[Tuned::Count("consensus_steps")],
    colour: Some(10),
    ..Descriptor::new("DeEPCA")
};

pub fn plan(settings: &Settings, Context { problem, network, .. }: Context) -> Plan {
    let root = (1.0 - network.spectrum().sigma.powi(2)).sqrt();
    let momentum = (1.0 - root) / (1.0 + root);
    let rounds =
        settings.consensus_steps.map_or_else(|| enough_rounds(problem, momentum), ConsensusSteps::get);
    Plan::new(Deepca { momentum, rounds }).with_step(PlannedStep::new("consensus_steps", rounds as f64))
}

/// Chooses K. An iteration can magnify the agents' disagreement by the largest L_i over the weakest
/// component's variance. FastMix must undo that, and must at least halve the disagreement.
fn enough_rounds(problem: &Problem, momentum: f64) -> usize {
    let weakest = problem.pca().and_then(|pca| pca.weakest_variance);
    let most = weakest.map_or(0.5, |weakest| (weakest / problem.measure_largest_curvature()).min(0.5));
    let rate = momentum.sqrt();
    let survival = |rounds: usize| (1.0 + rounds as f64 * (1.0 - rate)) * rate.powi(rounds as i32);
    let enough = (1..limits::CONSENSUS_STEPS).find(|rounds| survival(*rounds) <= most);
    problem.world.decide(enough.unwrap_or(limits::CONSENSUS_STEPS))
}

struct Deepca {
    /// The weight w in the recurrence of FastMix.
    momentum: f64,
    rounds: usize,
}

#[derive(Deserialize, Serialize)]
struct State {
    point: Matrix,
    first_point: Matrix,
    /// T_i, which is Z during FastMix.
    subspace: Matrix,
    /// The previous matrix Z⁻ of FastMix.
    previous: Matrix,
    /// The last gradient, which is −B_i.
    gradient: Matrix,
}

impl Algorithm for Deepca {
    type State = State;

    fn start(&self, _: &mut Agent, point: &Matrix) -> State {
        let [point, first_point, subspace, previous, mut gradient] = [(); 5].map(|()| point.clone());
        gradient.scale(-1.0);
        State { point, first_point, subspace, previous, gradient }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.each(|agent, State { point, subspace, previous, gradient, .. }| {
            subspace.add_sum([(1.0, gradient)]);
            agent.gradient(point, gradient);
            subspace.add_sum([(-1.0, gradient)]);
            previous.assign(subspace);
        });
        for _ in 0..self.rounds {
            swarm.exchange(
                1,
                |state| [&state.subspace],
                |_, State { subspace, previous, .. }, [mixed]| {
                    previous.scale_and_add(-self.momentum, [(1.0 + self.momentum, mixed)]);
                    mem::swap(subspace, previous);
                },
            );
        }
        swarm.each(|_, State { point, first_point, subspace, .. }| {
            point.assign(subspace);
            orthonormalize(point, first_point);
        });
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.subspace)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}

/// Replaces `matrix` with its Q factor, by Gram–Schmidt. Each column's sign is chosen to make its inner
/// product with that of `reference` positive.
fn orthonormalize(matrix: &mut Matrix, reference: &Matrix) {
    let mut work = Scratch::new(matrix.rows(), 1);
    let column = work.column_mut(0);
    for index in 0..matrix.columns() {
        column.copy_from_slice(matrix.column(index));
        // The second pass removes what rounding left of the first.
        for earlier in (0..index).chain(0..index).map(|earlier| matrix.column(earlier)) {
            let overlap = dot(column, earlier);
            column.iter_mut().zip(earlier).for_each(|(entry, other)| *entry -= overlap * other);
        }
        let length = dot(column, column).sqrt().copysign(dot(column, reference.column(index)));
        matrix.column_mut(index).iter_mut().zip(&*column).for_each(|(entry, own)| *entry = own / length);
    }
}
