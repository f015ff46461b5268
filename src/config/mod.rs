//! From TOML and overrides to validated settings. Each module owns its own settings and their defaults.

mod document;
mod entry;
mod methods;
mod numbers;
mod overrides;
mod parse;
mod save;
mod schema;
mod selection;
pub mod shipped;
#[cfg(test)]
mod tests;

pub use document::{Document, fit_advice};
pub use entry::{Entry, ensure_labels};
pub use methods::Methods;
pub use overrides::{Override, split_values};
pub use parse::missing_table;
pub use schema::schema;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    algorithm, data, engine, network, problem,
    value::{Count, Exclusion, Exclusions, UNLIMITED},
};

/// An experiment for drprox.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "drprox config")]
pub struct Settings {
    /// Graphs, shuffles, random starts and link failures all derive from it.
    #[schemars(default = "default_seed")]
    pub seed: Count<0, UNLIMITED>,
    /// Only a program that brings its own problem leaves it out.
    pub problem: Option<problem::Settings>,
    pub data: Option<data::Settings>,
    pub network: network::Settings,
    /// One table or several.
    #[serde(rename = "algorithm")]
    #[schemars(schema_with = "schema::algorithms")]
    pub algorithms: Vec<Entry>,
    #[serde(default)]
    pub run: engine::Settings,
}

fn default_seed() -> Count<0, UNLIMITED> {
    Count(0)
}

impl Settings {
    pub fn seed(&self) -> u64 {
        self.seed.0 as u64
    }

    /// Whether another seed would give another experiment.
    pub fn depends_on_seed(&self) -> bool {
        self.network.depends_on_seed()
            || self.data.as_ref().is_some_and(data::Settings::depends_on_seed)
            || self.run.start == engine::Start::Rule(engine::StartRule::Random)
            || self.run.starts.0 > 1
            || self.draws_batches()
            || self.problem.as_ref().is_some_and(problem::Settings::cross_validates)
    }

    /// The same experiment with one algorithm alone.
    pub fn with_only(&self, entry: &Entry) -> Self {
        Self { algorithms: vec![entry.clone()], ..self.clone() }
    }

    pub fn draws_batches(&self) -> bool {
        self.algorithms.iter().any(|entry| entry.settings.draws_batches())
    }

    /// Lists the keys that do not apply, given the values of the others.
    fn exclusions(&self) -> Vec<Exclusion> {
        let mut exclusions = Exclusions::default();
        if let Some(problem) = &self.problem {
            problem.exclude(&mut exclusions);
        }
        if let Some(data) = &self.data {
            data.exclude(&mut exclusions);
        }
        self.network.exclude(&mut exclusions);
        exclusions.0
    }

    /// Each path, with its key.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut std::path::PathBuf)> {
        let data = self.data.iter_mut().flat_map(data::Settings::paths_mut);
        let start = match &mut self.run.start {
            engine::Start::File { path } => Some(path),
            engine::Start::Rule(_) => None,
        };
        let start = start.map(|path| ("run.start.path", path));
        let code = self.algorithms.iter_mut().filter_map(|entry| match &mut entry.settings {
            algorithm::Settings::Own(own) => Some(("algorithm.kind", own.file.as_mut()?)),
            _ => None,
        });
        data.chain(self.network.paths_mut()).chain(start).chain(code)
    }
}
