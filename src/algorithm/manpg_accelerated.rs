//! The accelerated ManPG of Huang and Wei, reconstructed from its description. It is centralised. From Y = X and t = 1,
//!
//! ```text
//! X⁺ = Proj(Y + S(Y, ∇f̄(Y), 1/L))
//! t⁺ = (1 + √(1 + 4t²))/2
//! Y⁺ = Proj(X⁺ + (1 − t)/t⁺ · P_X⁺(X − X⁺))
//! ```
//!
//! Every fifth iteration, a step of ManPG is taken from the X of five iterations ago. If its F is lower, it replaces X
//! and Y, and t = 1.

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    centralised::{self, Centralised, Iterate},
    descriptor::{Descriptor, EVERY_CONDITION, Messages},
};
use crate::{
    engine::{Context, Plan},
    linalg::{Matrix, Scratch},
    problem::Problem,
    subproblem::Solver,
};

const ITERATIONS_BETWEEN_SAFEGUARDS: usize = 5;

/// ManPG with momentum, which is centralised too.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    subproblem: Solver,
}

pub const DESCRIPTOR: Descriptor =
    Descriptor { bears: EVERY_CONDITION, messages: Messages::None, ..Descriptor::new("Accelerated ManPG") };

pub fn plan(settings: &Settings, context: Context) -> Plan {
    centralised::plan::<Accelerated>(context).with_solver(settings.subproblem)
}

#[derive(Deserialize, Serialize)]
struct Accelerated {
    /// Y.
    extrapolated: Matrix,
    /// t.
    momentum: f64,
    /// The X of the last safeguard.
    checkpoint: Matrix,
}

impl Accelerated {
    /// Goes back to a step of ManPG from the checkpoint, if the iterations since have done worse.
    fn safeguard(&mut self, problem: &Problem, iterate: &mut Iterate) {
        iterate.evaluate(problem);
        let value = iterate.value;
        mem::swap(&mut iterate.point, &mut self.checkpoint);
        iterate.evaluate(problem);
        iterate.descend(problem);
        if problem.world.decide(iterate.value < value) {
            self.extrapolated.assign(&iterate.point);
            self.checkpoint.assign(&iterate.point);
            self.momentum = 1.0;
        } else {
            iterate.point.assign(&self.checkpoint);
        }
    }
}

impl Centralised for Accelerated {
    fn new(start: &Iterate) -> Self {
        Self { extrapolated: start.point.clone(), momentum: 1.0, checkpoint: start.point.clone() }
    }

    fn step(&mut self, problem: &Problem, iterate: &mut Iterate, earlier: usize) {
        let manifold = &problem.geometry.manifold;
        let (mut back, mut direction) = (Scratch::copy(&iterate.point), Scratch::like(&iterate.point));
        iterate.point.assign(&self.extrapolated);
        iterate.evaluate(problem);
        iterate.set_direction(problem, &mut direction);
        iterate.point.add_sum([(1.0, &direction)]);
        manifold.project(&mut iterate.point);

        let next = 0.5 * (1.0 + (1.0 + 4.0 * self.momentum.powi(2)).sqrt());
        back.add_sum([(-1.0, &iterate.point)]);
        manifold.project_tangent(&iterate.point, &mut back);
        self.extrapolated.set_sum([(1.0, &iterate.point), ((1.0 - self.momentum) / next, &back)]);
        manifold.project(&mut self.extrapolated);
        self.momentum = next;
        if (earlier + 1).is_multiple_of(ITERATIONS_BETWEEN_SAFEGUARDS) {
            self.safeguard(problem, iterate);
        }
    }
}
