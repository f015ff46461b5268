//! The time that the rounds would take on real links. Computing is left out, so it is the same in every run.
//!
//! Agent j begins a round at T_j, and its messages arrive after the latency plus all its bytes over the bandwidth. An
//! agent's next round begins when all its messages have arrived, and at least one latency after its last.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Delay {
    /// In seconds.
    pub latency: f64,
    /// In bytes a second, which an agent's edges share.
    pub bandwidth: f64,
}

#[derive(Deserialize, Serialize)]
pub struct Clock {
    delay: Delay,
    /// T_j, for the agents of all ranks.
    times: Vec<f64>,
    /// When each agent's messages of this round have left it.
    departures: Vec<f64>,
    /// The sender and the receiver of each message of this round.
    messages: Vec<(usize, usize)>,
}

impl Clock {
    pub fn new(delay: Delay, agents: usize) -> Self {
        Self { delay, times: vec![0.0; agents], departures: vec![0.0; agents], messages: Vec::new() }
    }

    /// Adds a message to this round.
    pub fn send(&mut self, from: usize, to: usize, bytes: u64) {
        self.departures[from] += bytes as f64 / self.delay.bandwidth;
        self.messages.push((from, to));
    }

    /// Delivers the round's messages, and returns the largest T_j.
    pub fn end_round(&mut self) -> f64 {
        for (from, to) in self.messages.drain(..) {
            self.times[to] = self.times[to].max(self.departures[from]);
        }
        self.times.iter_mut().for_each(|time| *time += self.delay.latency);
        self.departures.copy_from_slice(&self.times);
        self.times.iter().copied().fold(0.0, f64::max)
    }
}
