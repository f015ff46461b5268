//! The `[network]` table.

use std::{path::PathBuf, sync::Arc};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{clock::Delay, sleep::Sleepiness};
use crate::{
    error::{Error, Result},
    read::graph::Graph,
    runtime::limits,
    value::{Count, Exclusions, Fraction, NonNegative, Paths, Positive},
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
    /// The distance within which the agents of a geometric graph are linked. By default √(2 ln d/(πd)).
    pub radius: Option<Positive>,
    /// With `topology = "file"`: an edge list, an adjacency matrix or lists of neighbours. Several are used in turn,
    /// one for each round.
    pub path: Option<Paths>,
    /// With `topology = "file"`: the mixing matrix itself, used as it is.
    pub matrix: Option<PathBuf>,
    /// The chance that an edge is down in a round.
    #[serde(default = "never")]
    pub link_failure: Fraction,
    /// Whether a message crosses an edge in one direction only. For a ring, an Erdős–Rényi graph or a file.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub directed: bool,
    /// The fraction of the iterations in which an agent is awake. By default 1.
    pub activity: Option<Fraction>,
    /// The mean length of a sleep, in iterations. By default 1/`activity`, so that iterations are independent.
    pub sleep_length: Option<Positive>,
    /// The seconds that any message takes to cross an edge, for the column `network_seconds`.
    pub latency: Option<NonNegative>,
    /// The bytes that an agent can send in a second, for the column `network_seconds`.
    pub bandwidth: Option<Positive>,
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
    /// A grid whose rows and columns wrap around.
    Torus,
    /// Agents are linked if their numbers differ in one bit. Their count must be a power of 2.
    Hypercube,
    /// Random points of the unit square, linked within `radius`. Redrawn until it is connected.
    Geometric,
    /// In round k, agent i hears only agent i − 2^(k mod ⌈log₂ d⌉), and takes the mean of the two.
    OnePeerExponential,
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

        let is_geometric = self.topology == Topology::Geometric;
        exclusions.add_if(
            !is_geometric,
            &["network.radius"],
            topology,
            "it is for `topology = \"geometric\"`",
        );
        let is_one_peer = self.topology == Topology::OnePeerExponential;
        exclusions.add_if(
            is_one_peer,
            &["network.weights"],
            topology,
            "an agent takes the mean with its one peer",
        );
        let equal = "a directed graph has equal weights on each agent's edges";
        exclusions.add_if(self.directed, &["network.weights"], "network.directed", equal);
        let reason = "it is for agents that sleep: set `network.activity` too";
        exclusions.add_if(self.activity.is_none(), &["network.sleep_length"], "network.activity", reason);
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
        if self.path.is_some() && self.paths().is_empty() {
            return Err(Error::setting("network.path", "lists no file"));
        }
        self.ensure_sleep_is_possible()?;
        self.ensure_directions_fit()
    }

    fn ensure_sleep_is_possible(&self) -> Result<()> {
        const MIN_ACTIVITY: f64 = 1e-3;
        const MAX_SLEEP_LENGTH: f64 = 1e4;
        let Some(Sleepiness { activity, length }) = self.sleepiness() else { return Ok(()) };
        if activity < MIN_ACTIVITY {
            return Err(Error::setting(
                "network.activity",
                format!("must be at least {MIN_ACTIVITY}, or hardly any message arrives"),
            ));
        }
        // An agent is awake for at least one iteration between two sleeps.
        let least = ((1.0 - activity) / activity).max(1.0);
        if !(least * (1.0 - 1e-12)..=MAX_SLEEP_LENGTH).contains(&length) {
            let message = format!(
                "must be from {least:.3} to {MAX_SLEEP_LENGTH} iterations at this `network.activity`"
            );
            return Err(Error::setting("network.sleep_length", message));
        }
        Ok(())
    }

    fn ensure_directions_fit(&self) -> Result<()> {
        let has_one_file = self.topology == Topology::File && self.paths().len() == 1;
        if self.directed && !has_one_file && !matches!(self.topology, Topology::Ring | Topology::ErdosRenyi) {
            return Err(Error::setting(
                "network.directed",
                "is for a ring, an Erdős–Rényi graph, or one file in `network.path`",
            ));
        }
        let is_one_way = self.directed || self.topology == Topology::OnePeerExponential;
        if !is_one_way || self.link_failure.0 == 0.0 && self.sleepiness().is_none() {
            return Ok(());
        }
        let key = if self.link_failure.0 > 0.0 { "network.link_failure" } else { "network.activity" };
        let message = "needs edges that work both ways. On a directed graph or the one-peer schedule, a sender would not \
                       learn that its message was lost, and the agents would agree on a wrong answer";
        Err(Error::setting(key, message))
    }

    /// The files in `path`.
    pub fn paths(&self) -> &[PathBuf] {
        self.path.as_ref().map_or(&[], Paths::as_slice)
    }

    /// Each path, with its key.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut PathBuf)> {
        let graphs = self.path.iter_mut().flat_map(Paths::as_mut_slice);
        let matrix = self.matrix.as_mut().map(|path| ("network.matrix", path));
        graphs.map(|path| ("network.path", path)).chain(matrix)
    }

    pub fn sleepiness(&self) -> Option<Sleepiness> {
        let activity = self.activity.map(|activity| activity.0).filter(|activity| *activity < 1.0)?;
        Some(Sleepiness { activity, length: self.sleep_length.map_or(1.0 / activity, |length| length.0) })
    }

    pub fn delay(&self) -> Option<Delay> {
        (self.latency.is_some() || self.bandwidth.is_some()).then(|| Delay {
            latency: self.latency.map_or(0.0, |latency| latency.0),
            bandwidth: self.bandwidth.map_or(f64::INFINITY, |bandwidth| bandwidth.0),
        })
    }

    pub fn depends_on_seed(&self) -> bool {
        matches!(self.topology, Topology::ErdosRenyi | Topology::Geometric)
            || self.link_failure.0 > 0.0
            || self.sleepiness().is_some()
    }
}
