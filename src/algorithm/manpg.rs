//! ManPG, the centralised reference. It sees the pooled gradient, so it is no [`Algorithm`](crate::Algorithm).
//!
//! ```text
//! S  = S(X, ∇f̄(X), 1/L)
//! X⁺ = Proj(X + αS), with α halved from 1 until F/d falls by α‖S‖²/(2τ)
//! ```
//!
//! On unevenly scaled data, S takes a step for each column.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::descriptor::{Descriptor, Messages};
use crate::{
    engine::{Context, Instance, Plan, PlannedStep, Process, Work, decode, encode},
    linalg::{Matrix, Scratch},
    network::{Bits, Traffic},
    problem::Problem,
    subproblem::{Solver, TangentSolver},
};

const MAX_HALVINGS: i32 = 30;

/// ManPG, the centralised reference.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    subproblem: Solver,
}

pub const DESCRIPTOR: Descriptor =
    Descriptor { messages: Messages::None, colour: Some(3), ..Descriptor::new("ManPG") };

pub fn plan(settings: &Settings, Context { problem, .. }: Context) -> Plan {
    Plan::of_process(launch)
        .with_solver(settings.subproblem)
        .with_step(PlannedStep::new("tau", 1.0 / problem.curvature()))
}

fn launch<'a>(
    Instance { problem, starts, .. }: Instance<'a, '_>,
    solver: Solver,
    _: Bits,
) -> Box<dyn Process + 'a> {
    let (mut point, mut gradient) = (starts[0].clone(), starts[0].zeros_like());
    problem.world.broadcast(point.padded_mut());
    let value = problem.evaluate(&point, &mut gradient);
    let state =
        State { solver: TangentSolver::new(solver), point, gradient, value, iterations: 0, gradients: 1 };
    Box::new(ManPg { problem, state })
}

struct ManPg<'a> {
    problem: &'a Problem,
    state: State,
}

/// Every rank holds a copy.
#[derive(Deserialize, Serialize)]
struct State {
    solver: TangentSolver,
    point: Matrix,
    gradient: Matrix,
    value: f64,
    iterations: usize,
    /// The pooled gradients so far, each of which takes one of every agent.
    gradients: usize,
}

impl Process for ManPg<'_> {
    fn step(&mut self) {
        let Self { problem, state } = self;
        let (tau, agents) = (1.0 / problem.curvature(), problem.agents as f64);
        let (origin, mut direction) = (Scratch::copy(&state.point), Scratch::like(&state.point));
        let square = state.solver.solve_preconditioned(
            &problem.geometry,
            problem.preconditioner(),
            &origin,
            &state.gradient,
            tau,
            &mut direction,
        );
        let required_decrease = agents * square / (2.0 * tau);
        // Lets F rise by its own error: it is a sum of terms of about this size, and the subproblem is solved
        // to 1e-12.
        let rounding = 1e-11 * (state.value.abs() + agents * problem.curvature());
        let ceiling = state.value + rounding;
        for length in (0..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)) {
            state.point.set_sum([(1.0, &origin), (length, &direction)]);
            problem.geometry.manifold.project(&mut state.point);
            state.value = problem.evaluate(&state.point, &mut state.gradient);
            state.gradients += 1;
            if problem.world.decide(state.value <= ceiling - length * required_decrease) {
                break;
            }
        }
        state.iterations += 1;
    }

    fn rounds_per_iteration(&self) -> usize {
        1
    }

    fn traffic(&self) -> Traffic {
        Traffic { rounds: self.state.iterations, ..Traffic::default() }
    }

    fn point(&self, _: usize) -> &Matrix {
        &self.state.point
    }

    fn direction(&self, _: usize) -> Option<&Matrix> {
        None
    }

    fn work(&self) -> Work {
        let held = self.problem.objectives().len() as f64;
        Work {
            gradients: held * self.state.gradients as f64,
            proximal_steps: held * self.state.iterations as f64,
        }
    }

    fn save(&self) -> Option<Vec<u8>> {
        Some(encode(&self.state))
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        self.state = decode(saved)?;
        Some(())
    }

    fn failed_solves(&self) -> u64 {
        if self.problem.world.is_root() { self.state.solver.failures() } else { 0 }
    }
}
