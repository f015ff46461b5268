//! The built-in graphs, and the test that a graph is connected.

use petgraph::{algo::connected_components, graph::UnGraph, unionfind::UnionFind, visit::EdgeRef};

use super::settings::{Settings, Topology};
use crate::{
    error::{Error, Result},
    random::{self, Purpose},
    runtime::limits::{self, ensure_memory},
};

pub type Graph = UnGraph<(), ()>;

const MAX_DRAWS: usize = 1000;
/// Large graphs get fewer draws, so that a hopeless probability is refused promptly.
const MAX_DRAWN_ITEMS: f64 = 2e7;
/// The memory of one edge, in the graph, the weights and the gossip together.
pub const BYTES_PER_EDGE: f64 = 100.0;

pub fn from_edges(agents: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Graph {
    let mut graph = Graph::with_capacity(agents, 0);
    (0..agents).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.into_iter().map(|(a, b)| (a as u32, b as u32)));
    graph
}

pub fn edges(graph: &Graph) -> impl Iterator<Item = (usize, usize)> {
    graph.edge_references().map(|edge| (edge.source().index(), edge.target().index()))
}

pub fn generate(settings: &Settings, agents: usize, seed: u64) -> Result<Graph> {
    let path = (1..agents).map(|agent| (agent - 1, agent));
    Ok(match settings.topology {
        Topology::Ring => from_edges(agents, path.chain((agents > 2).then_some((0, agents - 1)))),
        Topology::Path | Topology::File => from_edges(agents, path),
        Topology::InMemory => {
            let remedy = "To run without it, write `topology = \"file\"` and `path = \"weights.csv\"`";
            return Err(Error::setting("network.topology", format!("a program passed this graph. {remedy}")));
        }
        Topology::Star => from_edges(agents, (1..agents).map(|agent| (0, agent))),
        Topology::Grid => {
            let columns = grid_shape(agents).1;
            let across = path.filter(|(_, right)| right % columns > 0);
            from_edges(agents, across.chain((columns..agents).map(|below| (below - columns, below))))
        }
        Topology::Complete => erdos_renyi(agents, 1.0, seed)?,
        Topology::ErdosRenyi => erdos_renyi(agents, settings.probability.0, seed)?,
    })
}

/// The rows and columns of the squarest grid with this many agents.
pub fn grid_shape(agents: usize) -> (usize, usize) {
    let rows = (1..=agents.isqrt()).rfind(|rows| agents.is_multiple_of(*rows)).unwrap_or(1);
    (rows, agents / rows)
}

fn erdos_renyi(agents: usize, probability: f64, seed: u64) -> Result<Graph> {
    let pairs = agents * (agents - 1) / 2;
    let expected = probability * pairs as f64;
    if expected > limits::EDGES as f64 {
        let message =
            format!("this graph would have {expected:.0} edges, above the limit of {}", limits::EDGES);
        return Err(Error::setting("network.agents", message));
    }
    ensure_memory(BYTES_PER_EDGE * expected, "the network")?;
    let draws = ((MAX_DRAWN_ITEMS / (expected + agents as f64)) as usize).clamp(3, MAX_DRAWS);
    let mut stream = random::stream(seed, Purpose::Graph);
    // Pair number b(b − 1)/2 + a joins a < b.
    let pair = |number: usize| {
        let b = (8 * number + 1).isqrt().div_ceil(2);
        (number - b * (b - 1) / 2, b)
    };
    let draw = |_| from_edges(agents, random::successes(&mut stream, pairs, probability).map(pair));
    (0..draws).map(draw).find(|graph| connected_components(graph) == 1).ok_or_else(|| {
        let enough = ((agents as f64).ln() + 1.0) / agents as f64;
        let message = format!(
            "{probability} is too low to connect {agents} agents: none of {draws} draws was connected. \
             Try {enough:.1e} or more"
        );
        Error::setting("network.probability", message)
    })
}

/// A description of the parts of a graph, if it has more than one.
pub fn disconnected_parts(graph: &Graph, name: impl Fn(usize) -> String) -> Option<String> {
    const SHOWN: usize = 5;
    let mut sets = UnionFind::new(graph.node_count());
    edges(graph).for_each(|(a, b)| _ = sets.union(a, b));
    let mut members: Vec<(usize, usize)> = sets.into_labeling().into_iter().zip(0..).collect();
    members.sort_unstable();
    let mut parts: Vec<_> = members.chunk_by(|a, b| a.0 == b.0).collect();
    parts.sort_by_key(|part| (part.len(), part[0].1));
    let list = |mut items: Vec<String>, total: usize| {
        items.extend((total > SHOWN).then(|| format!("and {} more", total - SHOWN)));
        items.join(", ")
    };
    let describe = |part: &&[(usize, usize)]| {
        format!("{{{}}}", list(part.iter().take(SHOWN).map(|member| name(member.1)).collect(), part.len()))
    };
    let shown = list(parts.iter().take(SHOWN).map(describe).collect(), parts.len());
    (parts.len() > 1).then(|| format!("it has {} parts, the smallest first: {shown}", parts.len()))
}
