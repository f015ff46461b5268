//! Samples of unit length: inliers that are orthogonal to X* but for their noise, among outliers in any direction.

use super::recipe::Recipe;
use crate::{
    linalg::{Matrix, dot},
    manifold::{Manifold, Stiefel},
    random::normal,
    read::Samples,
};

/// The fraction of the samples that are inliers, unless `density` is given.
const INLIERS: f64 = 0.3;

/// The samples, with the inliers spread evenly among them, and X*.
pub fn generate(recipe: &Recipe) -> (Samples, Matrix) {
    let mut normals = Matrix::gaussian(recipe.shape, &mut recipe.answer_stream());
    Stiefel.project(&mut normals);
    let inliers_before = |sample: usize| (sample as f64 * recipe.density.unwrap_or(INLIERS)).floor();
    let samples = recipe.dense(normals.rows(), |sample, row| {
        let mut stream = recipe.sample_stream(sample);
        row.fill_with(|| normal(&mut stream));
        if inliers_before(sample + 1) > inliers_before(sample) {
            for direction in (0..normals.columns()).map(|column| normals.column(column)) {
                let excess = (1.0 - recipe.noise) * dot(row, direction);
                row.iter_mut().zip(direction).for_each(|(entry, along)| *entry -= excess * along);
            }
        }
        let length = dot(row, row).sqrt();
        row.iter_mut().for_each(|entry| *entry /= length);
    });
    (samples, normals)
}
