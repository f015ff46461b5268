//! The nonsmooth term: a norm R times a weight.

mod entries;
mod rows;

pub(crate) use entries::soft_threshold;

use crate::linalg::{Matrix, Scratch};

/// A norm R, through what the algorithms need of it.
trait Norm: Send + Sync {
    fn value(&self, point: &Matrix) -> f64;
    /// Replaces `point` with the minimizer of threshold · R(Z) + ½‖Z − point‖².
    fn prox(&self, threshold: f64, point: &mut Matrix);
    /// Replaces `point` with the subgradient there that is zero wherever it may be.
    fn subgradient(&self, point: &mut Matrix);
    /// The derivative of the prox at an input for which it returned `output`.
    fn prox_derivative(&self, threshold: f64, output: &Matrix) -> ProxDerivative;
    /// The prox in which column k has the step `step_ratios[k]`: it minimizes threshold · R(Z) + Σ ‖z_k − point_k‖²/(2 ratio_k).
    fn column_prox(&self, threshold: f64, step_ratios: &[f64], point: &mut Matrix);
    /// The derivative of `column_prox`, times diag(`step_ratios`) from the right, which makes it symmetric.
    fn column_prox_derivative(&self, threshold: f64, step_ratios: &[f64], output: &Matrix) -> ProxDerivative;
    /// Sets the column `norms` to the least threshold at which the prox sets each row of `point` to zero.
    fn dual_row_norms(&self, point: &Matrix, norms: &mut Matrix);
    /// Whether R(XQ) = R(X) for every orthogonal Q.
    fn ignores_rotation(&self) -> bool;
    /// Whether the prox is piecewise linear, which is to say that this is the ℓ1 norm.
    fn has_linear_pieces(&self) -> bool {
        false
    }
}

/// A generalized Jacobian of a prox. On each row it acts as diag(d) + uuᵀ, where d is that row of `diagonal`
/// and u that of `radial`.
pub struct ProxDerivative {
    pub diagonal: Scratch,
    pub radial: Option<Scratch>,
}

/// A convex function R of your own, for [`Regularizer::own`].
pub trait Penalty: Send + Sync {
    /// R(point), which must be finite on the manifold.
    fn value(&self, point: &Matrix) -> f64;
    /// Replaces `point` with the minimizer of threshold · R(Z) + ½‖Z − point‖².
    fn prox(&self, threshold: f64, point: &mut Matrix);
}

/// The threshold with which the subgradient of a [`Penalty`] is taken from its prox. It balances the error of the
/// formula against that of rounding.
const SUBGRADIENT_THRESHOLD: f64 = 1e-8;

#[derive(Clone, Copy)]
enum Term {
    Norm(&'static dyn Norm),
    Own(&'static dyn Penalty),
}

/// A weighted norm, or another convex function: the nonsmooth term of a problem.
#[derive(Clone, Copy)]
pub struct Regularizer {
    term: Term,
    weight: f64,
}

impl Regularizer {
    /// `weight` times the sum of the entries' magnitudes. A weight of 0 makes the problem smooth.
    pub fn l1(weight: f64) -> Self {
        Self { term: Term::Norm(&entries::Entries), weight }
    }

    /// `weight` times the sum of the rows' 2-norms.
    pub fn l21(weight: f64) -> Self {
        Self { term: Term::Norm(&rows::Rows), weight }
    }

    /// `weight` times a function of your own. Its subproblems are solved by Uzawa's method, which needs only the prox.
    pub fn own(weight: f64, penalty: &'static dyn Penalty) -> Self {
        Self { term: Term::Own(penalty), weight }
    }

    /// Whether it is a built-in norm, whose prox has the derivative that Newton's method needs.
    pub(crate) fn is_norm(&self) -> bool {
        matches!(self.term, Term::Norm(_))
    }

    fn norm(&self) -> &'static dyn Norm {
        let Term::Norm(norm) = self.term else {
            unreachable!("only Newton's method and PCA ask for more than the prox")
        };
        norm
    }

    /// The weight of the norm.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// r(X).
    pub fn value(&self, point: &Matrix) -> f64 {
        self.weight
            * match self.term {
                Term::Norm(norm) => norm.value(point),
                Term::Own(penalty) => penalty.value(point),
            }
    }

    /// Replaces `point` with the minimizer of r(Z) + ‖Z − point‖²/(2 step).
    pub fn prox(&self, step: f64, point: &mut Matrix) {
        match (self.term, step * self.weight) {
            (Term::Norm(norm), threshold) if threshold > 0.0 => norm.prox(threshold, point),
            (Term::Own(penalty), threshold) if threshold > 0.0 => penalty.prox(threshold, point),
            _ => {}
        }
    }

    /// Adds a subgradient of r at `point` to `total`. It is zero at a zero entry or row.
    pub fn add_subgradient(&self, point: &Matrix, total: &mut Matrix) {
        let mut subgradient = Scratch::copy(point);
        match self.term {
            Term::Norm(norm) => norm.subgradient(&mut subgradient),
            Term::Own(penalty) => {
                penalty.prox(SUBGRADIENT_THRESHOLD, &mut subgradient);
                subgradient.zip(point, |shrunk, entry| (entry - shrunk) / SUBGRADIENT_THRESHOLD);
            }
        }
        total.add_sum([(self.weight, &subgradient)]);
    }

    pub(crate) fn prox_derivative(&self, step: f64, output: &Matrix) -> ProxDerivative {
        self.norm().prox_derivative(step * self.weight, output)
    }

    /// The prox in which column k has the step `step · step_ratios[k]`.
    pub(crate) fn column_prox(&self, step: f64, step_ratios: &[f64], point: &mut Matrix) {
        self.norm().column_prox(step * self.weight, step_ratios, point);
    }

    pub(crate) fn column_prox_derivative(
        &self,
        step: f64,
        step_ratios: &[f64],
        output: &Matrix,
    ) -> ProxDerivative {
        self.norm().column_prox_derivative(step * self.weight, step_ratios, output)
    }

    pub(crate) fn dual_row_norms(&self, point: &Matrix, norms: &mut Matrix) {
        self.norm().dual_row_norms(point, norms);
    }

    pub(crate) fn ignores_rotation(&self) -> bool {
        self.weight == 0.0 || matches!(self.term, Term::Norm(norm) if norm.ignores_rotation())
    }

    pub(crate) fn has_linear_pieces(&self) -> bool {
        matches!(self.term, Term::Norm(norm) if norm.has_linear_pieces())
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { weight: factor * self.weight, ..self }
    }

    /// One agent's part, when the weight is divided equally among `agents`.
    pub(crate) fn shared_by(self, agents: usize) -> Self {
        Self { weight: self.weight / agents as f64, ..self }
    }
}

impl ProxDerivative {
    pub fn apply(&self, vector: &mut Matrix) {
        let Some(radial) = &self.radial else {
            return vector.zip(&self.diagonal, |entry, factor| entry * factor);
        };
        let mut products = Scratch::copy(vector);
        products.zip(radial, |entry, radial| entry * radial);
        let along = Scratch::product(&products, &Scratch::ones(vector.columns()));
        products.assign(radial);
        products.zip(&along, |radial, along| radial * along);
        vector.zip(&self.diagonal, |entry, factor| entry * factor);
        vector.add_sum([(1.0, &products)]);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::linalg::testing::{assert_near, random_matrix, seeded_cases};

    fn prox(regularizer: Regularizer, mut point: Matrix) -> Matrix {
        regularizer.prox(2.0, &mut point);
        point
    }

    fn from_rows(rows: [[f64; 2]; 3]) -> Matrix {
        Matrix::from_fn(3, 2, |row, column| rows[row][column])
    }

    #[test]
    fn both_norms_match_their_closed_forms() {
        let point = from_rows([[3.0, -4.0], [0.0, 0.0], [0.6, 0.0]]);
        let cases = [
            (
                Regularizer::l1(0.5),
                3.8,
                [[2.0, -3.0], [0.0; 2], [0.0; 2]],
                [[0.5, -0.5], [0.0; 2], [0.5, 0.0]],
            ),
            (
                Regularizer::l21(0.5),
                2.8,
                [[2.4, -3.2], [0.0; 2], [0.0; 2]],
                [[0.3, -0.4], [0.0; 2], [0.5, 0.0]],
            ),
        ];
        for (regularizer, value, shrunk, subgradient) in cases {
            assert!((regularizer.value(&point) - value).abs() < 1e-15);
            assert_near(&prox(regularizer, point.clone()), &from_rows(shrunk), 1e-15);
            let mut total = point.zeros_like();
            regularizer.add_subgradient(&point, &mut total);
            assert_near(&total, &from_rows(subgradient), 1e-15);
        }
    }

    proptest! {
        #![proptest_config(seeded_cases(50))]

        #[test]
        fn the_prox_derivative_matches_finite_differences(seed in 0..1000_u64, by_rows: bool) {
            let regularizer = if by_rows { Regularizer::l21(0.7) } else { Regularizer::l1(0.3) };
            let (point, mut vector) = (random_matrix(11, 3, seed), random_matrix(11, 3, seed + 1000));
            let mut moved = point.clone();
            moved.add_sum([(1e-8, &vector)]);
            let (output, mut slope) = (prox(regularizer, point), prox(regularizer, moved));
            slope.scale_and_add(1e8, [(-1e8, &output)]);
            regularizer.prox_derivative(2.0, &output).apply(&mut vector);
            assert_near(&vector, &slope, 1e-6);
        }

        #[test]
        fn the_column_prox_is_optimal_and_its_derivative_matches_finite_differences(seed in 0..1000_u64, by_rows: bool) {
            let regularizer = if by_rows { Regularizer::l21(0.7) } else { Regularizer::l1(0.3) };
            let (point, step_ratios) = (random_matrix(11, 3, seed), [0.01, 1.0, 0.4]);
            let scaled = |mut input: Matrix| {
                regularizer.column_prox(2.0, &step_ratios, &mut input);
                input
            };
            let cost = |candidate: &Matrix| {
                let scaled = |row, column| (candidate[(row, column)] - point[(row, column)]) / f64::sqrt(step_ratios[column]);
                2.0 * regularizer.value(candidate) + 0.5 * Matrix::from_fn(11, 3, scaled).norm().powi(2)
            };
            let (output, mut vector) = (scaled(point.clone()), random_matrix(11, 3, seed + 1000));
            let mut other = output.clone();
            other.add_sum([(1e-5, &vector)]);
            assert!(cost(&output) <= cost(&other));

            let mut slope = scaled(Matrix::from_fn(11, 3, |row, column| point[(row, column)] + 1e-8 * step_ratios[column] * vector[(row, column)]));
            slope.scale_and_add(1e8, [(-1e8, &output)]);
            regularizer.column_prox_derivative(2.0, &step_ratios, &output).apply(&mut vector);
            assert_near(&vector, &slope, 1e-6);
        }
    }
}
