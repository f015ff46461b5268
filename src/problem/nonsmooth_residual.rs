//! The residual of f_i that are not smooth.
//!
//! A subgradient stays large however near a solution is, and a method's own steps vanish wherever it is, so neither
//! measures progress. The proximal step does, once it takes f̄ whole:
//!
//! ```text
//! S = argmin of f̄(X + S) + ‖S‖²/(2τ) over the tangents at X, with τ = 1/L
//! ```
//!
//! It is found through its dual, which has a slope u of norm at most 1 for each norm ‖z‖ in f̄, and S = −τ P_X(mean of
//! Σ a uᵀ). The residual is ‖S‖ plus τ times the duality gap. It is therefore small only near a stationary point, however
//! early the search stops.

use rayon::prelude::*;

use super::{Problem, code_norms::CodeNorms};
use crate::linalg::Matrix;

const MAX_ITERATIONS: usize = 200;
/// The search may stop once the gap adds no more than this fraction to the residual. It goes on while a few iterations
/// still lower the residual by that fraction, since ‖S‖ can be off by as much as the root of the gap.
const ACCURACY: f64 = 0.2;
const ITERATIONS_BETWEEN_CHECKS: usize = 8;
/// A residual below this is rounding error.
const ROUNDING: f64 = 1e-13;
const MOMENTUM: f64 = 0.5;
/// A norm that is this many times an agent's lowest decile of norms keeps the slope that it has at X. Near a solution,
/// that leaves only the norms that belong at zero, on which the search converges linearly.
const FAR_FROM_ZERO: f64 = 1e3;
/// At first, norms below this fraction of the typical one may have a slope below 1.
const NEAR_ZERO: f64 = 1e-2;

/// One agent's part of the dual.
struct Slopes<'a> {
    objective: &'a CodeNorms,
    /// The slopes, which are feasible, and those from the iteration before.
    current: Matrix,
    previous: Matrix,
    /// The codes of X + S for both.
    codes: Matrix,
    previous_codes: Matrix,
    /// 1 for each norm whose slope may not change, and else 0.
    is_fixed: Matrix,
    /// Σ a uᵀ.
    subgradient: Matrix,
}

impl<'a> Slopes<'a> {
    fn new(objective: &'a CodeNorms, point: &Matrix) -> Self {
        let mut current = Matrix::clone(&objective.codes(point));
        let mut is_fixed = Matrix::clone(&objective.norms(&current));
        let mut norms: Vec<f64> = is_fixed.entries().filter(|norm| *norm > 0.0).collect();
        let place = norms.len() / 10;
        let decile =
            if norms.is_empty() { 0.0 } else { *norms.select_nth_unstable_by(place, f64::total_cmp).1 };
        let threshold = FAR_FROM_ZERO * decile;
        is_fixed.map(|norm| f64::from(norm > threshold));
        objective.normalize(&mut current, threshold.min(NEAR_ZERO * objective.typical_norm));
        let mut subgradient = point.zeros_like();
        objective.combine(&current, &mut subgradient);
        let [previous, codes, previous_codes] = [(); 3].map(|()| current.clone());
        Self { objective, current, previous, codes, previous_codes, is_fixed, subgradient }
    }

    /// Returns this agent's part of the duality gap at the `moved` point X + S.
    fn gap(&mut self, moved: &Matrix) -> f64 {
        std::mem::swap(&mut self.codes, &mut self.previous_codes);
        self.codes.assign(&self.objective.codes(moved));
        self.objective.norms(&self.codes).entries().sum::<f64>() - self.codes.dot(&self.current)
    }

    /// Takes a projected step of Nesterov's method. The codes are linear in the slopes, so they are extrapolated too.
    fn ascend(&mut self, momentum: f64) {
        let Self { objective, current, previous, codes, previous_codes, is_fixed, subgradient } = self;
        let step = 1.0 / objective.typical_norm;
        previous.scale_and_add(
            -momentum,
            [(momentum, current), ((1.0 + momentum) * step, codes), (-momentum * step, previous_codes)],
        );
        previous.zip(is_fixed, |change, is_fixed| change * (1.0 - is_fixed));
        previous.add_sum([(1.0, current)]);
        objective.normalize(previous, 1.0);
        std::mem::swap(current, previous);
        objective.combine(current, subgradient);
    }
}

impl Problem {
    /// The residual at `point`, if the f_i are not smooth. All ranks must make the call together.
    pub(crate) fn measure_nonsmooth_residual(&self, point: &Matrix) -> Option<f64> {
        self.has_kinks().then_some(())?;
        let mut agents: Vec<_> =
            self.terms.norms.par_iter().map(|objective| Slopes::new(objective, point)).collect();
        let (scale, mut moved) = (1.0 / (self.curvature() * self.agents as f64), point.zeros_like());
        let (mut least, mut at_last_check) = (f64::NAN, f64::INFINITY);
        for iteration in 0..MAX_ITERATIONS {
            moved.set_long_sum(agents.iter().map(|own| (-scale, &own.subgradient)));
            self.world.sum_over_agents(moved.padded_mut());
            self.geometry.manifold.project_tangent(point, &mut moved);
            let length = moved.norm();
            moved.add_sum([(1.0, point)]);
            let gaps: Vec<f64> = agents.par_iter_mut().map(|own| own.gap(&moved)).collect();
            let gap = scale * self.world.total_over_agents(gaps.iter().sum()).abs();
            least = least.min(length + gap);
            let has_stalled = iteration % ITERATIONS_BETWEEN_CHECKS == 0
                && least > (1.0 - ACCURACY) * std::mem::replace(&mut at_last_check, least);
            let is_accurate = gap <= ACCURACY * length && (has_stalled || gap.sqrt() <= ACCURACY * length);
            if !self.world.decide(!is_accurate && least > ROUNDING) {
                break;
            }
            agents.par_iter_mut().for_each(|own| own.ascend(if iteration == 0 { 0.0 } else { MOMENTUM }));
        }
        Some(least)
    }
}
