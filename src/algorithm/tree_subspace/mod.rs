//! `tree-subspace`: drprox's own method for few rounds. It has a leader, and does not gossip. It has no proof.
//!
//! The root of a spanning tree learns C̄, the mean of the C_i, on a growing subspace. In each iteration,
//!
//! ```text
//! up:    every agent sends C_i B plus its children's messages, so the root gets C̄B
//! root:  adds the block B to its model of C̄, and solves the whole problem on that model for X
//! down:  X and the next block B, which holds what is new in X and where the model expects most variance
//! ```
//!
//! docs/background/tree-subspace.md has the rules and the measurements.

mod basis;
mod leader;
mod model;
mod solve;

use leader::Leader;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{descriptor::Descriptor, need::Need};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Start, StartRule, Swarm},
    linalg::Matrix,
    network::{Bits, Condition, Tree},
};

/// drprox's own method for PCA in few rounds, by exact sums along a spanning tree. It needs no settings.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {}

pub const DESCRIPTOR: Descriptor = Descriptor {
    needs: &[Need::Pca],
    bears: &[Condition::Sleep],
    // An error in a product stays in the model, and the root would then stop at a point that is no solution.
    least_bits: 32,
    colour: Some(13),
    ..Descriptor::new("Tree-subspace")
};

/// With compression the root aims at this fraction of the tolerance, since it measures the residual with an error.
const COMPRESSED_MARGIN: f64 = 0.95;

pub fn plan(_: &Settings, Context { problem, network, run, bits }: Context) -> Plan {
    let height = Tree::new(&network.weights, &problem.samples).height();
    let method = TreeSubspace {
        agents: problem.agents,
        height,
        tolerance: run.stopping_tolerance() * if bits == Bits::ALL { 1.0 } else { COMPRESSED_MARGIN },
        has_common_start: run.start != Start::Rule(StartRule::Destiny),
    };
    Plan::new(method)
        .with_step(PlannedStep::new("height", height as f64))
        .with_step(PlannedStep::new("block", basis::block_size(problem.shape) as f64))
}

struct TreeSubspace {
    agents: usize,
    height: usize,
    tolerance: f64,
    /// Whether all agents start at one point, and so have the first block without a message.
    has_common_start: bool,
}

#[derive(Deserialize, Serialize)]
struct State {
    /// The latest X from the root.
    point: Matrix,
    /// C_i B, for the latest block.
    product: Matrix,
    has_stopped: bool,
    /// Only the root has this, from the first sum on.
    leader: Option<Box<Leader>>,
}

impl State {
    fn at(agent: &Agent, point: &Matrix) -> Self {
        let product = agent.covariance_times(&basis::first_block(point), point.columns());
        Self { point: point.clone(), product, has_stopped: false, leader: None }
    }
}

impl Algorithm for TreeSubspace {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        State::at(agent, point)
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        if swarm.iteration() == 0 && !self.has_common_start {
            swarm.broadcast_partly_exact(1, |root| [&root.point], |agent, state, [point]| *state = State::at(agent, point));
        }
        swarm.sum_to_root(
            |state| [&state.product],
            |agent, root, [total]| {
                total.scale(1.0 / self.agents as f64);
                let leader = root.leader.get_or_insert_with(|| Box::new(Leader::new(&root.point, total)));
                leader.advance(agent, total, &root.product, self.tolerance);
            },
        );
        swarm.broadcast_partly_exact(
            1,
            |root| root.leader.as_ref().expect("the root has had a sum").message(),
            |agent, state, [point, block]| {
                state.has_stopped = point.columns() == 0;
                if !state.has_stopped {
                    state.point.assign(point);
                    state.product = agent.covariance_times(block, point.columns());
                }
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn has_stopped(state: &State) -> Option<bool> {
        Some(state.has_stopped)
    }

    fn rounds_per_iteration(&self) -> usize {
        2 * self.height
    }
}
