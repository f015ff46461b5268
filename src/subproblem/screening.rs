//! Safe screening: Newton's method on the live rows alone, which are those that the prox may leave non-zero.
//!
//! Row j of Z is zero if the dual norm of its input v_j = x_j (I + Λ) − τ d_j is at most the threshold. One pass
//! over all rows finds those for which that holds at every Λ within a radius of the first. They add nothing to
//! E(Λ), so if the solve on the others ends within that radius, its answer is exact.

use std::mem;

use serde::{Deserialize, Serialize};

use super::{Subproblem, newton::Newton};
use crate::{
    linalg::{Matrix, Scratch},
    manifold::Constraints,
    regularizer::Regularizer,
};

/// With fewer rows, screening costs more than it saves.
const MIN_ROWS: usize = 1024;
/// The first radius, as a fraction of 1 + ‖Λ‖.
const RADIUS: f64 = 0.1;

#[derive(Default, Deserialize, Serialize)]
pub struct Screening {
    newton: Newton,
    /// The rows of the last solve, or none if it had all.
    live: Vec<usize>,
    found: Vec<usize>,
}

impl Screening {
    /// Sets `direction` to S, and returns whether Newton's method converged.
    pub fn solve(
        &mut self,
        subproblem: Subproblem,
        constraints: Constraints,
        direction: &mut Matrix,
    ) -> bool {
        let Subproblem { point, gradient, .. } = subproblem;
        if point.rows() < MIN_ROWS {
            return self.newton.solve(subproblem, constraints, direction);
        }
        let first = Scratch::copy(self.newton.multiplier(subproblem, constraints));
        let mut radius = RADIUS * (1.0 + first.norm());
        while find_live_rows(subproblem, &first, radius, &mut self.found) {
            self.newton.move_rows(&self.live, &self.found);
            mem::swap(&mut self.live, &mut self.found);
            let [live_point, live_gradient] = [point, gradient].map(|all| Scratch::rows_of(all, &self.live));
            let mut live_direction = Scratch::like(&live_point);
            let part = Subproblem { point: &live_point, gradient: &live_gradient, ..subproblem };
            let solved = self.newton.solve(part, constraints, &mut live_direction);
            let multiplier = self.newton.multiplier(subproblem, constraints);
            let distance = multiplier.distance(&first);
            if distance <= radius {
                direction.set_sum([(-1.0, point)]);
                direction.set_rows(&self.live, &live_direction);
                return solved;
            }
            multiplier.assign(&first);
            radius = 2.0 * distance;
        }
        self.live.clear();
        self.newton.solve(subproblem, constraints, direction)
    }
}

/// Sets `rows` to the live ones. Returns whether they are few enough to be worth gathering, and at least as
/// many as X has columns.
fn find_live_rows(
    Subproblem { geometry, point, gradient, tau, .. }: Subproblem,
    multiplier: &Matrix,
    radius: f64,
    rows: &mut Vec<usize>,
) -> bool {
    // The inputs are taken in units of −τ.
    let mut factor = Scratch::copy(multiplier);
    factor.add_to_diagonal(1.0);
    factor.scale(-1.0 / tau);
    let (regularizer, reach) = (geometry.regularizer, radius / tau);
    // Rules out most rows by the triangle inequality first, which needs no product.
    let rough = row_bounds(regularizer, gradient, factor.norm() + reach, point);
    rows.clear();
    rows.extend(rough.rows_above(0, regularizer.weight()));
    if rows.len() < point.columns() {
        return false;
    }
    let [own, mut inputs] = [point, gradient].map(|all| Scratch::rows_of(all, rows));
    inputs.add_product(1.0, &own, &factor);
    let (bounds, mut count) = (row_bounds(regularizer, &inputs, reach, &own), 0);
    for place in bounds.rows_above(0, regularizer.weight()) {
        rows[count] = rows[place];
        count += 1;
    }
    rows.truncate(count);
    (point.columns()..=point.rows() / 2).contains(&count)
}

/// For each row, the dual norm of the input plus `reach` times the length of the point.
fn row_bounds(regularizer: Regularizer, inputs: &Matrix, reach: f64, point: &Matrix) -> Scratch {
    let [mut bounds, mut lengths] = [(); 2].map(|()| Scratch::new(point.rows(), 1));
    regularizer.dual_row_norms(inputs, &mut bounds);
    lengths.set_row_norms(point);
    bounds.add_sum([(reach, &lengths)]);
    bounds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        linalg::testing::{assert_near, random_matrix},
        manifold::ManifoldKind,
        subproblem::Geometry,
    };

    /// The gradients grow and shrink, so that rows come and go and the multiplier leaves its radius.
    #[test]
    fn the_live_rows_give_the_answer_of_all_rows() {
        let kinds = [ManifoldKind::Stiefel, ManifoldKind::Oblique];
        for (kind, regularizer) in kinds.into_iter().flat_map(|kind| {
            [Regularizer::l1(0.02), Regularizer::l21(0.03)].map(|regularizer| (kind, regularizer))
        }) {
            let constraints = kind.manifold().constraints().unwrap();
            let geometry = Geometry { manifold: kind.manifold(), regularizer };
            let mut point = random_matrix(1100, 3, 1);
            point.zip(&Matrix::from_fn(1100, 1, |row, _| if row % 50 == 0 { 1.0 } else { 0.01 }), |a, b| {
                a * b
            });
            geometry.manifold.project(&mut point);
            let (mut screening, mut counts) = (Screening::default(), Vec::new());
            for (seed, (noise, pull)) in
                (2..).zip([(0.008, 0.0), (0.01, 0.1), (0.008, -9.0), (0.1, 0.0), (0.01, 3.0)])
            {
                let mut gradient = random_matrix(1100, 3, seed);
                gradient.scale_and_add(noise, [(pull, &point)]);
                let subproblem = Subproblem {
                    geometry: &geometry,
                    point: &point,
                    gradient: &gradient,
                    tau: 0.5,
                    step_ratios: None,
                    slack: 0.0,
                };
                let [mut screened, mut whole] = [(); 2].map(|()| point.zeros_like());
                assert!(screening.solve(subproblem, constraints, &mut screened));
                assert!(Newton::default().solve(subproblem, constraints, &mut whole));
                assert_near(&screened, &whole, 1e-11);
                counts.push(screening.live.len());
            }
            assert!(counts[0] > 22 && counts[1] > counts[0] && counts[3] == 0, "{counts:?}");
        }
    }
}
