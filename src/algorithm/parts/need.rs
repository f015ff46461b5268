//! What an algorithm may need of a problem.

use crate::{manifold::Constraints, problem::Problem};

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// No nonsmooth term: λ = 0.
    Smooth,
    Stiefel,
    /// The leading eigenvectors of a positive semidefinite Σ C_i.
    Pca,
    /// Objectives that sum over samples.
    Batches,
}

impl Need {
    /// Checks the need. The error is the rest of a sentence that begins with the algorithm's kind.
    pub fn ensure(self, problem: &Problem) -> Result<(), &'static str> {
        match self {
            Self::Smooth if !problem.is_smooth() => {
                Err("is for smooth problems only: set `problem.lambda = 0`, or choose another algorithm")
            }
            Self::Stiefel if problem.geometry.manifold.constraints() != Some(Constraints::All) => {
                Err("is for the Stiefel manifold only")
            }
            Self::Pca if problem.pca().is_none_or(|pca| pca.weakest_variance.is_none()) => {
                Err("is for PCA only, on the Stiefel manifold and without negative variances")
            }
            Self::Batches
                if problem.world.on_any_rank(problem.objectives().iter().any(|own| own.samples() == 0)) =>
            {
                Err(
                    "draws batches of samples, and this problem has none. Use \"drsm\", which takes whole gradients",
                )
            }
            _ => Ok(()),
        }
    }
}
