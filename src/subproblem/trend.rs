//! Predicts the multiplier of the next subproblem. As a run converges, each change of the multiplier is
//! nearly a multiple of the last.

use serde::{Deserialize, Serialize};

use crate::linalg::{Matrix, Scratch};

/// The least squared cosine between two moves for which a third like them is expected.
const MIN_ALIGNMENT: f64 = 0.8;

#[derive(Default, Deserialize, Serialize)]
pub struct Trend {
    last: Matrix,
    last_move: Matrix,
}

impl Trend {
    /// Notes the answer to the last subproblem, and changes it into a guess for the next.
    pub fn extrapolate(&mut self, multiplier: &mut Matrix) {
        if self.last.shape() != multiplier.shape() {
            (self.last, self.last_move) = (multiplier.clone(), multiplier.zeros_like());
        }
        let mut moved = Scratch::like(multiplier);
        moved.set_sum([(1.0, multiplier), (-1.0, &self.last)]);
        self.last.assign(multiplier);
        let (along, before) = (moved.dot(&self.last_move), self.last_move.dot(&self.last_move));
        if along * along > MIN_ALIGNMENT * before * moved.dot(&moved) {
            multiplier.add_sum([((along / before).clamp(-1.0, 1.0), &moved)]);
        }
        self.last_move.assign(&moved);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_term_of_a_geometric_sequence_is_foreseen() {
        let term =
            |index| Matrix::from_fn(2, 2, |row, column| 3.0 + (row + column) as f64 * 0.7_f64.powi(index));
        let (mut trend, mut guesses) = (Trend::default(), [0, 1, 2].map(term));
        guesses.iter_mut().for_each(|guess| trend.extrapolate(guess));
        assert_eq!(guesses[1].distance(&term(1)), 0.0);
        assert!(guesses[2].distance(&term(3)) < 1e-14);
    }
}
