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

use super::parts::centralised::{self, Centralised, Iterate};
use super::parts::descriptor::{Descriptor, EVERY_CONDITION, Messages};
use crate::{
    engine::{Context, Plan},
    problem::Problem,
    subproblem::Solver,
};

/// ManPG, the centralised reference.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    subproblem: Solver,
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    bears: EVERY_CONDITION,
    messages: Messages::None,
    colour: Some(3),
    ..Descriptor::new("ManPG")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    centralised::plan::<ManPg>(context).with_solver(settings.subproblem)
}

#[derive(Deserialize, Serialize)]
struct ManPg;

impl Centralised for ManPg {
    fn new(_: &Iterate) -> Self {
        Self
    }

    fn step(&mut self, problem: &Problem, iterate: &mut Iterate, _: usize) {
        iterate.descend(problem);
    }
}
