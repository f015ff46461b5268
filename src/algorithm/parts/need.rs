//! What an algorithm may need of a problem.

use crate::{manifold::Constraints, problem::Problem};

#[derive(Clone, Copy)]
pub enum Need {
    /// λ = 0.
    Smooth,
    Stiefel,
}

impl Need {
    /// An error completes a sentence that begins with the algorithm's kind.
    pub fn ensure(self, problem: &Problem) -> Result<(), &'static str> {
        match self {
            Self::Smooth if !problem.is_smooth() => {
                Err("is for smooth problems only: set `problem.lambda = 0`, or choose another algorithm")
            }
            Self::Stiefel if problem.geometry.constraints != Some(Constraints::All) => {
                Err("is for the Stiefel manifold only")
            }
            _ => Ok(()),
        }
    }
}
