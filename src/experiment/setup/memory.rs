//! What the rounds will take of this rank's memory.

use crate::{
    collective::communicator::Communicator,
    config::{Entry, Settings},
    data::Data,
    error::Result,
    network::Bits,
    problem::Problem,
    runtime::limits::ensure_memory,
};

/// The n × p matrices of one agent, its messages included, in the algorithm that has most.
const MATRICES_PER_AGENT: f64 = 11.0;
/// The matrices of the start, the metrics and the threads' work space.
const SHARED_MATRICES: f64 = 40.0;
/// The estimates that compression keeps for one agent, in the algorithm that sends most.
const COMPRESSION_MATRICES: f64 = 2.0;
const WHAT: &str = "the agents' data and iterates";

/// Refuses at once what the settings alone show to be too large, since preparing the data takes long.
pub fn ensure_before_reading(settings: &Settings, agents: usize, world: Communicator) -> Result<()> {
    let Some((problem, data)) = settings.problem.as_ref().zip(settings.data.as_ref()) else { return Ok(()) };
    let (components, held) = (problem.components(), world.local_agents(agents).len());
    let Some(synthetic) = &data.synthetic else {
        return ensure_memory(
            iterates((components, components), held, settings),
            format_args!("{WHAT}, even with few features,"),
        );
    };
    let features = synthetic.features();
    let data = synthetic.least_bytes() * held as f64 / agents as f64;
    ensure_memory(iterates((features, components.min(features)), held, settings) + data, WHAT)
}

/// Refuses what the `width` of the table shows to be too large for the agents that this rank `holds`.
pub fn ensure_before_preparing(settings: &Settings, width: usize, holds: usize) -> Result<()> {
    let shape = settings.problem.as_ref().and_then(|problem| problem.data_requirements().shape(width).ok());
    shape.map_or(Ok(()), |shape| ensure_memory(iterates(shape, holds, settings), WHAT))
}

/// Refuses a run whose rounds would not fit in memory, and otherwise returns the estimate.
pub fn ensure_for_rounds(settings: &Settings, problem: &Problem, data: Option<&Data>) -> Result<f64> {
    let bytes =
        iterates(problem.shape, problem.objectives().len(), settings) + data.map_or(0.0, |data| data.bytes);
    ensure_memory(bytes, WHAT).map(|()| bytes)
}

/// Estimates the bytes of the iterates and work space of so many agents.
fn iterates((features, components): (usize, usize), agents: usize, settings: &Settings) -> f64 {
    let bits = |entry: &Entry| entry.bits.or(entry.settings.descriptor().usual_bits());
    let compresses = settings.algorithms.iter().filter_map(bits).any(|bits| bits != Bits::ALL);
    let per_agent = MATRICES_PER_AGENT + if compresses { COMPRESSION_MATRICES } else { 0.0 };
    let matrix = 8.0 * features.next_multiple_of(8) as f64 * components as f64;
    // An agent keeps the factor of its Newton system while that is small.
    let factor = 8.0 * ((components * (components + 1) / 2).min(140) as f64 + 8.0).powi(2);
    agents as f64 * (per_agent * matrix + factor) + SHARED_MATRICES * matrix
}
