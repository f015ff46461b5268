//! What the methods that see the pooled problem share: their iterate, ManPG's step from it, and their process.

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    engine::{Context, Instance, Plan, PlannedStep, Process, Work, decode, encode_after},
    linalg::{Matrix, Scratch},
    network::Traffic,
    problem::Problem,
    subproblem::TangentSolver,
};

const MAX_HALVINGS: i32 = 30;

/// A centralised method, with what it remembers besides its iterate. Every rank holds a copy of both.
pub trait Centralised: Serialize + DeserializeOwned + Sync + 'static {
    fn new(start: &Iterate) -> Self;

    /// Takes the iteration that follows so many `earlier` ones.
    fn step(&mut self, problem: &Problem, iterate: &mut Iterate, earlier: usize);
}

/// A point with its F and its pooled gradient, and the means to move it.
#[derive(Deserialize, Serialize)]
pub struct Iterate {
    pub point: Matrix,
    pub value: f64,
    gradient: Matrix,
    solver: TangentSolver,
    /// The pooled gradients so far, each of which takes one of every agent.
    gradients: usize,
    proximal_steps: usize,
}

impl Iterate {
    /// Finds F and the gradient, after `point` has changed.
    pub fn evaluate(&mut self, problem: &Problem) {
        self.value = problem.evaluate(&self.point, &mut self.gradient);
        self.gradients += 1;
    }

    /// Sets `direction` to S(X, ∇f̄(X), 1/L), and returns its squared length in the metric of the columns' steps.
    pub fn set_direction(&mut self, problem: &Problem, direction: &mut Matrix) -> f64 {
        self.proximal_steps += 1;
        problem.set_pooled_direction(&mut self.solver, &self.point, &self.gradient, direction)
    }

    /// Takes a step of ManPG, with its line search.
    pub fn descend(&mut self, problem: &Problem) {
        let (tau, agents) = (1.0 / problem.curvature(), problem.agents as f64);
        let (origin, mut direction) = (Scratch::copy(&self.point), Scratch::like(&self.point));
        let required_decrease = agents * self.set_direction(problem, &mut direction) / (2.0 * tau);
        let ceiling = self.value + self.rounding(problem);
        for length in (0..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)) {
            self.point.set_sum([(1.0, &origin), (length, &direction)]);
            problem.geometry.manifold.project(&mut self.point);
            self.evaluate(problem);
            if problem.world.decide(self.value <= ceiling - length * required_decrease) {
                break;
            }
        }
    }

    /// The error of F: it is a sum of terms of about this size, and the subproblem is solved to 1e-12.
    fn rounding(&self, problem: &Problem) -> f64 {
        1e-11 * (self.value.abs() + problem.agents as f64 * problem.curvature())
    }
}

pub fn plan<Method: Centralised>(context: Context) -> Plan {
    let plan = Plan::of_process(|Instance { problem, starts, .. }, solver, _| {
        let (mut point, gradient, solver) =
            (starts[0].clone(), starts[0].zeros_like(), TangentSolver::new(solver));
        problem.world.broadcast(point.padded_mut());
        let mut iterate =
            Iterate { point, value: f64::NAN, gradient, solver, gradients: 0, proximal_steps: 0 };
        iterate.evaluate(problem);
        Box::new(Running { problem, method: Method::new(&iterate), iterate, iterations: 0 })
    });
    plan.with_step(PlannedStep::new("tau", 1.0 / context.problem.curvature()))
}

struct Running<'a, Method> {
    problem: &'a Problem,
    method: Method,
    iterate: Iterate,
    iterations: usize,
}

impl<Method: Centralised> Process for Running<'_, Method> {
    fn step(&mut self) {
        self.method.step(self.problem, &mut self.iterate, self.iterations);
        self.iterations += 1;
    }

    fn rounds_per_iteration(&self) -> usize {
        1
    }

    fn traffic(&self) -> Traffic {
        Traffic { rounds: self.iterations, ..Traffic::default() }
    }

    fn point(&self, _: usize) -> &Matrix {
        &self.iterate.point
    }

    fn direction(&self, _: usize) -> Option<&Matrix> {
        None
    }

    fn work(&self) -> Work {
        let held = self.problem.objectives().len() as f64;
        Work {
            gradients: held * self.iterate.gradients as f64,
            proximal_steps: held * self.iterate.proximal_steps as f64,
        }
    }

    fn save(&self, bytes: Vec<u8>) -> Option<Vec<u8>> {
        Some(encode_after(bytes, &(&self.method, &self.iterate, self.iterations)))
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        (self.method, self.iterate, self.iterations) = decode(saved)?;
        Some(())
    }

    fn failed_solves(&self) -> u64 {
        if self.problem.world.is_root() { self.iterate.solver.failures() } else { 0 }
    }
}
