//! The stable steps on a network that the spectrum of one symmetric W does not describe.
//!
//! Gradient tracking is run on that network, for two problems in which every agent holds one number x:
//!
//! ```text
//! f_i = −½ concavity · x², on a manifold whose own curvature cancels that
//! f_i = ½ convexity · x²
//! ```
//!
//! A step is stable if the agents' disagreement falls in both. Complex eigenvalues, as a directed ring has them, can make
//! it ten times smaller than on the undirected graph.

use crate::{
    collective::communicator::Communicator,
    linalg::Matrix,
    network::{Bits, Gossip, Network},
    random::{self, Purpose},
    runtime::stage,
};

/// The fraction of a stable step that is taken.
const SAFETY: f64 = 0.8;
/// The ratio of two steps that are tried in turn, and the most trials.
const SHRINKAGE: f64 = 1.19;
const MAX_TRIALS: usize = 100;
/// A trial lasts so many times the iterations in which gossip alone shrinks a disagreement by e.
const DURATION: f64 = 40.0;
const MIN_ITERATIONS: f64 = 400.0;
/// On a large network, a trial is cut short after so many messages.
const MAX_MESSAGES: f64 = 4e6;
/// A trial ends early once the disagreement has grown or fallen by this factor.
const DECISIVE: f64 = 1e6;

/// The curvatures are in units of L.
pub struct Simulation<'a> {
    pub network: &'a Network,
    pub rounds: usize,
    pub concavity: f64,
    pub convexity: f64,
}

impl Simulation<'_> {
    /// Raises a `bound` on 1/(step · L) until the step is stable. All ranks must make the call together.
    pub fn raise(&self, bound: f64, world: Communicator) -> f64 {
        if self.network.is_plain() || self.network.weights.agents() == 1 {
            return bound;
        }
        let bound_of = |trial: usize| bound * SHRINKAGE.powi(trial as i32);
        let first_stable = (0..MAX_TRIALS).find(|trial| self.is_stable(1.0 / (SAFETY * bound_of(*trial))));
        bound_of(world.decide(first_stable.unwrap_or(0)))
    }

    fn iterations(&self) -> usize {
        let Self { network, rounds, .. } = *self;
        let activity = network.sleepiness.map_or(1.0, |sleepiness| sleepiness.activity);
        let gap = activity * (1.0 - network.mean_mixing(network.spectrum().second, rounds));
        let affordable = MAX_MESSAGES / (2 * network.weights.edges * rounds) as f64;
        (DURATION / gap).max(MIN_ITERATIONS).min(affordable.max(DURATION)) as usize
    }

    fn is_stable(&self, step: f64) -> bool {
        let (slopes, stream) = ([-self.concavity, self.convexity], &mut random::stream(0, Purpose::Probe));
        // An agent's x and tracker, each with a row for each problem, and its weight y, which stays 1 unless the graph
        // is directed.
        let start = |_| {
            let point = random::normal(stream);
            [[point; 2], slopes.map(|slope| slope * point), [1.0; 2]]
                .map(|part| Matrix::from_columns(2, [part]))
        };
        let mut states: Vec<[Matrix; 3]> = (0..self.network.weights.agents()).map(start).collect();
        let (mut gossip, first) =
            (Gossip::new(self.network, Communicator::SINGLE, Bits::ALL), disagreement(&states));
        let laziness = if self.network.is_directed() { 0.5 } else { 0.0 };
        for _ in 0..self.iterations() {
            stage::cancellation_point();
            let sleepers = gossip.sleepers().to_vec();
            let mixed = gossip.mix(0, self.rounds, 3, |agent, part| &states[agent][part]);
            for (agent, (state, mixed)) in states.iter_mut().zip(mixed.chunks(3)).enumerate() {
                for row in (0..2).filter(|_| sleepers.get(agent) != Some(&true)) {
                    let [point, tracker, weight] = [0, 1, 2].map(|part| state[part][(row, 0)]);
                    let mean = |part: usize| {
                        laziness * state[part][(row, 0)] + (1.0 - laziness) * mixed[part][(row, 0)]
                    };
                    let next =
                        mean(0) - step * weight.min(1.0) * (tracker / weight - slopes[row].min(0.0) * point);
                    let values = [next, mean(1) + slopes[row] * (next - point), mean(2)];
                    state.iter_mut().zip(values).for_each(|(part, value)| part[(row, 0)] = value);
                }
            }
            gossip.draw_sleepers();
            if !(first / DECISIVE..first * DECISIVE).contains(&disagreement(&states)) {
                break;
            }
        }
        disagreement(&states) < first
    }
}

/// The norm of the differences between every agent's x and the first agent's.
fn disagreement(states: &[[Matrix; 3]]) -> f64 {
    states.iter().map(|[point, ..]| point.distance(&states[0][0]).powi(2)).sum::<f64>().sqrt()
}
