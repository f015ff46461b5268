//! The Newton system (H + ridge) Δ = −E, where H(Δ) = sym(Xᵀ J(XΔ)) and J is the derivative of the prox.
//!
//! A small system is factorized, and its factor serves later rounds. A large one goes to conjugate gradients.

use serde::{Deserialize, Serialize};

use crate::{
    linalg::{Matrix, Scratch, ldlt, solve_ldlt},
    manifold::Constraints,
    regularizer::ProxDerivative,
};

/// The most unknowns for which H is formed and factorized. That costs about n · unknowns² operations, where a
/// step of conjugate gradients costs about 4n · unknowns.
const MAX_FACTORIZED_UNKNOWNS: usize = 140;
/// The entries of the n × unknowns work space that forming H may take.
const MAX_WORK_SPACE: usize = 4_000_000;
const MAX_CONJUGATE_STEPS: usize = 300;

#[derive(Default, Deserialize, Serialize)]
pub struct Hessian {
    factor: Matrix,
    is_worth_reusing: bool,
}

/// What is added to the diagonal of H.
#[derive(Clone, Copy)]
pub struct Ridge<'a> {
    pub size: f64,
    /// The columns' fractions of τ, if they differ. The ridge of a pair of columns shrinks with the lesser of
    /// the two, as its entry of H does.
    pub step_ratios: Option<&'a [f64]>,
}

impl Ridge<'_> {
    fn of_pair(self, a: usize, b: usize) -> f64 {
        self.step_ratios.map_or(self.size, |step_ratios| self.size * step_ratios[a].min(step_ratios[b]))
    }

    fn least(self) -> f64 {
        self.step_ratios
            .map_or(self.size, |step_ratios| self.size * step_ratios.iter().copied().fold(1.0, f64::min))
    }
}

/// The unknowns: Δ = Σ δ_ab (e_a e_bᵀ + e_b e_aᵀ) over these pairs a ≥ b.
fn pairs(constraints: Constraints, components: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..components).flat_map(move |a| {
        let first = if constraints == Constraints::All { 0 } else { a };
        (first..a + 1).map(move |b| (a, b))
    })
}

fn unknowns(constraints: Constraints, components: usize) -> usize {
    if constraints == Constraints::All { components * (components + 1) / 2 } else { components }
}

impl Hessian {
    /// Whether the system is factorized.
    pub fn is_small(constraints: Constraints, point: &Matrix) -> bool {
        let unknowns = unknowns(constraints, point.columns());
        unknowns <= MAX_FACTORIZED_UNKNOWNS && unknowns * point.rows() <= MAX_WORK_SPACE
    }

    /// Sets `step` from the last factorization, and returns true, if that is still worth trying.
    pub fn reuse(&self, constraints: Constraints, error: &Matrix, step: &mut Matrix) -> bool {
        if self.is_worth_reusing {
            self.substitute(constraints, error, step);
        }
        self.is_worth_reusing
    }

    pub fn forget(&mut self) {
        self.is_worth_reusing = false;
    }

    /// Sets `step` to the solution Δ of the Newton system.
    pub fn solve(
        &mut self,
        constraints: Constraints,
        point: &Matrix,
        derivative: &ProxDerivative,
        ridge: Ridge,
        error: &Matrix,
        step: &mut Matrix,
    ) {
        if !Self::is_small(constraints, point) {
            return conjugate_gradients(constraints, point, derivative, ridge.least(), error, step);
        }
        let unknowns = unknowns(constraints, point.columns());
        self.factor.reshape(unknowns, unknowns);
        match &derivative.radial {
            Some(radial) => self.set_radial_part(constraints, point, radial),
            None => self.factor.padded_mut().fill(0.0),
        }
        self.add_diagonal_part(constraints, point, &derivative.diagonal);
        for (index, (a, b)) in pairs(constraints, point.columns()).enumerate() {
            self.factor[(index, index)] += ridge.of_pair(a, b) * if a == b { 4.0 } else { 2.0 };
        }
        ldlt(&mut self.factor, ridge.least());
        self.is_worth_reusing = true;
        self.substitute(constraints, error, step);
    }

    /// Sets the factor to the part of H from the radial term u of the derivative. That is VᵀV, where column
    /// ab of V is x_a ∘ u_b + x_b ∘ u_a.
    fn set_radial_part(&mut self, constraints: Constraints, point: &Matrix, radial: &Matrix) {
        let mut images = Scratch::new(point.rows(), self.factor.columns());
        for (index, (a, b)) in pairs(constraints, point.columns()).enumerate() {
            let products = |a, b| point.column(a).iter().zip(radial.column(b)).map(|(x, u)| x * u);
            for (entry, (one, other)) in
                images.column_mut(index).iter_mut().zip(products(a, b).zip(products(b, a)))
            {
                *entry = one + other;
            }
        }
        self.factor.set_inner(&images, &images);
    }

    /// Adds the part of H from the diagonal term of the derivative. It multiplies column k of Δ by Xᵀ
    /// diag(column k of `diagonal`) X.
    fn add_diagonal_part(&mut self, constraints: Constraints, point: &Matrix, diagonal: &Matrix) {
        let (mut weighted, mut weights) = (Scratch::like(point), Scratch::new(point.rows(), 1));
        let mut gram = Scratch::new(point.columns(), point.columns());
        for k in 0..point.columns() {
            if k == 0 || diagonal.column(k) != diagonal.column(k - 1) {
                weights.column_mut(0).copy_from_slice(diagonal.column(k));
                weighted.assign(point);
                weighted.zip(&weights, |entry, weight| entry * weight);
                gram.set_inner(point, &weighted);
            }
            if constraints == Constraints::Diagonal {
                self.factor[(k, k)] += 4.0 * gram[(k, k)];
                continue;
            }
            let unknown = |a: usize| a.max(k) * (a.max(k) + 1) / 2 + a.min(k);
            let multiplicity = |a| if a == k { 2.0 } else { 1.0 };
            for b in 0..point.columns() {
                let column = self.factor.column_mut(unknown(b));
                for (a, entry) in gram.column(b).iter().enumerate().skip(b) {
                    column[unknown(a)] += multiplicity(a) * multiplicity(b) * entry;
                }
            }
        }
    }

    /// Solves the factorized system for the right-hand side −`error`.
    fn substitute(&self, constraints: Constraints, error: &Matrix, step: &mut Matrix) {
        let mut unknowns = Scratch::new(self.factor.rows(), 1);
        let values = unknowns.column_mut(0);
        pairs(constraints, error.columns())
            .enumerate()
            .for_each(|(index, pair)| values[index] = -2.0 * error[pair]);
        solve_ldlt(&self.factor, values);
        step.padded_mut().fill(0.0);
        pairs(constraints, error.columns()).enumerate().for_each(|(index, (a, b))| {
            step[(a, b)] += values[index];
            step[(b, a)] += values[index];
        });
    }
}

/// Solves the Newton system by conjugate gradients, preconditioned by the diagonal that J's diagonal part
/// gives H.
fn conjugate_gradients(
    constraints: Constraints,
    point: &Matrix,
    derivative: &ProxDerivative,
    ridge: f64,
    error: &Matrix,
    step: &mut Matrix,
) {
    let mut image = Scratch::copy(point);
    image.map(|entry| entry * entry);
    let mut scaling = Scratch::symmetric_inner(&image, &derivative.diagonal);
    let least_scaling = if derivative.radial.is_some() { 1e-3 } else { ridge };
    scaling.map(|entry| entry + if entry == 0.0 { 0.0 } else { ridge });
    let precondition = |residual: &Matrix, result: &mut Matrix| {
        result.assign(residual);
        result.zip(&scaling, |entry, scaling| entry / scaling.max(least_scaling));
    };

    let [mut residual, mut direction, mut work] = [(); 3].map(|()| Scratch::like(error));
    step.fill(0.0);
    residual.set_sum([(-1.0, error)]);
    precondition(&residual, &mut direction);
    let mut alignment = residual.dot(&direction);
    let target = (error.norm() * error.norm().sqrt().min(0.01)).max(1e-13);
    for _ in 0..MAX_CONJUGATE_STEPS {
        image.set_product(1.0, point, &direction);
        derivative.apply(&mut image);
        work.set_inner(point, &image);
        constraints.restrict(&mut work);
        work.add_sum([(ridge, &direction)]);
        let length = alignment / work.dot(&direction);
        step.add_sum([(length, &direction)]);
        residual.add_sum([(-length, &work)]);
        if residual.norm() <= target || !length.is_finite() {
            break;
        }
        precondition(&residual, &mut work);
        let before = std::mem::replace(&mut alignment, residual.dot(&work));
        direction.scale_and_add(alignment / before, [(1.0, &work)]);
    }
}
