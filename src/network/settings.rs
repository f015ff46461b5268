//! The `[network]` table.

use std::{path::PathBuf, sync::Arc};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    error::{Error, Result},
    read::graph::Graph,
    runtime::limits,
    value::{Count, Exclusions, Fraction},
};

/// Who talks to whom.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Network")]
pub struct Settings {
    pub topology: Topology,
    /// d. It may be left out where the data or a file fixes it.
    pub agents: Option<Count<1, { limits::AGENTS }>>,
    #[serde(default)]
    pub weights: Weighting,
    /// The chance of each edge of an Erdős–Rényi graph.
    #[serde(default = "even_odds")]
    pub probability: Fraction,
    /// With `topology = "file"`: an edge list, an adjacency matrix or lists of neighbours.
    pub path: Option<PathBuf>,
    /// With `topology = "file"`: the mixing matrix itself, used as it is.
    pub matrix: Option<PathBuf>,
    /// The chance that an edge is down in a round.
    #[serde(default = "never")]
    pub link_failure: Fraction,
    /// With `topology = "in-memory"`.
    #[serde(skip)]
    pub graph: Option<Arc<Graph>>,
}

fn even_odds() -> Fraction {
    Fraction(0.5)
}

fn never() -> Fraction {
    Fraction(0.0)
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Topology {
    Ring,
    /// As square as the number of agents allows, without wrap-around.
    Grid,
    /// Redrawn until it is connected.
    ErdosRenyi,
    Complete,
    /// Agent 0 is the centre.
    Star,
    Path,
    /// From `path` or `matrix`.
    File,
    /// A graph that a program passes, from Python or Rust.
    InMemory,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Weighting {
    /// (I + W)/2 for the Metropolis weights W.
    #[default]
    LazyMetropolis,
    /// 1/(1 + the larger degree) on each edge, and the remainder on the diagonal.
    Metropolis,
}

impl Settings {
    pub fn exclude(&self, exclusions: &mut Exclusions) {
        const ONE_FILE: &str = "a network comes from an edge list or from a matrix, not both";
        let (topology, is_file) = ("network.topology", self.topology == Topology::File);
        let is_fixed = self.topology != Topology::ErdosRenyi;
        exclusions.add_if(
            is_fixed,
            &["network.probability"],
            topology,
            "it is for `topology = \"erdos-renyi\"`",
        );
        exclusions.add_if(
            !is_file,
            &["network.path", "network.matrix"],
            topology,
            "it is for `topology = \"file\"`",
        );
        exclusions.add_if(self.path.is_some(), &["network.matrix"], "network.path", ONE_FILE);
        exclusions.add_if(self.matrix.is_some(), &["network.path"], "network.matrix", ONE_FILE);
        let has_matrix = is_file && self.matrix.is_some();
        exclusions.add_if(has_matrix, &["network.weights"], "network.matrix", "the matrix is used as it is");
    }

    pub fn validate(&self) -> Result<()> {
        if self.topology == Topology::File && self.path.is_none() && self.matrix.is_none() {
            return Err(Error::setting(
                "network.topology",
                "needs `network.path` (an edge list) or `network.matrix`",
            ));
        }
        if self.link_failure.0 == 1.0 {
            return Err(Error::setting(
                "network.link_failure",
                "must be below 1, or no message ever arrives",
            ));
        }
        Ok(())
    }

    pub fn depends_on_seed(&self) -> bool {
        self.topology == Topology::ErdosRenyi || self.link_failure.0 > 0.0
    }
}
