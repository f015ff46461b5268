//! A safeguard for momentum: an agent halves its step if its iterate circles without slowing down.
//!
//! A restart of the momentum detects an overshoot along a line, but not a spiral. The agents' steps may
//! differ, since a stationary point has S = 0 for every τ.

use serde::{Deserialize, Serialize};

use crate::linalg::Matrix;

const FIRST_WINDOW: usize = 24;
/// The least fraction of the step. Once a run has converged, rounding makes every iterate circle, and a step
/// that shrank for ever would no longer hold it in place.
const MIN_FRACTION: f64 = 1.0 / 16.0;

#[derive(Deserialize, Serialize)]
pub struct StepSafeguard {
    /// The fraction of the planned step that the agent still takes.
    pub step_fraction: f64,
    /// The iterations in this window, and those done. Windows grow, so that no spiral is too slow to be seen.
    window: usize,
    elapsed: usize,
    /// Where this window began, and the length of the path since.
    origin: Matrix,
    path: f64,
    speed_before: f64,
}

impl StepSafeguard {
    pub fn new(origin: &Matrix) -> Self {
        let origin = origin.clone();
        Self {
            step_fraction: 1.0,
            window: FIRST_WINDOW,
            elapsed: 0,
            origin,
            path: 0.0,
            speed_before: f64::INFINITY,
        }
    }

    /// Notes a move of length `stride` to `point`, and returns whether that halved the step.
    pub fn halves_step(&mut self, point: &Matrix, stride: f64) -> bool {
        self.path += stride;
        self.elapsed += 1;
        if self.elapsed < self.window {
            return false;
        }
        let speed = self.path / self.window as f64;
        let is_circling = point.distance(&self.origin) < 0.5 * self.path && speed > 0.5 * self.speed_before;
        if is_circling {
            self.step_fraction = (0.5 * self.step_fraction).max(MIN_FRACTION);
        }
        self.origin.assign(point);
        (self.window, self.elapsed) = (self.window + self.window / 8, 0);
        (self.path, self.speed_before) = (0.0, speed);
        is_circling
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share that is left after 200 iterations on a spiral.
    fn fraction_after(turn: f64, decay: f64) -> f64 {
        let at =
            |time: f64| Matrix::from_fn(2, 1, |row, _| decay.powf(time) * (turn * time + row as f64).cos());
        let mut safeguard = StepSafeguard::new(&at(0.0));
        for time in (1..200).map(f64::from) {
            safeguard.halves_step(&at(time), at(time).distance(&at(time - 1.0)));
        }
        safeguard.step_fraction
    }

    #[test]
    fn only_a_spiral_that_does_not_close_in_lowers_the_step() {
        assert_eq!(fraction_after(0.5, 1.0), MIN_FRACTION);
        assert_eq!(fraction_after(0.5, 0.9), 1.0);
        assert_eq!(fraction_after(0.0, 0.999), 1.0);
        assert_eq!(fraction_after(0.0, 1.01), 1.0, "leaving a saddle is no oscillation");
    }
}
