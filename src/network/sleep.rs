//! Agents that sleep: each falls asleep and wakes by a Markov chain of its own. All begin awake.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::random::{self, Purpose};

#[derive(Clone, Copy)]
pub struct Sleepiness {
    /// The fraction of the iterations in which an agent is awake.
    pub activity: f64,
    /// The mean length of a sleep, in iterations.
    pub length: f64,
}

/// Who is asleep, among the agents of all ranks.
#[derive(Deserialize, Serialize)]
pub struct Sleepers {
    /// It is empty if agents never sleep.
    pub is_asleep: Vec<bool>,
    draws: usize,
}

impl Sleepers {
    pub fn new(agents: usize) -> Self {
        Self { is_asleep: vec![false; agents], draws: 0 }
    }

    /// Draws who sleeps next, alike on every rank and for every algorithm.
    pub fn advance(&mut self, Sleepiness { activity, length }: Sleepiness, seed: u64) {
        let mut stream = random::numbered_stream(seed, Purpose::Sleep, self.draws);
        self.draws += 1;
        let waking = 1.0 / length;
        let falling_asleep = waking * (1.0 - activity) / activity;
        for is_asleep in &mut self.is_asleep {
            *is_asleep ^= stream.random::<f64>() < if *is_asleep { waking } else { falling_asleep };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agents_sleep_as_often_and_as_long_as_asked() {
        for (activity, length) in [(0.5, 2.0), (0.8, 20.0), (0.2, 5.0)] {
            let (mut sleepers, mut asleep, mut sleeps) = (Sleepers::new(50), 0.0, 0.0);
            for _ in 0..4000 {
                let before = sleepers.is_asleep.clone();
                sleepers.advance(Sleepiness { activity, length }, 1);
                for (was_asleep, _) in
                    before.iter().zip(&sleepers.is_asleep).filter(|(_, is_asleep)| **is_asleep)
                {
                    asleep += 1.0;
                    sleeps += f64::from(!was_asleep);
                }
            }
            assert!((1.0 - asleep / 200_000.0 - activity).abs() < 0.02);
            assert!((asleep / sleeps / length - 1.0).abs() < 0.1);
        }
    }
}
