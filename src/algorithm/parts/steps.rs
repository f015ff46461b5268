//! Steps chosen from the agents' curvatures and the spectrum of W.
//!
//! Linearized gradient tracking can lose stability in three ways, and each bounds 1/τ from below:
//! the most negative mode of W alternates; agents that curve down more than the mean drift off faster than
//! gossip pulls them back; or disagreement and the mean iterate feed each other. docs/background/fast-method.md has the rule.

use super::simulation::Simulation;
use crate::{
    linalg::Matrix,
    network::{Filter, Network},
    problem::{Hessians, Problem},
};

/// The fraction of the stable range that an automatic step takes.
const SAFETY: f64 = 0.9;

/// The step 2/L. Beyond about this, even a single agent with all the data is unstable.
pub fn largest_step(problem: &Problem) -> f64 {
    2.0 / problem.curvature()
}

/// The automatic step ητ of DR-ProxGT, when it mixes with W^`rounds`.
pub fn proximal_step(problem: &Problem, network: &Network, rounds: usize) -> f64 {
    let hessians = problem.measure_hessians();
    let margin = margin(network, rounds);
    let alternation = hessians.concavity().min(1.0) / margin + 2.0 * hessians.convexity() / (margin * margin);
    let (drift, feedback) = heterogeneity(&hessians, network, rounds);
    // Keeps the first bound at 1/margin or more, since L may come from curvature that the Hessians miss at
    // their one point.
    let bound = (alternation.max(1.0 / margin) + drift + normal_drift(problem, network, rounds))
        .max(feedback)
        / SAFETY;
    let simulation = Simulation {
        network,
        rounds,
        concavity: hessians.concavity().min(1.0),
        convexity: hessians.convexity(),
    };
    step_of(problem, simulation.raise(bound, problem.world))
}

/// The step of a method that follows Riemannian gradients. Their Hessians curve up wherever f_i curves at all,
/// and they differ through the agents' own multipliers too, which can double the difference.
pub fn smooth_step(problem: &Problem, network: &Network, rounds: usize) -> f64 {
    let hessians = problem.measure_hessians();
    let curvature = spread(&hessians) * problem.measure_largest_curvature() / problem.curvature();
    let alternation = 2.0 * curvature / margin(network, rounds).powi(2);
    let (drift, feedback) = heterogeneity(&hessians, network, rounds);
    let bound = (alternation + drift).max(2.0 * feedback) / SAFETY;
    let simulation = Simulation { network, rounds, concavity: 0.0, convexity: curvature };
    step_of(problem, simulation.raise(bound, problem.world))
}

/// The first step of a subgradient method.
pub fn subgradient_step(problem: &Problem) -> f64 {
    0.7 / problem.curvature()
}

/// A bound on the curvature along the manifold, in units of L: 1, or up to 2 if the objective curves both ways.
pub fn spread(hessians: &Hessians) -> f64 {
    1.0 + hessians.concavity().min(hessians.convexity()).min(1.0)
}

/// The step 1/(`bound` · L). The bound is rounded by up to 1%, so that the order of a sum cannot change a
/// step.
pub fn step_of(problem: &Problem, bound: f64) -> f64 {
    1.0 / (((32.0 * bound.log2()).round() / 32.0).exp2() * problem.curvature())
}

/// The bound, in units of L, below which the manifold's own curvature moves agents apart faster than the slowest mode
/// of W brings them together.
fn normal_drift(problem: &Problem, network: &Network, rounds: usize) -> f64 {
    problem.normal_curvature()
        / problem.curvature()
        / (1.0 - network.mean_mixing(network.spectrum().second, rounds))
}

/// The stability margin 1 + λ_min(Wᵗ). It is capped at 1.5, since a step near 2/L is stable but slow.
fn margin(network: &Network, rounds: usize) -> f64 {
    1.0 + network.spectrum().smallest_of_power(rounds).min(0.5)
}

/// The two bounds, in units of L, that come from the deviations E_i = H̄ − H_i and the mean mixing matrix M:
/// the drift, which is the top eigenvalue of (I − M²)^(−1/2) diag(E_i) (I − M²)^(−1/2), and the feedback, which
/// is the largest root mean square of (I − M)⁺ (E_i v) for a unit vector v.
fn heterogeneity(hessians: &Hessians, network: &Network, rounds: usize) -> (f64, f64) {
    let (features, agents) = hessians.shape();
    if agents == 1 {
        return (0.0, 0.0);
    }
    let mixing = |value: f64| network.mean_mixing(value, rounds);
    let mut work = Matrix::zeros(features, agents);

    let root = Filter::new(network, |value| (1.0 - mixing(value).powi(2)).sqrt().recip());
    let (lowest, _) = hessians.extremes(agents, |vectors, products| {
        work.assign(vectors);
        root.apply(&mut work);
        hessians.multiply_deviations(&work, products);
        root.apply(products);
    });

    // The filter removes the mean, so H_i serves for E_i.
    let inverse = Filter::new(network, |value| (1.0 - mixing(value)).recip());
    let weights = Matrix::from_fn(agents, 1, |_, _| 1.0 / agents as f64);
    let mut images = work.zeros_like();
    let (_, highest) = hessians.extremes(1, |vector, product| {
        work.zip(vector, |_, entry| entry);
        hessians.multiply(&work, &mut images);
        inverse.apply(&mut images);
        inverse.apply(&mut images);
        hessians.multiply(&images, &mut work);
        product.set_product(1.0, &work, &weights);
    });
    ((-lowest).max(0.0), highest.max(0.0).sqrt())
}
