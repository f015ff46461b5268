//! The choice of the sparsity, and of the number of components, where the config leaves them open.
//!
//! A fit gets its loadings from `sparse_fit`, with no λ. A race needs one problem for all its algorithms, and gets
//! its λ from `lambda`.

mod counts;
mod lambda;
mod menu;
mod noise;
mod path;
mod rotation;
mod sparse_fit;
mod supports;
mod truncated_power;
mod validation;

pub use lambda::for_race;
pub use path::useful_lambdas;
use serde::{Deserialize, Serialize};
pub use sparse_fit::{ChosenComponents, for_fit, with_nonzeros};

use super::{loadings::unit_of, support::Unit};
use crate::{
    data::Data,
    error::{Error, Result},
    linalg::Matrix,
    problem,
    value::Nonzeros,
};

/// What the results call the method of a fit whose loadings come from the search.
pub const SEARCH: &str = "truncated-power";

/// The sparsity that was chosen, and the alternatives to it.
#[derive(Clone, Deserialize, Serialize)]
pub struct Selection {
    /// For a fit, its loadings. For a race, the solution that the path found, which is not quite on the manifold.
    #[serde(skip)]
    pub point: Matrix,
    /// From the densest loadings to the sparsest.
    pub path: Vec<PathPoint>,
    /// The index of the chosen point of the path.
    pub chosen: usize,
    /// The sums over all agents that the search took.
    pub sums: usize,
    /// The sums that refitting the loadings of a fit took.
    pub refit_sums: usize,
    /// How far a step of the power method on their support would move the loadings of a fit.
    pub residual: f64,
    /// The time that it all took.
    pub seconds: f64,
    pub notices: Vec<String>,
}

/// Some loadings, by their sparsity and the variance that they explain.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct PathPoint {
    /// The λ that they were solved for. For loadings that were found without one, it is the least λ at which the
    /// penalty would keep all their zeros.
    pub lambda: f64,
    pub nonzeros: usize,
    /// The adjusted variances' share of the total.
    pub share: f64,
    /// The share in the span of the loadings.
    pub span_share: f64,
    /// The same for samples that were held out, and its standard error.
    pub held_out: Option<(f64, f64)>,
}

impl Selection {
    pub fn lambda(&self) -> f64 {
        self.path[self.chosen].lambda
    }
}

/// Refuses what no search could deliver.
pub fn ensure_choosable(settings: &problem::Settings, data: &Data) -> Result<()> {
    let key = if settings.nonzeros.is_some() { "problem.nonzeros" } else { "problem.lambda" };
    if !data.is_semidefinite() {
        return Err(Error::setting(
            key,
            "the search for the sparsity needs a covariance, and the matrix has a negative eigenvalue. Correct the \
             matrix, or give a λ (--lambda)",
        ));
    }
    let (components, varying) = (settings.components(), data.varying_features());
    let most = if unit_of(settings) == Unit::Feature { varying } else { components * varying };
    let message = match &settings.nonzeros {
        Some(Nonzeros::Total(count)) if !(components..=most).contains(&count.0) => {
            format!(
                "{} cannot be met: {components} components on {varying} features that vary have from \
                 {components} to {most}",
                count.0
            )
        }
        Some(Nonzeros::Each(counts)) if counts.iter().any(|count| count.0 > varying) => {
            format!("cannot be met: only {varying} features vary, so no component can have more")
        }
        _ => return Ok(()),
    };
    Err(Error::setting(key, message))
}
