//! The step τ and the K rounds of accelerated gossip that keep it stable.

use super::{chebyshev::Chebyshev, steps};
use crate::{
    engine::{Context, PlannedStep},
    network::Bits,
};

/// The bound on τ L_max s/(1 − s), where s is the fraction of the disagreement that survives gossip. It
/// limits how strongly an agent's own gradient can amplify that remainder.
const MAX_FEEDBACK: f64 = 0.6;
/// Gossip gets another round until that bound allows this fraction of the full step.
const MIN_STEP_FRACTION: f64 = 0.7;

pub struct StepSchedule {
    pub tau: f64,
    pub gossip: Chebyshev,
    pub bits: Bits,
}

impl StepSchedule {
    /// Chooses the rounds and then the step. `imbalance` is L_max/L, or more for a method that needs a
    /// margin.
    pub fn new(Context { problem, network, bits, .. }: Context, imbalance: f64) -> Self {
        let gossip =
            Chebyshev::new(network, bits, MAX_FEEDBACK / (MAX_FEEDBACK + MIN_STEP_FRACTION * imbalance));
        let feedback = imbalance * gossip.survival / (1.0 - gossip.survival);
        let bound = steps::spread(&problem.measure_hessians()) * (feedback / MAX_FEEDBACK).max(1.0);
        Self { tau: steps::step_of(problem, bound), gossip, bits }
    }

    /// What a plan shows of it.
    pub fn steps(&self) -> Vec<PlannedStep> {
        let rounds = self.gossip.rounds() as f64;
        vec![PlannedStep::new("tau", self.tau), PlannedStep::new("consensus_steps", rounds)]
    }
}
