//! Random samples with a planted answer X*.

mod codes;
mod inliers;
mod low_rank;
mod recipe;
mod spectra;

use codes::Model;
use recipe::Recipe;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::requirements::{Planted, Requirements};
use crate::{
    error::{Error, Result},
    linalg::Matrix,
    read::Table,
    runtime::{limits, limits::ensure_memory},
    value::{Count, Fraction, NonNegative},
};

/// Random samples with a planted answer.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Synthetic {
    /// Over all agents.
    samples: Count<1, { limits::SAMPLES }>,
    features: Count<1, { limits::FEATURES }>,
    /// Each planted component's variance, as a fraction of the one before. The first has variance 1.
    #[serde(default = "default_gap")]
    gap: Fraction,
    /// The standard deviation of the noise in each entry.
    #[serde(default = "default_noise")]
    noise: NonNegative,
    /// The fraction of non-zero entries, which makes the data sparse. For a dictionary it is that of the
    /// codes, for somnmf that of the materials in a mixture, for matrix completion that of the observed
    /// entries, and for robust-subspace that of the inliers.
    density: Option<Fraction>,
    /// If false, there is no answer, and every entry is noise.
    #[serde(default = "default_planted", skip_serializing_if = "Clone::clone")]
    planted: bool,
}

fn default_gap() -> Fraction {
    Fraction(0.8)
}

fn default_noise() -> NonNegative {
    NonNegative(0.1)
}

fn default_planted() -> bool {
    true
}

impl Synthetic {
    pub fn features(&self) -> usize {
        self.features.0
    }

    /// The fraction of the entries that are stored, if the samples are sparse.
    fn sparse_density(&self, kind: Planted) -> Option<f64> {
        let density = self.density.map(|density| density.0);
        match kind {
            Planted::Components if self.planted => density,
            Planted::LowRank if self.planted => density.or(Some(low_rank::OBSERVED)),
            _ => None,
        }
    }

    /// What the agents keep at least: the samples, or half a covariance matrix if that is smaller.
    pub fn least_bytes(&self) -> f64 {
        let (samples, features) = (self.samples.0 as f64, self.features.0 as f64);
        8.0 * features * (samples * self.density.map_or(1.0, |density| density.0)).min(features / 2.0)
    }

    /// The samples, with the keys that `split_by` asks for, and the planted answer.
    pub fn generate(
        &self,
        requirements: Requirements,
        split_by: Option<&str>,
        seed: u64,
    ) -> Result<(Table, Option<Matrix>)> {
        let width = self.features.0 + requirements.targets();
        let (samples, shape) = (self.samples.0, requirements.shape(width)?);
        let entry_bytes = self.sparse_density(requirements.planted).map_or(8.0, |density| 12.0 * density);
        let (row_bytes, answer_bytes) =
            (width as f64 * entry_bytes + 64.0, 32.0 * shape.0 as f64 * shape.1 as f64);
        ensure_memory(2.0 * samples as f64 * row_bytes + answer_bytes, "the synthetic data")?;

        let density = self.density.map(|density| density.0);
        let recipe =
            Recipe { seed, samples, shape, variance_ratio: self.gap.0, noise: self.noise.0, density };
        let of_model = |model: Model| {
            split_by.map(|name| model.keys(name)).transpose().map(|keys| (keys, model.generate()))
        };
        let (keys, (samples, answer)) = match requirements.planted {
            Planted::Components if self.planted => of_model(Model::of_components(recipe))?,
            Planted::Dictionary if self.planted => of_model(Model::of_dictionary(recipe))?,
            _ if split_by.is_some() => {
                return Err(Error::setting("data.split_by", "this synthetic data has nothing to split by"));
            }
            _ if !self.planted && density.is_some() => {
                return Err(Error::setting(
                    "data.synthetic.density",
                    "does not apply where nothing is planted",
                ));
            }
            _ if !self.planted => (None, (recipe.noise(width), Matrix::default())),
            Planted::Normals if shape.0 == shape.1 => {
                return Err(Error::setting(
                    "problem.components",
                    "must be below the number of features, or no inlier is left",
                ));
            }
            Planted::Normals => (None, inliers::generate(&recipe)),
            Planted::LowRank => (None, low_rank::generate(&recipe)),
            _ => (None, spectra::generate(&recipe)),
        };
        let table = Table { keys, ..Table::new(samples) };
        Ok((table, self.planted.then_some(answer)))
    }
}
