//! Samples X*z plus noise, where X* holds sparse components or a dictionary.

use rand::{RngExt, seq::index};
use rayon::prelude::*;

use super::recipe::Recipe;
use crate::{
    error::{Error, Result},
    linalg::Matrix,
    manifold::{Manifold, Stiefel},
    random::{self, Stream, normal},
    read::{Samples, SparseRows},
};

/// The most non-zero entries in a planted component.
const SUPPORT: usize = 10;
/// The fraction of a dictionary's codes that are not zero, unless `density` is given.
const CODE_DENSITY: f64 = 0.2;

pub struct Model {
    recipe: Recipe,
    /// The non-zero entries of each column of X*.
    columns: Vec<Vec<(usize, f64)>>,
    variance_ratio: f64,
    code_density: f64,
    noise_density: f64,
    is_sparse: bool,
}

fn dictionary(features: usize, atoms: usize, stream: &mut Stream) -> Vec<Vec<(usize, f64)>> {
    let mut dictionary = Matrix::gaussian((features, atoms), stream);
    Stiefel.project(&mut dictionary);
    (0..atoms).map(|atom| dictionary.column(atom).iter().copied().enumerate().collect()).collect()
}

fn sparse_components(features: usize, count: usize, stream: &mut Stream) -> Vec<Vec<(usize, f64)>> {
    let support = (features / (2 * count)).clamp(1, SUPPORT);
    let rows = index::sample(stream, features, count * support).into_vec();
    let mut entry = |row: &usize| (*row, if stream.random() { 1.0 } else { -1.0 } / (support as f64).sqrt());
    rows.chunks(support).map(|rows| rows.iter().map(&mut entry).collect()).collect()
}

impl Model {
    pub fn of_dictionary(recipe: Recipe) -> Self {
        let columns = dictionary(recipe.shape.0, recipe.shape.1, &mut recipe.answer_stream());
        let code_density = recipe.density.unwrap_or(CODE_DENSITY);
        Self { recipe, columns, variance_ratio: 1.0, code_density, noise_density: 1.0, is_sparse: false }
    }

    pub fn of_components(recipe: Recipe) -> Self {
        let Recipe { shape: (features, count), variance_ratio, density, .. } = recipe;
        let columns = sparse_components(features, count, &mut recipe.answer_stream());
        let covered = (count * columns[0].len()) as f64 / features as f64;
        // In sparse data, the components take at most half of the non-zero entries.
        let code_density = density.map_or(1.0, |density| (0.5 * density / covered).min(1.0));
        let noise_density = density.map_or(1.0, |density| density - code_density * covered);
        Self { recipe, columns, variance_ratio, code_density, noise_density, is_sparse: density.is_some() }
    }

    /// Visits the terms of one sample, and returns the component with the largest code.
    fn draw(&self, sample: usize, mut add: impl FnMut(usize, f64)) -> usize {
        let mut stream = self.recipe.sample_stream(sample);
        let mut strongest = (0, 0.0);
        for (component, entries) in self.columns.iter().enumerate() {
            if stream.random_bool(self.code_density) {
                let code = normal(&mut stream) * self.variance_ratio.powi(component as i32).sqrt();
                entries.iter().for_each(|(feature, value)| add(*feature, code * value));
                strongest = if code.abs() > strongest.1 { (component, code.abs()) } else { strongest };
            }
        }
        if self.noise_density == 1.0 {
            (0..self.recipe.shape.0)
                .for_each(|feature| add(feature, self.recipe.noise * normal(&mut stream)));
        } else {
            let features: Vec<_> =
                random::successes(&mut stream, self.recipe.shape.0, self.noise_density).collect();
            features.into_iter().for_each(|feature| add(feature, self.recipe.noise * normal(&mut stream)));
        }
        strongest.0
    }

    /// The samples, and the planted answer.
    pub fn generate(&self) -> (Samples, Matrix) {
        let mut answer = Matrix::zeros(self.recipe.shape.0, self.recipe.shape.1);
        for (column, entries) in self.columns.iter().enumerate() {
            entries.iter().for_each(|(row, value)| answer[(*row, column)] = *value);
        }
        let fill = |sample, row: &mut [f64]| _ = self.draw(sample, |feature, value| row[feature] += value);
        let samples = if self.is_sparse {
            self.sparse(self.recipe.samples)
        } else {
            self.recipe.dense(answer.rows(), fill)
        };
        (samples, answer)
    }

    fn sparse(&self, samples: usize) -> Samples {
        let mut triplets = sprs::TriMatI::<f64, u32>::new((samples, self.recipe.shape.0));
        for sample in 0..samples {
            self.draw(sample, |feature, value| triplets.add_triplet(sample, feature, value));
        }
        let rows: SparseRows = triplets.to_csr();
        Samples::Sparse(rows)
    }

    /// Each sample's value in the column `name` of `split_by`.
    pub fn keys(&self, name: &str) -> Result<Vec<String>> {
        let feature = name.trim().parse().ok().filter(|feature: &usize| *feature < self.recipe.shape.0);
        if feature.is_none() && !name.trim().eq_ignore_ascii_case("label") {
            let message = "must be \"label\" (a sample's strongest component) or a feature's number from 0";
            return Err(Error::setting("data.split_by", format!("for synthetic data it {message}")));
        }
        let key = |sample| {
            let mut total = 0.0;
            let label = self.draw(sample, |at, value| total += if Some(at) == feature { value } else { 0.0 });
            feature.map_or(label.to_string(), |_| total.to_string())
        };
        Ok((0..self.recipe.samples).into_par_iter().map(key).collect())
    }
}
