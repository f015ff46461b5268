//! What the rounds will take of this rank's memory.

use crate::{
    collective::communicator::Communicator, config::Settings, data::Data, error::Result, problem::Problem,
    runtime::limits::ensure_memory,
};

/// The n × p matrices of one agent, its messages included, in the algorithm that has most.
const MATRICES_PER_AGENT: f64 = 11.0;
/// Those of the start, the metrics and the threads' work space.
const SHARED_MATRICES: f64 = 40.0;
const WHAT: &str = "the agents' data and iterates";

/// Refuses at once what the settings alone show to be too large, since preparing the data takes long.
pub fn ensure_before_reading(settings: &Settings, agents: usize, world: Communicator) -> Result<()> {
    let Some((problem, data)) = settings.problem.as_ref().zip(settings.data.as_ref()) else { return Ok(()) };
    let (components, held) = (problem.components.0, world.local_agents(agents).len());
    let Some(synthetic) = &data.synthetic else {
        return ensure_memory(
            iterates((components, components), held),
            format_args!("{WHAT}, even with few features,"),
        );
    };
    let features = synthetic.features();
    let data = synthetic.least_bytes() * held as f64 / agents as f64;
    ensure_memory(iterates((features, components.min(features)), held) + data, WHAT)
}

/// Returns the estimate.
pub fn ensure_for_rounds(problem: &Problem, data: Option<&Data>) -> Result<f64> {
    let bytes = iterates(problem.shape, problem.objectives().len()) + data.map_or(0.0, |data| data.bytes);
    ensure_memory(bytes, WHAT).map(|()| bytes)
}

fn iterates((features, components): (usize, usize), agents: usize) -> f64 {
    let matrix = 8.0 * features.next_multiple_of(8) as f64 * components as f64;
    // An agent keeps the factor of its Newton system while that is small.
    let factor = 8.0 * ((components * (components + 1) / 2).min(140) as f64 + 8.0).powi(2);
    agents as f64 * (MATRICES_PER_AGENT * matrix + factor) + SHARED_MATRICES * matrix
}
