//! Lets all ranks notice an interruption in the same iteration.

use std::time::Instant;

use super::communicator::Communicator;
use crate::runtime::interrupt::is_requested;

/// How often the ranks ask each other. It is short, since `mpirun` kills a rank one second after a signal.
const SECONDS_BETWEEN_POLLS: f64 = 0.05;
const MAX_ITERATIONS_BETWEEN_POLLS: f64 = 16.0;

/// Tells a loop that all ranks run whether any of them is to stop, without a message in each quick iteration.
pub struct Poll {
    world: Communicator,
    asked: Instant,
    /// The iterations from the last poll to the next, and how many of them have passed.
    interval: usize,
    passed: usize,
}

impl Poll {
    pub fn new(world: Communicator) -> Self {
        Self { world, asked: Instant::now(), interval: 0, passed: 0 }
    }

    /// Called once in each iteration. All ranks get the same answer.
    pub fn is_interrupted(&mut self) -> bool {
        if self.world.size == 1 {
            return is_requested();
        }
        self.passed += 1;
        if self.passed < self.interval {
            return false;
        }
        // Sets the next interval from the slowest rank's time, since all must poll in the same iteration.
        let mut findings =
            [f64::from(is_requested()), self.asked.elapsed().as_secs_f64() / self.passed as f64];
        self.world.max_over_ranks(&mut findings);
        let [requests, seconds_per_iteration] = findings;
        // Lets the interval at longest double, since the first polls have timed few iterations or none.
        let longest = MAX_ITERATIONS_BETWEEN_POLLS.min(2.0 * self.interval as f64 + 1.0);
        self.interval = (SECONDS_BETWEEN_POLLS / seconds_per_iteration).min(longest) as usize;
        (self.asked, self.passed) = (Instant::now(), 0);
        requests > 0.0
    }
}
