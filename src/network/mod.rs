//! The agents' network: its graph, mixing weights and spectrum, and gossip over it.

mod bits;
mod clock;
mod codec;
mod compression;
mod filter;
mod gossip;
mod graph;
mod halo;
mod relay;
mod schedule;
mod settings;
mod sleep;
mod spectrum;
#[cfg(test)]
mod tests;
mod tree;
mod weights;

use std::{
    path::{Path, PathBuf},
    slice,
    sync::OnceLock,
};

pub use bits::Bits;
pub use clock::Delay;
pub use filter::Filter;
pub use gossip::{Gossip, GossipMemory, Traffic};
use graph::Position;
pub use relay::Relay;
pub use schedule::Schedule;
pub use settings::Settings;
use settings::Topology;
pub use sleep::Sleepiness;
pub use spectrum::Spectrum;
pub use tree::Tree;
pub use weights::Weights;

use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    read::graph::{Graph, read_directed_graph, read_graph, read_mixing_matrix, share_nodes},
};

/// A way in which a network differs from a fixed undirected graph of agents that are always awake.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Sleep,
    ChangingGraphs,
    OnePeer,
    Directed,
}

pub struct Network {
    /// W, which is symmetric. It mixes every round, unless the `schedule` has other matrices.
    pub weights: Weights,
    pub schedule: Schedule,
    pub sleepiness: Option<Sleepiness>,
    pub delay: Option<Delay>,
    /// Where the agents lie, if the graph says.
    pub positions: Option<Vec<Position>>,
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
        match settings.paths() {
            [path] if settings.directed => return Self::read_directed(path, settings, seed).map(Some),
            paths @ [_, _, ..] => return Self::read_changing(paths, settings, seed).map(Some),
            _ => {}
        }
        let of_graph = |path, list: Graph| {
            let graph = graph::from_edges(list.nodes.len(), list.edges);
            let parts = graph::disconnected_parts(&graph, |node| list.nodes[node].clone());
            (path, Weights::metropolis(&graph, settings.weights), parts, Some(list.nodes), list.notices)
        };
        let (path, weights, parts, nodes, notices) =
            match (settings.paths().first(), &settings.matrix, &settings.graph) {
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
        let mut network = Self::new((weights, Schedule::Fixed), path.display().to_string(), settings, seed);
        if settings.matrix.is_some() && network.spectrum().sigma > 1.0 - 1e-13 {
            let message =
                "σ = ‖W − 11ᵀ/d‖₂ is 1, so the agents would never agree. Use (I + W)/2 in its place";
            return Err(Error::file(path, message));
        }
        network.nodes = nodes;
        network.notices = about_file(path, &notices).collect();
        Ok(Some(network))
    }

    fn read_directed(path: &Path, settings: &Settings, seed: u64) -> Result<Self> {
        let Graph { nodes, edges, notices } = read_directed_graph(path)?;
        if let Some((from, to)) = graph::unreachable_pair(nodes.len(), &edges) {
            let message = format!(
                "the graph is not strongly connected: no path leads from {} to {}",
                nodes[from], nodes[to]
            );
            return Err(Error::file(path, message));
        }
        let network =
            Self::new(Schedule::directed(nodes.len(), &edges), path.display().to_string(), settings, seed);
        Ok(Self { nodes: Some(nodes), notices: about_file(path, &notices).collect(), ..network })
    }

    /// Only the union of the graphs must be connected.
    fn read_changing(paths: &[PathBuf], settings: &Settings, seed: u64) -> Result<Self> {
        let mut graphs = paths.iter().map(|path| read_graph(path)).collect::<Result<Vec<_>>>()?;
        share_nodes(&mut graphs)?;
        let nodes = graphs[0].nodes.clone();
        let union =
            graph::from_edges(nodes.len(), graphs.iter().flat_map(|graph| graph.edges.iter().copied()));
        if let Some(parts) = graph::disconnected_parts(&union, |node| nodes[node].clone()) {
            return Err(Error::setting(
                "network.path",
                format!("even the union of the graphs is not connected: {parts}"),
            ));
        }
        let weights = |own: &Graph| {
            Weights::metropolis(&graph::from_edges(nodes.len(), own.edges.iter().copied()), settings.weights)
        };
        let schedule = Schedule::changing(graphs.iter().map(weights).collect());
        let notices =
            paths.iter().zip(&graphs).flat_map(|(path, graph)| about_file(path, &graph.notices)).collect();
        let network = Self::new(schedule, format!("{} graphs in turn", paths.len()), settings, seed);
        Ok(Self { nodes: Some(nodes), notices, ..network })
    }

    /// The built-in network that `settings` name.
    pub fn generate(settings: &Settings, agents: usize, seed: u64) -> Result<Self> {
        let (matrices, positions) = if settings.directed {
            (Schedule::directed(agents, &graph::generate_directed(settings, agents, seed)?), None)
        } else if settings.topology == Topology::OnePeerExponential {
            (Schedule::one_peer(agents), None)
        } else {
            let (graph, positions) = graph::generate(settings, agents, seed)?;
            ((Weights::metropolis(&graph, settings.weights), Schedule::Fixed), positions)
        };
        let (rows, columns) = graph::grid_shape(agents);
        let description = match settings.topology {
            Topology::Grid => format!("{rows} × {columns} grid"),
            Topology::Torus => format!("{rows} × {columns} torus"),
            Topology::ErdosRenyi => format!("Erdős–Rényi graph with probability {}", settings.probability.0),
            Topology::Geometric => {
                format!("geometric graph with radius {:.3}", graph::radius(settings, agents))
            }
            Topology::OnePeerExponential => "one-peer exponential schedule".into(),
            Topology::Complete => "complete graph".into(),
            other => format!("{other:?}").to_lowercase(),
        };
        Ok(Self { positions, ..Self::new(matrices, description, settings, seed) })
    }

    fn new(
        (weights, schedule): (Weights, Schedule),
        description: String,
        settings: &Settings,
        seed: u64,
    ) -> Self {
        Self {
            weights,
            schedule,
            sleepiness: settings.sleepiness(),
            delay: settings.delay(),
            positions: None,
            link_failure: settings.link_failure.0,
            description,
            nodes: None,
            notices: Vec::new(),
            seed,
            spectrum: OnceLock::new(),
        }
    }

    /// The matrices that mix its rounds, in the order of [`Schedule::place`].
    pub fn matrices(&self) -> &[Weights] {
        match self.schedule.matrices() {
            [] => slice::from_ref(&self.weights),
            matrices => matrices,
        }
    }

    pub fn conditions(&self) -> impl Iterator<Item = Condition> + use<> {
        let of_schedule = match self.schedule {
            Schedule::Fixed => None,
            Schedule::Changing(_) => Some(Condition::ChangingGraphs),
            Schedule::OnePeer(_) => Some(Condition::OnePeer),
            Schedule::Directed(_) => Some(Condition::Directed),
        };
        of_schedule.into_iter().chain(self.sleepiness.map(|_| Condition::Sleep))
    }

    /// Whether the graph is fixed and undirected, and its agents are always awake. Every method runs on such a network.
    pub fn is_plain(&self) -> bool {
        self.conditions().next().is_none()
    }

    pub fn is_directed(&self) -> bool {
        matches!(self.schedule, Schedule::Directed(_))
    }

    /// The number of edges that any round uses. In a directed graph, each direction counts.
    pub fn edges(&self) -> usize {
        if self.is_directed() { self.matrices()[0].edges } else { self.weights.edges }
    }

    /// About what so many `rounds` leave of the eigenvector of W with this `eigenvalue`, as a mean over an agent's
    /// waking iterations.
    pub fn mean_mixing(&self, eigenvalue: f64, rounds: usize) -> f64 {
        if self.is_directed() {
            return 0.5 + 0.5 * (2.0 * eigenvalue - 1.0).powi(rounds as i32);
        }
        let awake = (self.link_failure + (1.0 - self.link_failure) * eigenvalue).powi(rounds as i32);
        self.sleepiness.map_or(awake, |Sleepiness { activity, .. }| 1.0 - activity * (1.0 - awake))
    }

    /// Renumbers the agents: the new agent i is the old agent `order[i]`.
    pub fn renumber(&mut self, order: &[usize]) {
        self.weights.renumber(order);
        self.schedule.matrices_mut().iter_mut().for_each(|matrix| matrix.renumber(order));
        self.nodes = self.nodes.take().map(|nodes| order.iter().map(|&old| nodes[old].clone()).collect());
    }

    /// An estimate of the memory that it takes in a run.
    pub fn bytes(&self) -> f64 {
        let of_schedule = self.schedule.matrices().iter().map(|matrix| matrix.edges + matrix.agents());
        graph::BYTES_PER_EDGE * (self.weights.edges + of_schedule.sum::<usize>()) as f64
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

fn about_file(path: &Path, notices: &[String]) -> impl Iterator<Item = String> {
    notices.iter().map(move |notice| format!("{}: {notice}", path.display()))
}
