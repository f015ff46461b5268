//! Random samples with a planted answer X*: a sample is X*z plus noise.

use ndarray::Array2;
use rand::{RngExt, seq::index};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    error::{Error, Result},
    linalg::Matrix,
    manifold::{Manifold, Stiefel},
    random::{self, Purpose, Stream, normal},
    read::{Features, Samples, SparseRows, Table},
    runtime::limits::{self, ensure_memory},
    setting::{Count, Fraction, NonNegative},
};

/// The most non-zero entries in a planted component.
const SUPPORT: usize = 10;
/// The share of non-zero codes of a dictionary, unless `density` is given.
const CODE_DENSITY: f64 = 0.2;

/// Random samples with a planted answer.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Synthetic {
    /// Over all agents.
    samples: Count<1, { limits::SAMPLES }>,
    features: Count<1, { limits::FEATURES }>,
    /// Each planted component's variance, as a share of the one before. The first has variance 1.
    #[serde(default = "default_gap")]
    gap: Fraction,
    /// The standard deviation of the noise in each entry.
    #[serde(default = "default_noise")]
    noise: NonNegative,
    /// The share of non-zero entries, which makes the data sparse. For a dictionary, that of the codes.
    density: Option<Fraction>,
}

fn default_gap() -> Fraction {
    Fraction(0.8)
}

fn default_noise() -> NonNegative {
    NonNegative(0.1)
}

/// The answer that the problem looks for, and its number of columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GroundTruth {
    /// Components with few non-zero entries and disjoint supports.
    Components(usize),
    /// A dense orthogonal dictionary, whose codes z are sparse.
    Dictionary(usize),
}

struct Model {
    seed: u64,
    /// The non-zero entries of each column of X*.
    columns: Vec<Vec<(usize, f64)>>,
    variance_ratio: f64,
    code_density: f64,
    features: usize,
    noise: f64,
    noise_density: f64,
}

impl Synthetic {
    pub fn features(&self) -> usize {
        self.features.0
    }

    /// What the agents keep at least: the samples, or half a covariance matrix if that is smaller.
    pub fn least_bytes(&self) -> f64 {
        let (samples, features) = (self.samples.0 as f64, self.features.0 as f64);
        8.0 * features * (samples * self.density.map_or(1.0, |density| density.0)).min(features / 2.0)
    }

    /// The samples, with the keys that `split_by` asks for, and the planted answer.
    pub fn generate(
        &self,
        ground_truth: GroundTruth,
        split_by: Option<&str>,
        seed: u64,
    ) -> Result<(Table, Matrix)> {
        let (samples, features) = (self.samples.0, self.features.0);
        let (GroundTruth::Components(components) | GroundTruth::Dictionary(components)) = ground_truth;
        super::ensure_components_fit(components, features)?;
        let sparse_density = self.density.filter(|_| matches!(ground_truth, GroundTruth::Components(_)));
        let row_bytes = features as f64 * sparse_density.map_or(8.0, |density| 12.0 * density.0) + 64.0;
        let answer_bytes = 32.0 * features as f64 * components as f64;
        ensure_memory(2.0 * samples as f64 * row_bytes + answer_bytes, "the synthetic data")?;

        let model = self.model(ground_truth, seed);
        let mut answer = Matrix::zeros(features, components);
        for (column, entries) in model.columns.iter().enumerate() {
            entries.iter().for_each(|(row, value)| answer[(*row, column)] = *value);
        }
        let keys = split_by.map(|name| model.keys(name, samples)).transpose()?;
        let samples = if sparse_density.is_some() { model.sparse(samples) } else { model.dense(samples) };
        Ok((
            Table {
                samples,
                features: Features::default(),
                keys,
                row_names: None,
                row_heading: None,
                texts: Vec::new(),
                notices: Vec::new(),
            },
            answer,
        ))
    }

    fn model(&self, ground_truth: GroundTruth, seed: u64) -> Model {
        let (features, mut stream) = (self.features.0, random::stream(seed, Purpose::PlantedAnswer));
        let (columns, variance_ratio, code_density, noise_density) = match ground_truth {
            GroundTruth::Dictionary(atoms) => {
                let code_density = self.density.map_or(CODE_DENSITY, |density| density.0);
                (dictionary(features, atoms, &mut stream), 1.0, code_density, 1.0)
            }
            GroundTruth::Components(count) => {
                let columns = sparse_components(features, count, &mut stream);
                let covered = (count * columns[0].len()) as f64 / features as f64;
                // In sparse data, the components take at most half of the non-zero entries.
                let code_density = self.density.map_or(1.0, |density| (0.5 * density.0 / covered).min(1.0));
                let noise_density = self.density.map_or(1.0, |density| density.0 - code_density * covered);
                (columns, self.gap.0, code_density, noise_density)
            }
        };
        Model { seed, columns, variance_ratio, code_density, features, noise: self.noise.0, noise_density }
    }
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
    /// Visits the terms of one sample, and returns the component with the largest code.
    fn draw(&self, sample: usize, mut add: impl FnMut(usize, f64)) -> usize {
        let mut stream = random::numbered_stream(self.seed, Purpose::Samples, sample);
        let mut strongest = (0, 0.0);
        for (component, entries) in self.columns.iter().enumerate() {
            if stream.random_bool(self.code_density) {
                let code = normal(&mut stream) * self.variance_ratio.powi(component as i32).sqrt();
                entries.iter().for_each(|(feature, value)| add(*feature, code * value));
                strongest = if code.abs() > strongest.1 { (component, code.abs()) } else { strongest };
            }
        }
        if self.noise_density == 1.0 {
            (0..self.features).for_each(|feature| add(feature, self.noise * normal(&mut stream)));
        } else {
            let features: Vec<_> =
                random::successes(&mut stream, self.features, self.noise_density).collect();
            features.into_iter().for_each(|feature| add(feature, self.noise * normal(&mut stream)));
        }
        strongest.0
    }

    fn dense(&self, samples: usize) -> Samples {
        let mut values = vec![0.0; samples * self.features];
        values.par_chunks_mut(self.features).enumerate().for_each(|(sample, row)| {
            self.draw(sample, |feature, value| row[feature] += value);
        });
        Samples::Dense(
            Array2::from_shape_vec((samples, self.features), values).expect("whole rows were drawn"),
        )
    }

    fn sparse(&self, samples: usize) -> Samples {
        let mut triplets = sprs::TriMatI::<f64, u32>::new((samples, self.features));
        for sample in 0..samples {
            self.draw(sample, |feature, value| triplets.add_triplet(sample, feature, value));
        }
        let rows: SparseRows = triplets.to_csr();
        Samples::Sparse(rows)
    }

    fn keys(&self, name: &str, samples: usize) -> Result<Vec<String>> {
        let feature = name.trim().parse().ok().filter(|feature: &usize| *feature < self.features);
        if feature.is_none() && !name.trim().eq_ignore_ascii_case("label") {
            let message = "must be \"label\" (a sample's strongest component) or a feature's number from 0";
            return Err(Error::setting("data.split_by", format!("for synthetic data it {message}")));
        }
        let key = |sample| {
            let mut total = 0.0;
            let label = self.draw(sample, |at, value| total += if Some(at) == feature { value } else { 0.0 });
            feature.map_or(label.to_string(), |_| total.to_string())
        };
        Ok((0..samples).into_par_iter().map(key).collect())
    }
}
