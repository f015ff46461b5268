//! The agents' network: its graph, mixing weights and spectrum, and gossip over it.

mod bits;
mod codec;
mod compression;
mod filter;
mod gossip;
mod graph;
mod halo;
mod relay;
mod settings;
mod spectrum;
#[cfg(test)]
mod tests;
mod tree;
mod weights;

use std::{path::Path, sync::OnceLock};

pub use bits::Bits;
pub use filter::Filter;
pub use gossip::{Gossip, GossipMemory, Traffic};
pub use relay::Relay;
pub use settings::Settings;
use settings::Topology;
pub use spectrum::Spectrum;
pub use tree::Tree;
pub use weights::Weights;

use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    read::graph::{Graph, read_graph, read_mixing_matrix},
};

pub struct Network {
    pub weights: Weights,
    /// The chance that an edge is down in a round.
    pub link_failure: f64,
    /// Such as "4 × 4 grid".
    pub description: String,
    /// What the network's file calls each agent.
    pub nodes: Option<Vec<String>>,
    pub notices: Vec<String>,
    /// The seed of all that is drawn during the rounds.
    pub seed: u64,
    spectrum: OnceLock<Spectrum>,
}

impl Network {
    /// The network in the file that `settings` name, or the graph that they carry.
    pub fn read(settings: &Settings, seed: u64) -> Result<Option<Self>> {
        let of_graph = |path, list: Graph| {
            let graph = graph::from_edges(list.nodes.len(), list.edges);
            let parts = graph::disconnected_parts(&graph, |node| list.nodes[node].clone());
            (path, Weights::metropolis(&graph, settings.weights), parts, Some(list.nodes), list.notices)
        };
        let (path, weights, parts, nodes, notices) = match (&settings.path, &settings.matrix, &settings.graph)
        {
            (Some(path), ..) => of_graph(&**path, read_graph(path)?),
            (.., Some(graph)) if settings.topology == Topology::InMemory => {
                of_graph(Path::new("the network"), Graph::clone(graph))
            }
            (_, Some(path), _) => {
                let (matrix, nodes) = read_mixing_matrix(path)?;
                let (weights, graph) = Weights::of_matrix(&matrix);
                let parts = graph::disconnected_parts(&graph, |agent| agent.to_string());
                (&**path, weights, parts.map(|parts| format!("σ = 1, as {parts}")), nodes, Vec::new())
            }
            _ => return Ok(None),
        };
        if let Some(parts) = parts {
            return Err(Error::file(path, format!("the graph is not connected: {parts}")));
        }
        let mut network = Self::new(weights, path.display().to_string(), settings, seed);
        if settings.matrix.is_some() && network.spectrum().sigma > 1.0 - 1e-13 {
            let message =
                "σ = ‖W − 11ᵀ/d‖₂ is 1, so the agents would never agree. Use (I + W)/2 in its place";
            return Err(Error::file(path, message));
        }
        network.nodes = nodes;
        network.notices = notices.iter().map(|notice| format!("{}: {notice}", path.display())).collect();
        Ok(Some(network))
    }

    /// The built-in network that `settings` name.
    pub fn generate(settings: &Settings, agents: usize, seed: u64) -> Result<Self> {
        let weights = Weights::metropolis(&graph::generate(settings, agents, seed)?, settings.weights);
        let (rows, columns) = graph::grid_shape(agents);
        let description = match settings.topology {
            Topology::Grid => format!("{rows} × {columns} grid"),
            Topology::ErdosRenyi => format!("Erdős–Rényi graph with probability {}", settings.probability.0),
            Topology::Complete => "complete graph".into(),
            other => format!("{other:?}").to_lowercase(),
        };
        Ok(Self::new(weights, description, settings, seed))
    }

    fn new(weights: Weights, description: String, settings: &Settings, seed: u64) -> Self {
        let link_failure = settings.link_failure.0;
        Self {
            weights,
            link_failure,
            description,
            nodes: None,
            notices: Vec::new(),
            seed,
            spectrum: OnceLock::new(),
        }
    }

    /// Renumbers the agents: the new agent i is the old agent `order[i]`.
    pub fn renumber(&mut self, order: &[usize]) {
        self.weights.renumber(order);
        self.nodes = self.nodes.take().map(|nodes| order.iter().map(|&old| nodes[old].clone()).collect());
    }

    /// An estimate of the memory that it takes in a run.
    pub fn bytes(&self) -> f64 {
        graph::BYTES_PER_EDGE * self.weights.edges as f64
    }

    /// The spectrum of W when every link is up.
    pub fn spectrum(&self) -> &Spectrum {
        self.spectrum.get_or_init(|| Spectrum::of(&self.weights))
    }

    /// Gives every rank the root's spectrum. Their own may round differently, and so plan other numbers of rounds.
    pub fn share_spectrum(&mut self, world: Communicator) {
        if world.size > 1 {
            self.spectrum = world.decide(*self.spectrum()).into();
        }
    }
}
