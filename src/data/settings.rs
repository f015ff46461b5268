//! The `[data]` table.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::synthetic::Synthetic;
use crate::{
    error::{Error, Result},
    read::{Dataset, Filter, Format, Missing, Options, Pivot, TextOptions, Values},
    value::{Exclusions, Paths, Positive},
};

/// Where the samples come from, and how they are prepared.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Data")]
pub struct Settings {
    /// A file, relative to the config. A list or a glob gives one file to each agent.
    pub path: Option<Paths>,
    /// In place of a path: a table that is part of the program.
    pub builtin: Option<Builtin>,
    /// In place of a path: random samples with a planted answer.
    pub synthetic: Option<Synthetic>,
    /// In place of a path: what a program passes, from Python or Rust.
    pub in_memory: Option<InMemory>,
    /// In place of a path: the files of masked sums from all sites of a study.
    pub shares: Option<Vec<PathBuf>>,
    /// The tables in memory, each with its site if there are sites.
    #[serde(skip)]
    pub tables: Arc<[(String, Dataset)]>,
    /// Overrides the detected format.
    format: Option<Format>,
    /// Whether the first row names the columns. Detected if left out.
    header: Option<bool>,
    /// The array, variable or sheet to read, if the file holds several.
    array: Option<String>,
    /// Whether the samples are the file's columns.
    transpose: bool,
    /// Whether to take natural logarithms.
    pub log: bool,
    pub missing: Missing,
    /// Further marks and codes of a missing value, such as `["ND", -999]`.
    #[serde(skip_serializing_if = "Values::is_empty")]
    missing_values: Values,
    /// The height and width of an image whose pixels, row by row, are the features.
    pub image: Option<(usize, usize)>,
    /// Columns that are not features.
    drop: Vec<String>,
    #[serde(skip_serializing_if = "Filter::is_empty")]
    filter: Filter,
    pivot: Option<Pivot>,
    #[serde(skip_serializing_if = "is_detected")]
    text: TextOptions,
    /// Whether the file is the sum of the agents' C_i itself, which they share equally.
    pub covariance: bool,
    /// By default "groups" with `split_by`, and else "contiguous".
    pub split: Option<Split>,
    /// The column that decides the split.
    pub split_by: Option<String>,
    pub concentration: Concentration,
    /// The column with each sample's weight in the means and the covariance.
    pub weights: Option<String>,
    pub center: Center,
    pub scale: Scale,
}

fn is_detected(text: &TextOptions) -> bool {
    *text == TextOptions::default()
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Builtin {
    /// The United Nations' death rates by age in 50 European countries.
    Mortality,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum InMemory {
    /// One table, to be split.
    Table,
    /// One table for each agent.
    Sites,
}

/// How the samples are dealt to the agents.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Split {
    /// Equal runs of rows, in file order.
    Contiguous,
    /// Equal runs of rows, in random order.
    Shuffled,
    /// One agent for each value of `split_by`, in order of first appearance.
    Groups,
    /// Equal runs of rows, sorted by `split_by`.
    Sorted,
    /// The samples of each label of `split_by` are dealt in proportions drawn from a Dirichlet distribution.
    Dirichlet,
}

/// The parameter of the Dirichlet split. The smaller it is, the more the agents differ.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct Concentration(pub Positive);

impl Default for Concentration {
    fn default() -> Self {
        Self(Positive(0.5))
    }
}

/// The mean that is subtracted from each feature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Center {
    /// Over all samples.
    #[default]
    Global,
    /// Over the agent's own samples.
    Local,
    None,
}

impl Center {
    /// The number of samples, less the number of means that were subtracted. A covariance matrix, which has no
    /// samples, gets 1.
    pub fn degrees_of_freedom(self, samples: usize, agents: usize) -> f64 {
        let means = match self {
            Self::Global => 1,
            Self::Local => agents,
            Self::None => 0,
        };
        samples.saturating_sub(means).max(1) as f64
    }
}

/// What the centred samples are divided by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Scale {
    /// Each feature by its 2-norm over all samples.
    UnitFeatures,
    /// Each feature by its standard deviation over all samples.
    UnitVariance,
    /// The largest singular value of all samples.
    Spectral,
    /// The Frobenius norm of all samples.
    Frobenius,
    #[default]
    None,
}

impl Scale {
    /// Whether it makes all features equally wide.
    pub fn equalizes_features(self) -> bool {
        matches!(self, Self::UnitFeatures | Self::UnitVariance)
    }
}

/// A name with `*`, `?` or `[` is a glob, unless a file has that very name.
pub fn is_glob(path: &Path) -> bool {
    path.file_name().is_some() && path.to_string_lossy().contains(['*', '?', '[']) && !path.exists()
}

impl Settings {
    pub fn has_file_per_agent(&self) -> bool {
        match &self.path {
            Some(Paths::One(path)) => is_glob(path),
            other => other.is_some() || self.in_memory == Some(InMemory::Sites),
        }
    }

    pub fn split(&self) -> Split {
        self.split.unwrap_or(if self.split_by.is_some() { Split::Groups } else { Split::Contiguous })
    }

    pub fn depends_on_seed(&self) -> bool {
        self.synthetic.is_some() || matches!(self.split(), Split::Shuffled | Split::Dirichlet)
    }

    /// Each path, with its key.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut PathBuf)> {
        let tables = self.path.iter_mut().flat_map(Paths::as_mut_slice);
        let shares = self.shares.iter_mut().flatten().map(|path| ("data.shares", path));
        tables.map(|path| ("data.path", path)).chain(shares)
    }

    pub fn exclude(&self, exclusions: &mut Exclusions) {
        const ONE_SOURCE: &str = "the data has one source: `path`, `shares`, `builtin` or `synthetic`";
        const SPLIT: [&str; 3] = ["data.split", "data.split_by", "data.concentration"];
        const READING: [&str; 13] = [
            "data.weights",
            "data.format",
            "data.header",
            "data.array",
            "data.transpose",
            "data.log",
            "data.missing",
            "data.missing_values",
            "data.drop",
            "data.filter",
            "data.pivot",
            "data.text",
            "data.covariance",
        ];
        let is_synthetic = self.synthetic.is_some();
        let sources = [
            ("data.path", self.path.is_some()),
            ("data.builtin", self.builtin.is_some()),
            ("data.synthetic", is_synthetic),
            ("data.in_memory", self.in_memory.is_some()),
            ("data.shares", self.shares.is_some()),
        ];
        for (source, is_given) in sources {
            for (other, _) in sources.into_iter().filter(|(other, _)| *other != source) {
                exclusions.add_if(is_given, &[other], source, ONE_SOURCE);
            }
        }
        let (is_in_memory, of_files) =
            (self.in_memory.is_some(), ["data.format", "data.header", "data.array", "data.text"]);
        exclusions.add_if(
            is_in_memory,
            &of_files,
            "data.in_memory",
            "a table in memory is not read from a file",
        );
        exclusions.add_if(is_synthetic, &READING, "data.synthetic", "synthetic data is not read from a file");
        let source = if is_in_memory { "data.in_memory" } else { "data.path" };
        exclusions.add_if(self.has_file_per_agent(), &SPLIT, source, "each agent has its own file");
        exclusions.add_if(
            self.covariance,
            &SPLIT,
            "data.covariance",
            "a covariance matrix is shared equally",
        );
        exclusions.add_if(
            self.covariance,
            &["data.center"],
            "data.covariance",
            "a covariance matrix has no mean",
        );

        exclusions.add_if(
            self.covariance,
            &["run.scores", "run.color", "data.weights"],
            "data.covariance",
            "a covariance matrix has no samples",
        );
        exclusions.add_if(is_synthetic, &["run.scores"], "data.synthetic", "synthetic samples are not kept");

        let has_shares = self.shares.is_some();
        let without_samples =
            [&SPLIT[..], &["run.scores", "run.color", "data.weights", "data.covariance"]].concat();
        exclusions.add_if(has_shares, &without_samples, "data.shares", "shares hold sums, and no samples");
        let of_sites = Vec::from_iter(READING.into_iter().filter(|key| !without_samples.contains(key)));
        exclusions.add_if(has_shares, &of_sites, "data.shares", "each site gives this to `drprox share`");

        const NO_COLUMN: &str = "a contiguous or shuffled split uses no column";
        let clashes =
            matches!(self.split, Some(Split::Contiguous | Split::Shuffled)) && self.split_by.is_some();
        exclusions.add_if(clashes, &["data.split_by"], "data.split", NO_COLUMN);
        exclusions.add_if(clashes, &["data.split"], "data.split_by", NO_COLUMN);
        let is_other = self.split() != Split::Dirichlet;
        exclusions.add_if(
            is_other,
            &["data.concentration"],
            "data.split",
            "it is for `split = \"dirichlet\"`",
        );
    }

    /// Checks the keys against one another, and fills in the split.
    pub fn complete(&mut self) -> Result<()> {
        if self.path.is_none()
            && self.shares.is_none()
            && self.builtin.is_none()
            && self.synthetic.is_none()
            && self.in_memory.is_none()
        {
            return Err(Error::setting("data", "needs `path`, `builtin` or a `[data.synthetic]` table"));
        }
        if self.split_by.is_none() && matches!(self.split(), Split::Groups | Split::Sorted | Split::Dirichlet)
        {
            return Err(Error::setting(
                "data.split",
                "this split needs a column: name it in `data.split_by`",
            ));
        }
        if self.covariance && self.has_file_per_agent() {
            return Err(Error::setting(
                "data.covariance",
                "needs a single file, with the sum of the agents' C_i",
            ));
        }
        self.split = Some(self.split());
        Ok(())
    }

    pub fn reading(&self) -> Options {
        Options {
            format: self.format,
            header: self.header,
            array: self.array.clone(),
            transpose: self.transpose,
            log: self.log,
            missing: self.missing,
            missing_values: self.missing_values.clone(),
            drop: self.drop.clone(),
            filter: self.filter.clone(),
            pivot: self.pivot.clone(),
            text: self.text.clone(),
            covariance: self.covariance,
            key: self.split_by.clone(),
            weights: self.weights.clone(),
            key_is_feature: self.split() == Split::Sorted,
            ..Options::default()
        }
    }
}
