//! Samples X*z plus noise with a dense X*, of which only some entries are observed.

use super::recipe::Recipe;
use crate::{
    linalg::Matrix,
    manifold::{Manifold, Stiefel},
    random::{normal, successes},
    read::{Samples, SparseRows},
};

/// The fraction of the entries that are observed, unless `density` is given.
pub const OBSERVED: f64 = 0.2;

pub fn generate(recipe: &Recipe) -> (Samples, Matrix) {
    let (features, components) = recipe.shape;
    let mut answer = Matrix::gaussian(recipe.shape, &mut recipe.answer_stream());
    Stiefel.project(&mut answer);
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for sample in 0..recipe.samples {
        let mut stream = recipe.sample_stream(sample);
        let code = |component| normal(&mut stream) * recipe.variance_ratio.powi(component as i32).sqrt();
        let codes: Vec<f64> = (0..components).map(code).collect();
        let observed = successes(&mut stream, features, recipe.density.unwrap_or(OBSERVED));
        indices.extend(observed.map(|feature| feature as u32));
        for feature in &indices[values.len()..] {
            let terms =
                codes.iter().enumerate().map(|(column, code)| code * answer[(*feature as usize, column)]);
            values.push(terms.sum::<f64>() + recipe.noise * normal(&mut stream));
        }
        starts.push(values.len());
    }
    (Samples::Sparse(SparseRows::new((recipe.samples, features), starts, indices, values)), answer)
}
