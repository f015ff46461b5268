//! Mixed spectra. A sample is a band: the n pure spectra Q there, and then the p pixels P = Q (X* ∘ X*) plus noise.

use std::f64::consts::TAU;

use rand::RngExt;

use super::recipe::Recipe;
use crate::{
    linalg::Matrix,
    manifold::{Manifold, Oblique},
    random::normal,
    read::Samples,
};

/// The chance that a pixel holds a material besides its first, unless `density` is given.
const FURTHER_MATERIAL: f64 = 0.2;

pub fn generate(recipe: &Recipe) -> (Samples, Matrix) {
    let ((materials, pixels), mut stream) = (recipe.shape, recipe.answer_stream());
    let mut answer = Matrix::from_fn(materials, pixels, |material, pixel| {
        let is_present = stream.random_bool(recipe.density.unwrap_or(FURTHER_MATERIAL));
        if is_present || material == pixel % materials { stream.random_range(0.5..1.0) } else { 0.0 }
    });
    Oblique.project(&mut answer);
    let phases: Vec<f64> = (0..materials).map(|_| stream.random()).collect();
    // Material j has j + 1 peaks between 0 and 1, so the spectra overlap and yet are independent.
    let spectrum = |material: usize, band: usize| {
        let turns = (material + 1) as f64 * band as f64 / recipe.samples as f64 + phases[material];
        0.5 + 0.5 * (TAU * turns).cos()
    };
    let samples = recipe.dense(materials + pixels, |band, row| {
        let ((pure, mixed), mut stream) = (row.split_at_mut(materials), recipe.sample_stream(band));
        pure.iter_mut().enumerate().for_each(|(material, value)| *value = spectrum(material, band));
        for (pixel, value) in mixed.iter_mut().enumerate() {
            let parts = pure.iter().zip(answer.column(pixel)).map(|(value, root)| value * root * root);
            *value = parts.sum::<f64>() + recipe.noise * normal(&mut stream);
        }
    });
    (samples, answer)
}
