//! Random streams derived from the seed. Each purpose has its own, so using one never shifts another.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub type Stream = ChaCha8Rng;

/// What a stream is used for. Stored configs depend on these numbers: add new ones, and change none.
#[derive(Clone, Copy)]
pub enum Purpose {
    Graph = 1,
    Split = 2,
    Start = 3,
    LinkFailure = 4,
    PlantedAnswer = 5,
    Samples = 6,
    /// The first vectors of an eigenvalue solver.
    Probe = 7,
    /// The push that tests whether a stationary point is a minimum.
    Nudge = 8,
    /// The table on which a pattern of gaps is tested.
    Linkage = 12,
    Batches = 15,
    /// Whatever else a method draws.
    Method = 16,
    /// The direction along which a gradient is checked.
    GradientCheck = 17,
    /// The folds of cross-validation.
    Folds = 20,
    /// The starts and moves of the search for sparse components.
    SparseSearch = 21,
    /// The blocks of `tree-subspace`.
    Blocks = 30,
    /// Which agents are asleep.
    Sleep = 40,
}

/// The stream of a purpose that needs only one.
pub fn stream(seed: u64, purpose: Purpose) -> Stream {
    numbered_stream(seed, purpose, 0)
}

/// One of many streams for a purpose, so that a part can be drawn without the parts before it.
pub fn numbered_stream(seed: u64, purpose: Purpose, number: usize) -> Stream {
    let mut stream = Stream::seed_from_u64(seed);
    stream.set_stream(((number as u64) << 8) | purpose as u64);
    stream
}

/// Draws from the standard normal distribution.
pub fn normal(stream: &mut Stream) -> f64 {
    stream.sample(StandardNormal)
}

/// The indices below `count` that each pass a trial of the given probability, in time linear in their number.
pub fn successes(stream: &mut Stream, count: usize, probability: f64) -> impl Iterator<Item = usize> {
    let log_failure = (-probability).ln_1p();
    let mut next = 0_usize;
    std::iter::from_fn(move || {
        let failures = (1.0 - stream.random::<f64>()).ln() / log_failure;
        let index = next.saturating_add(failures as usize);
        next = index.saturating_add(1);
        (probability > 0.0 && index < count).then_some(index)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_are_the_same_in_every_release() {
        assert_eq!(stream(0, Purpose::Graph).random::<u64>(), 13937087304575520531);
        assert_eq!(normal(&mut numbered_stream(7, Purpose::Samples, 3)), 0.5000639006143124);
    }

    #[test]
    fn successes_come_at_the_stated_rate() {
        let count = |probability| successes(&mut stream(1, Purpose::Graph), 100_000, probability).count();
        assert_eq!(count(0.0), 0);
        assert_eq!(count(1.0), 100_000);
        // Five standard deviations.
        assert!(count(0.2).abs_diff(20_000) < 633);
    }
}
