//! Whether a stationary point is a minimum: push it a little, descend with momentum, and see if F falls.
//!
//! Near a minimum, F can fall by no more than its slope there times the distance. A larger fall proves a saddle.

use super::descent::Descent;
use crate::{
    linalg::Matrix,
    problem::Problem,
    random::{self, Purpose},
    runtime::interrupt,
};

/// About how far the push moves the point.
const PUSH: f64 = 1e-2;
/// The most steps of descent. With momentum, they reveal a negative curvature of a thousandth of L.
const MAX_ITERATIONS: usize = 200;
/// The descent stops once its steps are shorter than a negative curvature of this fraction of L would make
/// them.
const WEAKEST_SADDLE: f64 = 3e-4;
/// The rounding error of F, as a fraction of the size of its terms.
const ROUNDING: f64 = 1e-12;

/// Returns how far F falls near `solution`, if that proves it a saddle. For plain PCA the known minimizer is
/// used in place of a descent. That descent needs smooth f_i.
pub fn saddle_decrease(problem: &Problem, solution: &Matrix, seed: u64) -> Option<f64> {
    if problem.has_kinks() {
        return None;
    }
    let mut descent = Descent::from(problem, solution);
    // Takes one step first, to clear the entries that are on their way to zero. They would let F fall at any
    // point.
    let slope = descent.slope();
    descent.step();
    let (origin, value) = (descent.point.clone(), descent.value);
    let rounding = ROUNDING * (value.abs() + descent.total_curvature());
    let has_fallen = |descent: &Descent| {
        problem.world.decide(value - descent.value > 2.0 * slope * descent.point.distance(&origin) + rounding)
    };
    if let Some(axes) = problem.minimizing_axes() {
        let best = Descent::from(problem, &axes.vectors);
        return has_fallen(&best).then_some(value - best.value);
    }

    descent.push(PUSH, &mut random::stream(seed, Purpose::Nudge));
    let least_step = WEAKEST_SADDLE * PUSH / ((origin.rows() * origin.columns()) as f64).sqrt();
    let mut fall = None;
    for _ in 0..MAX_ITERATIONS {
        descent.step();
        if has_fallen(&descent) {
            fall = Some(f64::max(value - descent.value, fall.unwrap_or(0.0)));
        }
        if problem.world.decide(descent.direction.norm() < least_step)
            || problem.world.on_any_rank(interrupt::is_requested())
        {
            break;
        }
    }
    fall
}
