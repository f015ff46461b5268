//! Lets all ranks notice an interruption, or a deadline, in the same iteration.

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

/// What has happened on at least one rank.
#[derive(Clone, Copy, Default)]
pub struct Polled {
    pub is_interrupted: bool,
    pub is_past_deadline: bool,
}

impl Poll {
    pub fn new(world: Communicator) -> Self {
        Self { world, asked: Instant::now(), interval: 0, passed: 0 }
    }

    /// Called once in each iteration. All ranks get the same answer.
    pub fn ask(&mut self, deadline: Option<Instant>) -> Polled {
        let is_past_deadline = deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if self.world.size == 1 {
            return Polled { is_interrupted: is_requested(), is_past_deadline };
        }
        self.passed += 1;
        if self.passed < self.interval {
            return Polled::default();
        }
        // Sets the next interval from the slowest rank's time, since all must poll in the same iteration.
        let mut findings = [
            f64::from(is_requested()),
            f64::from(is_past_deadline),
            self.asked.elapsed().as_secs_f64() / self.passed as f64,
        ];
        self.world.max_over_ranks(&mut findings);
        let [requests, deadlines, seconds_per_iteration] = findings;
        // Lets the interval at longest double, since the first polls have timed few iterations or none.
        let longest = MAX_ITERATIONS_BETWEEN_POLLS.min(2.0 * self.interval as f64 + 1.0);
        self.interval = (SECONDS_BETWEEN_POLLS / seconds_per_iteration).min(longest) as usize;
        (self.asked, self.passed) = (Instant::now(), 0);
        Polled { is_interrupted: requests > 0.0, is_past_deadline: deadlines > 0.0 }
    }
}
