//! Accelerated gossip: a few rounds that together apply a shifted Chebyshev polynomial P(W), with P(1) = 1.
//!
//! ```text
//! M_(k+1) = ω_k (M_k + a (W M_k − M_k)) + (1 − ω_k) M_(k−1)
//! P(W) M  = (M_K + c M_0)/(1 + c)
//! ```

use std::mem;

use serde::{Deserialize, Serialize};

use crate::{
    linalg::Matrix,
    network::{Bits, Network},
};

/// The shift c, as a fraction of the polynomial's ripple, which is its largest magnitude on the other
/// eigenvalues of W. It leaves only a fifth of the ripple below zero, since momentum on the iterate turns
/// larger negative eigenvalues into an oscillation.
const SHIFT: f64 = 2.0 / 3.0;
/// With failing links, the fraction of the mean-square stability margin that the weights ω_k may use.
const NOISE_FRACTION: f64 = 0.6;
/// With b bits, the interval of eigenvalues is widened by this fraction for each round, divided by (2^(b−1) −
/// 1)².
const PADDING: f64 = 1.5;
/// The most rounds in an iteration. Only a network that hardly mixes at all needs as many.
const MAX_ROUNDS: usize = 10_000;

pub struct Chebyshev {
    /// The relaxation factor a in the recurrence above.
    relaxation: f64,
    /// The weight ω_k of each round.
    weights: Vec<f64>,
    /// The shift c in the formula above.
    shift: f64,
    /// The fraction s of the agents' disagreement that can survive P(W).
    pub survival: f64,
}

/// One agent's M_k and M_(k−1).
#[derive(Deserialize, Serialize)]
pub struct Recurrence {
    pub current: Matrix,
    previous: Matrix,
}

impl Chebyshev {
    /// Plans the fewest rounds that leave at most the fraction `most_survival` of the disagreement.
    pub fn new(network: &Network, bits: Bits, most_survival: f64) -> Self {
        let exact = Self::padded(network, 1.0, most_survival);
        if bits == Bits::ALL {
            return exact;
        }
        // Widens the interval under compression, to damp the fastest modes of W. They gather its noise over
        // all K rounds, and feed it to the next corrections.
        let levels = f64::from((1_u32 << (bits.get() - 1)) - 1);
        Self::padded(network, 1.0 + PADDING * exact.rounds() as f64 / (levels * levels), most_survival)
    }

    /// Plans the rounds as if the fastest mode of W were `padding` times faster, which damps the real one.
    fn padded(network: &Network, padding: f64, most_survival: f64) -> Self {
        let (spectrum, failure) = (network.spectrum(), network.link_failure);
        // The ends of the spectrum of the mean of I − W.
        let slow = (1.0 - failure) * (1.0 - spectrum.second);
        let fast = ((1.0 - failure) * (1.0 - spectrum.smallest)).max(slow) * padding;
        // Limits the relaxation and the weights when links fail. Failures add noise, most of all to the
        // fastest mode, so that mode must keep some damping.
        let heaviest = network.weights.links.iter().flatten().map(|link| link.weight).fold(0.0, f64::max);
        let relaxation = 2.0 / (slow + fast + 6.0 * heaviest * failure.sqrt());
        let noise = 2.0 * relaxation * relaxation * failure * heaviest * fast;
        let room = NOISE_FRACTION * relaxation * fast * (2.0 - relaxation * fast);
        let most_weight = if noise > 0.0 { (2.0 * room / (room + noise)).max(1.0) } else { 2.0 };

        let [mut slowest, mut fastest] =
            [Mode::new(1.0 - relaxation * slow, 0.0), Mode::new(1.0 - relaxation * fast, noise)];
        let mut weights = vec![1.0];
        loop {
            let weight = weights[weights.len() - 1];
            let ripple = slowest.advance(weight).max(fastest.advance(weight));
            let shift = SHIFT * ripple;
            let survival = (ripple + shift) / (1.0 + shift);
            if survival <= most_survival || weights.len() == MAX_ROUNDS {
                return Self { relaxation, weights, shift, survival };
            }
            let factor = if weights.len() == 1 { 0.5 } else { 0.25 * weight };
            weights.push((1.0 - factor * slowest.factor.powi(2)).recip().min(most_weight));
        }
    }

    /// The number of rounds, K.
    pub fn rounds(&self) -> usize {
        self.weights.len()
    }

    /// Takes `recurrence` from M_round to M_(round+1), given `mixed` = W M_round.
    pub fn advance(&self, round: usize, recurrence: &mut Recurrence, mixed: &Matrix) {
        let (Recurrence { current, previous }, weight) = (recurrence, self.weights[round]);
        previous.scale_and_add(
            1.0 - weight,
            [(weight * (1.0 - self.relaxation), current), (weight * self.relaxation, mixed)],
        );
        mem::swap(current, previous);
    }

    /// Turns M_K into P(W) M_0.
    pub fn finish(&self, last: &mut Matrix, first: &Matrix) {
        last.scale_and_add(1.0 / (1.0 + self.shift), [(self.shift / (1.0 + self.shift), first)]);
    }
}

impl Recurrence {
    pub fn new(first: &Matrix) -> Self {
        Self { current: first.clone(), previous: first.zeros_like() }
    }
}

/// The second moments of the recurrence in one eigenvector of W.
struct Mode {
    /// The mean and the variance of what a round multiplies it by.
    factor: f64,
    noise: f64,
    /// The means of M_k², M_k M_(k−1) and M_(k−1)².
    moments: [f64; 3],
}

impl Mode {
    fn new(factor: f64, noise: f64) -> Self {
        Self { factor, noise, moments: [1.0; 3] }
    }

    /// Returns the root mean square after one more round.
    fn advance(&mut self, weight: f64) -> f64 {
        let ([current, product, previous], new, old) = (self.moments, weight * self.factor, 1.0 - weight);
        let next = (new * new + weight * weight * self.noise) * current
            + 2.0 * new * old * product
            + old * old * previous;
        self.moments = [next, new * current + old * product, current];
        next.max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::random_matrix;

    fn network(topology: &str, agents: usize, link_failure: f64) -> Network {
        let settings = format!("topology = '{topology}'\nlink_failure = {link_failure:?}");
        Network::generate(&toml::from_str(&settings).unwrap(), agents, 0).unwrap()
    }

    #[test]
    fn the_mean_is_kept_and_no_more_disagreement_survives_than_stated() {
        for (topology, agents) in [("ring", 1), ("ring", 2), ("ring", 40), ("star", 9), ("erdos-renyi", 20)] {
            let network = network(topology, agents, 0.0);
            let (gossip, first) = (Chebyshev::new(&network, Bits::ALL, 0.1), random_matrix(agents, 1, 0));
            let (mut recurrence, mut mixed) = (Recurrence::new(&first), first.zeros_like());
            for round in 0..gossip.rounds() {
                network.weights.multiply(&recurrence.current, &mut mixed);
                gossip.advance(round, &mut recurrence, &mixed);
            }
            gossip.finish(&mut recurrence.current, &first);
            let mean = Matrix::from_fn(agents, 1, |_, _| first.entries().sum::<f64>() / agents as f64);
            assert!(gossip.survival <= 0.1);
            assert!(recurrence.current.distance(&mean) <= gossip.survival * first.distance(&mean) + 1e-14);
        }
    }

    #[test]
    fn rounds_grow_with_the_length_of_a_ring_and_not_with_its_square() {
        let rounds = |agents| Chebyshev::new(&network("ring", agents, 0.0), Bits::ALL, 0.1).rounds();
        assert!(rounds(400) <= 10 * rounds(40));
    }

    #[test]
    fn failing_links_cost_rounds_even_where_one_round_would_agree() {
        let rounds =
            |link_failure| Chebyshev::new(&network("ring", 2, link_failure), Bits::ALL, 0.1).rounds();
        assert_eq!(rounds(0.0), 1);
        assert!(0.5_f64.powi(rounds(0.5) as i32).sqrt() <= 0.1);
    }
}
