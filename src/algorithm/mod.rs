//! The algorithms. Each file holds one's settings, an agent's state, its start and its step.

mod dr_proxgt;
mod dr_proxgt_fast;
mod drsm;
mod manpg;
mod parts;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use parts::distributed_start::{DistributedStart, distributed_start};
use parts::{
    penalty,
    riemannian::{self as smooth, Rule},
};

use crate::{engine::Plan, manifold::Constraints, network::Network, problem::Problem};

/// One algorithm of an experiment.
// Serde sees `{ kind = settings }`, since an inner tag would lose the place of an error.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "Algorithm", tag = "kind")]
pub enum Settings {
    DrProxgt(dr_proxgt::Settings),
    DrProxgtFast(dr_proxgt_fast::Settings),
    Drsm(drsm::Settings),
    Thanos(penalty::Thanos),
    Manpg(manpg::Settings),
    Destiny(penalty::Destiny),
    Dprgd(smooth::Settings),
    Dprgt(smooth::Settings),
    Drgta(smooth::Settings),
}

impl Settings {
    /// What "auto" would choose for the first step of its plan, if it has that choice.
    pub fn automatic_step(&self, problem: &Problem, network: &Network) -> Option<f64> {
        match self {
            Self::DrProxgt(settings) => Some(settings.automatic_step(problem, network)),
            Self::Dprgd(settings) | Self::Dprgt(settings) | Self::Drgta(settings) => {
                Some(settings.automatic_step(problem, network))
            }
            _ => None,
        }
    }

    /// Says why the algorithm cannot solve this problem, if it cannot.
    pub fn ensure_applicable(&self, problem: &Problem) -> Result<(), &'static str> {
        let is_for_smooth =
            matches!(self, Self::Destiny(_) | Self::Dprgd(_) | Self::Dprgt(_) | Self::Drgta(_));
        if is_for_smooth && !problem.is_smooth() {
            return Err("is for smooth problems only: set `problem.lambda = 0`, or choose another algorithm");
        }
        let is_for_stiefel = matches!(self, Self::Thanos(_) | Self::Destiny(_));
        if is_for_stiefel && problem.geometry.constraints != Some(Constraints::All) {
            return Err("is for the Stiefel manifold only");
        }
        Ok(())
    }

    /// Settles the steps, which can take seconds if they are automatic.
    pub fn plan(&self, problem: &Problem, network: &Network) -> Plan {
        match self {
            Self::DrProxgt(settings) => settings.plan(problem, network),
            Self::DrProxgtFast(settings) => settings.plan(problem, network),
            Self::Drsm(settings) => settings.plan(problem),
            Self::Thanos(settings) => settings.plan(problem),
            Self::Manpg(settings) => settings.plan(problem),
            Self::Destiny(settings) => settings.plan(problem),
            Self::Dprgd(settings) => settings.plan(Rule::Dprgd, problem, network),
            Self::Dprgt(settings) => settings.plan(Rule::Dprgt, problem, network),
            Self::Drgta(settings) => settings.plan(Rule::Drgta, problem, network),
        }
    }
}
