//! Semismooth Newton on the multiplier Λ of the normal vector N = XΛ.
//!
//! With Z(Λ) = prox_τr(X − τD + XΛ), the step S = Z − X is tangent when E(Λ) = sym(XᵀZ) − I vanishes.
//! E is the gradient of the convex function ½‖Z‖² − tr Λ, whose slope guides the line search.

use serde::{Deserialize, Serialize};

use super::{
    Subproblem,
    hessian::{Hessian, Ridge},
    tolerance,
    trend::Trend,
};
use crate::{
    linalg::{Matrix, Scratch},
    manifold::Constraints,
};

/// The most evaluations of Z in one solve. Two or three are usual.
const MAX_EVALUATIONS: usize = 400;
/// The most evaluations in one line search.
const MAX_TRIALS: usize = 30;
/// An old factor is kept while each of its steps shrinks the error by this much.
const CONTRACTION: f64 = 0.003;
const PREDICTION_RIDGE: f64 = 1e-10;

#[derive(Default, Deserialize, Serialize)]
pub struct Newton {
    multiplier: Matrix,
    hessian: Hessian,
    /// The last Z, kept where the prox is piecewise linear.
    last_output: Matrix,
    trend: Trend,
}

/// The dual function of one subproblem, with Z and E at the multiplier last tried.
struct Dual<'a> {
    subproblem: Subproblem<'a>,
    constraints: Constraints,
    /// X − τD.
    center: Scratch,
    output: &'a mut Matrix,
    error: Scratch,
    error_norm: f64,
    /// The least error of the multipliers accepted so far. A step that is judged by its error must beat it,
    /// or steps could cycle.
    least_error: f64,
    evaluations: usize,
}

impl Newton {
    /// Sets `direction` to S, and returns whether it became tangent within the allowed evaluations.
    pub fn solve(
        &mut self,
        subproblem: Subproblem,
        constraints: Constraints,
        direction: &mut Matrix,
    ) -> bool {
        let Subproblem { point, gradient, tau, .. } = subproblem;
        self.multiplier(subproblem, constraints);
        if !subproblem.geometry.regularizer.has_linear_pieces() {
            self.trend.extrapolate(&mut self.multiplier);
        }
        let (mut center, error) = (Scratch::like(point), Scratch::like(&self.multiplier));
        if subproblem.step_ratios.is_some() {
            center.assign(gradient);
            subproblem.scale_by_step_ratios(&mut center);
            center.scale_and_add(-tau, [(1.0, point)]);
        } else {
            center.set_sum([(1.0, point), (-tau, gradient)]);
        }
        let mut dual = Dual {
            subproblem,
            constraints,
            center,
            output: direction,
            error,
            error_norm: 0.0,
            least_error: f64::INFINITY,
            evaluations: 0,
        };
        if self.last_output.shape() == point.shape() {
            self.predict(&mut dual);
        } else {
            dual.evaluate(&self.multiplier);
        }
        let solved = self.minimize(&mut dual);
        if subproblem.geometry.regularizer.has_linear_pieces() && Hessian::is_small(constraints, point) {
            self.last_output.reshape(point.rows(), point.columns());
            self.last_output.assign(dual.output);
        }
        dual.output.add_sum([(-1.0, point)]);
        solved
    }

    /// The multiplier that the last solve ended at, or a first guess.
    pub fn multiplier(&mut self, subproblem: Subproblem, constraints: Constraints) -> &mut Matrix {
        if self.multiplier.rows() != subproblem.point.columns() {
            self.multiplier = first_multiplier(subproblem, constraints);
        }
        &mut self.multiplier
    }

    /// Carries the last output over to another set of rows. The last solve had the rows `before` of a larger
    /// subproblem, and the next has those `after`. Both lists are sorted.
    pub fn move_rows(&mut self, before: &[usize], after: &[usize]) {
        if before.is_empty() || before.len() != self.last_output.rows() {
            return self.last_output.reshape(0, 0);
        }
        let old = Scratch::copy(&self.last_output);
        self.last_output.reshape(after.len(), old.columns());
        let mut place = 0;
        for (index, row) in after.iter().enumerate() {
            place += before[place..].iter().take_while(|earlier| *earlier < row).count();
            let was_there = before.get(place) == Some(row);
            for column in 0..old.columns() {
                self.last_output[(index, column)] = if was_there { old[(place, column)] } else { 0.0 };
            }
        }
    }

    /// Moves the multiplier to where it belongs if Z keeps its last signs, and evaluates it.
    ///
    /// Many entries lie just beside a kink of the prox, so the old multiplier alone would start on the wrong
    /// linear piece.
    fn predict(&mut self, dual: &mut Dual) {
        let Subproblem { geometry, point, tau, .. } = dual.subproblem;
        let derivative = geometry.regularizer.prox_derivative(tau, &self.last_output);
        dual.output.set_sum_with_product(&dual.center, point, &self.multiplier);
        geometry.regularizer.times(-tau).add_subgradient(&self.last_output, dual.output);
        derivative.apply(dual.output);
        dual.measure_error();
        let error_before = dual.error_norm;
        if error_before > tolerance(0.0, 0) {
            let mut trial = Scratch::like(&self.multiplier);
            self.hessian.solve(
                dual.constraints,
                point,
                &derivative,
                Ridge { size: PREDICTION_RIDGE, step_ratios: None },
                &dual.error,
                &mut trial,
            );
            trial.add_sum([(1.0, &self.multiplier)]);
            dual.evaluate(&trial);
            // Accepts the prediction unless it is far worse, which a direction without curvature can cause.
            if dual.error_norm <= 10.0 * error_before {
                return self.multiplier.assign(&trial);
            }
            self.hessian.forget();
        }
        dual.evaluate(&self.multiplier);
    }

    /// Takes Newton steps until the error is within the tolerance, and returns whether it got there.
    fn minimize(&mut self, dual: &mut Dual) -> bool {
        let Subproblem { geometry, point, tau, step_ratios, slack, .. } = dual.subproblem;
        let threshold = tau * geometry.regularizer.weight();
        let mut step = Scratch::like(&self.multiplier);
        let mut ridge_factor = 1.0_f64;
        while dual.error_norm.is_finite() && dual.evaluations < MAX_EVALUATIONS {
            let error_before = dual.error_norm;
            if error_before <= tolerance(dual.scaled(&self.multiplier).norm(), point.columns())
                || (slack > 0.0 && error_before <= slack * dual.output.distance(point))
            {
                return true;
            }
            dual.least_error = dual.least_error.min(error_before);
            if self.hessian.reuse(dual.constraints, &dual.error, &mut step) {
                step.add_sum([(1.0, &self.multiplier)]);
                dual.evaluate(&step);
                if dual.error_norm < dual.least_error {
                    self.multiplier.assign(&step);
                } else {
                    dual.evaluate(&self.multiplier);
                }
                if dual.error_norm > (CONTRACTION * error_before).max(tolerance(0.0, 0)) {
                    self.hessian.forget();
                }
            } else {
                // Adds a ridge, since the Hessian is singular where two columns have disjoint supports.
                let size = (ridge_factor * 0.1 * error_before.min(0.1) / threshold.max(1.0)).min(0.01);
                let derivative = dual.subproblem.prox_derivative(dual.output);
                self.hessian.solve(
                    dual.constraints,
                    point,
                    &derivative,
                    Ridge { size, step_ratios },
                    &dual.error,
                    &mut step,
                );
                drop(derivative);
                let length = dual.search(&mut self.multiplier, &step);
                // Raises the ridge after a step that the line search cut short. Otherwise such steps zigzag
                // about a kink.
                ridge_factor =
                    if length < 1.0 { ridge_factor / length.sqrt() } else { (0.01 * ridge_factor).max(1.0) };
            }
        }
        false
    }
}

/// The multiplier that would be exact if the prox only subtracted a subgradient at X.
fn first_multiplier(
    Subproblem { geometry, point, gradient, tau, .. }: Subproblem,
    constraints: Constraints,
) -> Matrix {
    let mut slope = Scratch::copy(gradient);
    geometry.regularizer.add_subgradient(point, &mut slope);
    let mut multiplier = Matrix::zeros(point.columns(), point.columns());
    multiplier.set_inner(point, &slope);
    multiplier.scale(tau);
    constraints.restrict(&mut multiplier);
    multiplier
}

impl Dual<'_> {
    fn evaluate(&mut self, multiplier: &Matrix) {
        let multiplier = self.scaled(multiplier);
        self.output.set_sum_with_product(&self.center, self.subproblem.point, &multiplier);
        self.subproblem.prox(self.output);
        self.measure_error();
    }

    /// Λ with each column multiplied by its fraction of τ.
    fn scaled(&self, multiplier: &Matrix) -> Scratch {
        let mut scaled = Scratch::copy(multiplier);
        self.subproblem.scale_by_step_ratios(&mut scaled);
        scaled
    }

    fn measure_error(&mut self) {
        self.error.set_inner(self.subproblem.point, self.output);
        self.error.add_to_diagonal(-1.0);
        self.constraints.restrict(&mut self.error);
        self.error_norm = self.error.norm();
        self.evaluations += 1;
    }

    /// Moves `multiplier` along `step`, to near the least value on that line, and returns the fraction of the
    /// step taken.
    ///
    /// The search applies Newton's method to the slope. With ℓ1 the slope can stay flat up to a kink and
    /// cross zero just behind it. Halving the step would approach the kink for ever, while this lands behind
    /// it, where the next Hessian is informative.
    fn search(&mut self, multiplier: &mut Matrix, step: &Matrix) -> f64 {
        let slope_before = self.error.dot(step);
        let mut trial = Scratch::like(multiplier);
        let (mut short, mut length, mut long) = (0.0, 1.0, 1.0);
        for _ in 0..MAX_TRIALS {
            trial.set_sum([(1.0, multiplier), (length, step)]);
            self.evaluate(&trial);
            let slope = self.error.dot(step);
            let is_near = slope.abs() <= -0.1 * slope_before || self.error_norm <= 0.5 * self.least_error;
            if is_near || (slope <= 0.0 && length == 1.0) || !slope.is_finite() {
                break;
            }
            *(if slope < 0.0 { &mut short } else { &mut long }) = length;
            let root = length - slope / self.curvature(step);
            length = if short < root && root < long { root } else { 0.5 * (short + long) };
        }
        multiplier.assign(&trial);
        length
    }

    /// The second derivative along `step`.
    fn curvature(&self, step: &Matrix) -> f64 {
        let normal = Scratch::product(self.subproblem.point, step);
        let mut image = Scratch::copy(&normal);
        self.subproblem.prox_derivative(self.output).apply(&mut image);
        normal.dot(&image)
    }
}
