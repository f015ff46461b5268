//! The proximal step on the tangent space at X:
//!
//! S(X, D, τ) = argmin over tangent S of ⟨D, S⟩ + ‖S‖²/(2τ) + r(X + S).
//!
//! The answer is S = prox_τr(X − τD + N) − X for the normal vector N that makes it tangent.

mod column_steps;
mod columns;
mod hessian;
mod newton;
mod screening;
mod trend;
mod uzawa;

pub use column_steps::{ColumnSteps, Preconditioner};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    linalg::Matrix,
    manifold::{Constraints, Manifold},
    regularizer::{ProxDerivative, Regularizer},
};

/// With compressed inputs, the error that a solve may leave, as a fraction of their noise.
const SLACK: f64 = 1.0 / 32.0;

/// How the tangent subproblem is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Solver {
    /// Semismooth Newton on the multiplier.
    #[default]
    Newton,
    /// Uzawa's iteration on the normal vector.
    Uzawa,
}

/// The manifold and the regularizer: what all agents know alike.
pub struct Geometry {
    pub manifold: Box<dyn Manifold>,
    /// r = (λ/d) R.
    pub regularizer: Regularizer,
}

/// One instance of the subproblem.
#[derive(Clone, Copy)]
struct Subproblem<'a> {
    geometry: &'a Geometry,
    point: &'a Matrix,
    gradient: &'a Matrix,
    tau: f64,
    /// The fraction of τ that each column takes, if they differ.
    step_ratios: Option<&'a [f64]>,
    /// The fraction of S that may stay normal to the manifold, beyond what rounding leaves.
    slack: f64,
}

impl Subproblem<'_> {
    /// Multiplies each column by its fraction of τ, if the columns have steps of their own.
    fn scale_by_step_ratios(&self, matrix: &mut Matrix) {
        if let Some(step_ratios) = self.step_ratios {
            matrix.scale_columns(step_ratios);
        }
    }

    fn prox(&self, point: &mut Matrix) {
        match self.step_ratios {
            Some(step_ratios) => self.geometry.regularizer.column_prox(self.tau, step_ratios, point),
            None => self.geometry.regularizer.prox(self.tau, point),
        }
    }

    fn prox_derivative(&self, output: &Matrix) -> ProxDerivative {
        match self.step_ratios {
            Some(step_ratios) => {
                self.geometry.regularizer.column_prox_derivative(self.tau, step_ratios, output)
            }
            None => self.geometry.regularizer.prox_derivative(self.tau, output),
        }
    }
}

/// The size of the normal part of S at which a solve ends.
fn tolerance(multiplier_norm: f64, components: usize) -> f64 {
    // Allows for the multiplier's size, since a huge τ or λ raises the rounding error itself.
    1e-12_f64.max(2.0 * f64::EPSILON * multiplier_norm * (components as f64).sqrt())
}

/// Solves a sequence of nearby subproblems, each from the answer to the last.
#[derive(Default, Deserialize, Serialize)]
pub struct TangentSolver {
    solver: Solver,
    newton: screening::Screening,
    uzawa: uzawa::Uzawa,
    failures: u64,
    slack: f64,
}

impl TangentSolver {
    pub fn new(solver: Solver) -> Self {
        Self { solver, ..Self::default() }
    }

    /// Loosens the tolerance for inputs that are known to so many bits only. Their noise scatters entries
    /// about the kinks of ℓ1, where Newton's method would spend hundreds of steps on digits that mean
    /// nothing.
    pub fn for_bits(self, bits: u32) -> Self {
        Self { slack: SLACK * 0.5_f64.powi(bits as i32), ..self }
    }

    /// Sets `direction` to S(point, gradient, τ).
    pub fn solve(
        &mut self,
        geometry: &Geometry,
        point: &Matrix,
        gradient: &Matrix,
        tau: f64,
        direction: &mut Matrix,
    ) {
        let subproblem = Subproblem { geometry, point, gradient, tau, step_ratios: None, slack: self.slack };
        if tau * geometry.regularizer.weight() == 0.0 {
            direction.set_sum([(-tau, gradient)]);
            return geometry.manifold.project_tangent(point, direction);
        }
        let solved =
            match (self.solver, geometry.manifold.constraints().filter(|_| geometry.regularizer.is_norm())) {
                (Solver::Newton, Some(Constraints::Diagonal)) if geometry.regularizer.has_linear_pieces() => {
                    columns::solve(subproblem, direction)
                }
                (Solver::Newton, Some(constraints)) => self.newton.solve(subproblem, constraints, direction),
                _ => self.uzawa.solve(subproblem, direction),
            };
        if !solved {
            self.give_up(subproblem, direction);
        }
    }

    /// Makes an unfinished `direction` tangent, and counts the failure.
    fn give_up(&mut self, Subproblem { geometry, point, .. }: Subproblem, direction: &mut Matrix) {
        geometry.manifold.project_tangent(point, direction);
        // A point that is not finite is reported as divergence instead.
        self.failures += u64::from(direction.norm().is_finite());
    }

    /// How many solves ran out of steps.
    pub fn failures(&self) -> u64 {
        self.failures
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{
        linalg::testing::{assert_near, random_matrix, seeded_cases},
        manifold::ManifoldKind,
    };

    const TAU: f64 = 0.3;

    #[derive(Clone, Debug)]
    struct Case {
        kind: ManifoldKind,
        shape: (usize, usize),
        by_rows: bool,
        weight: f64,
        seed: u64,
    }

    impl Case {
        fn geometry(&self) -> Geometry {
            let regularizer = if self.by_rows { Regularizer::l21 } else { Regularizer::l1 }(self.weight);
            Geometry { manifold: self.kind.manifold(), regularizer }
        }

        fn draw(&self, number: u64) -> Matrix {
            random_matrix(self.shape.0, self.shape.1, 100 * self.seed + number)
        }

        /// The point, the gradient and the answer.
        fn solve(&self, solver: Solver) -> [Matrix; 3] {
            let (mut point, gradient, mut direction) = (self.draw(0), self.draw(1), self.draw(2));
            self.geometry().manifold.project(&mut point);
            let mut solver = TangentSolver::new(solver);
            solver.solve(&self.geometry(), &point, &gradient, TAU, &mut direction);
            assert_eq!(solver.failures(), 0);
            [point, gradient, direction]
        }
    }

    /// 20 components are enough to leave the factorized Hessian for conjugate gradients.
    fn cases(largest_weight: f64) -> impl Strategy<Value = Case> {
        let kinds = prop::sample::select(&[ManifoldKind::Stiefel, ManifoldKind::Oblique]);
        let columns = prop::sample::select(&[1, 2, 3, 5, 8, 20]);
        let exponents = -3.0..largest_weight.log10();
        (kinds, columns, 0..30_usize, any::<bool>(), exponents, 0..1000_u64).prop_map(
            |(kind, columns, spare_rows, by_rows, exponent, seed)| Case {
                kind,
                shape: (columns + spare_rows, columns),
                by_rows,
                weight: 10_f64.powf(exponent),
                seed,
            },
        )
    }

    proptest! {
        #![proptest_config(seeded_cases(150))]

        #[test]
        fn the_answer_is_tangent_and_no_tangent_move_improves_it(case in cases(10.0)) {
            let (geometry, [point, gradient, direction]) = (case.geometry(), case.solve(Solver::Newton));
            let mut tangent = direction.clone();
            geometry.manifold.project_tangent(&point, &mut tangent);
            assert_near(&tangent, &direction, 1e-11);

            let cost = |direction: &Matrix| {
                let mut moved = point.clone();
                moved.add_sum([(1.0, direction)]);
                gradient.dot(direction) + direction.dot(direction) / (2.0 * TAU) + geometry.regularizer.value(&moved)
            };
            for (number, length) in (3..23).zip([1e-1, -1e-3, 1e-5, -1e-7].into_iter().cycle()) {
                let mut other = case.draw(number);
                geometry.manifold.project_tangent(&point, &mut other);
                other.scale_and_add(length, [(1.0, &direction)]);
                assert!(cost(&other) >= cost(&direction) - 1e-10);
            }
        }

        #[test]
        fn uzawa_agrees_with_newton(case in cases(0.3)) {
            assert_near(&case.solve(Solver::Uzawa)[2], &case.solve(Solver::Newton)[2], 1e-9);
        }
    }
}
