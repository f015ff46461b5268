//! The built-in graphs, and the test that a graph is connected.

use std::{collections::BTreeSet, f64::consts::PI};

use petgraph::{
    algo::{connected_components, kosaraju_scc},
    graph::{DiGraph, UnGraph},
    unionfind::UnionFind,
    visit::EdgeRef,
};
use rand::RngExt;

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

/// A place in the unit square.
pub type Position = (f64, f64);

/// A built-in undirected graph, and its agents' positions if it has any.
pub fn generate(settings: &Settings, agents: usize, seed: u64) -> Result<(Graph, Option<Vec<Position>>)> {
    let path = (1..agents).map(|agent| (agent - 1, agent));
    let graph = match settings.topology {
        Topology::Ring => from_edges(agents, path.chain((agents > 2).then_some((0, agents - 1)))),
        Topology::Path | Topology::File => from_edges(agents, path),
        Topology::OnePeerExponential => unreachable!("it is a schedule of graphs"),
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
        Topology::Torus => torus(agents),
        Topology::Hypercube => hypercube(agents)?,
        Topology::Geometric => {
            return geometric(agents, radius(settings, agents), seed)
                .map(|(graph, positions)| (graph, Some(positions)));
        }
    };
    let (rows, columns) = grid_shape(agents);
    let on_grid = |agent| {
        (((agent % columns) as f64 + 0.5) / columns as f64, ((agent / columns) as f64 + 0.5) / rows as f64)
    };
    let is_grid = matches!(settings.topology, Topology::Grid | Topology::Torus);
    Ok((graph, is_grid.then(|| (0..agents).map(on_grid).collect())))
}

/// The edges of a built-in directed graph, each from its sender.
pub fn generate_directed(settings: &Settings, agents: usize, seed: u64) -> Result<Vec<(usize, usize)>> {
    if settings.topology == Topology::Ring {
        return Ok((0..agents)
            .map(|from| (from, (from + 1) % agents))
            .filter(|(from, to)| from != to)
            .collect());
    }
    let (pairs, probability) = (agents * (agents - 1), settings.probability.0);
    let draws = allowed_draws(agents, probability * pairs as f64)?;
    let mut stream = random::stream(seed, Purpose::Graph);
    let pair = |number: usize| (number % agents, (number % agents + 1 + number / agents) % agents);
    let draw = |_| Vec::from_iter(random::successes(&mut stream, pairs, probability).map(pair));
    let found = (0..draws).map(draw).find(|arcs| unreachable_pair(agents, arcs).is_none());
    found.ok_or_else(|| too_unlikely(agents, probability, draws))
}

/// Two agents of a directed graph, of which the first cannot reach the second, if there are such.
pub fn unreachable_pair(agents: usize, arcs: &[(usize, usize)]) -> Option<(usize, usize)> {
    let mut graph = DiGraph::<(), ()>::with_capacity(agents, arcs.len());
    (0..agents).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(arcs.iter().map(|&(from, to)| (from as u32, to as u32)));
    // The parts come in reverse topological order, so no edge leaves the first.
    let parts = kosaraju_scc(&graph);
    parts.get(1).map(|other| (parts[0][0].index(), other[0].index()))
}

fn torus(agents: usize) -> Graph {
    let columns = grid_shape(agents).1;
    let neighbours = |agent: usize| {
        let (right, below) = (agent - agent % columns + (agent + 1) % columns, (agent + columns) % agents);
        [right, below].map(|other| (agent.min(other), agent.max(other)))
    };
    from_edges(agents, BTreeSet::from_iter((0..agents).flat_map(neighbours).filter(|(a, b)| a != b)))
}

fn hypercube(agents: usize) -> Result<Graph> {
    if !agents.is_power_of_two() {
        let above = agents.next_power_of_two();
        let message = format!(
            "a hypercube needs a power of 2 for its number of agents, such as {} or {above}, not {agents}",
            above / 2
        );
        return Err(Error::setting("network.topology", message));
    }
    let neighbours = |agent: usize| (0..agents.ilog2()).map(move |bit| (agent, agent ^ (1 << bit)));
    Ok(from_edges(agents, (0..agents).flat_map(neighbours).filter(|(a, b)| a < b)))
}

/// The radius of a geometric graph.
pub fn radius(settings: &Settings, agents: usize) -> f64 {
    settings.radius.map_or_else(|| usual_radius(agents), |radius| radius.0)
}

/// √2 times the radius from which a large geometric graph is connected.
fn usual_radius(agents: usize) -> f64 {
    (2.0 * (agents as f64).ln() / (PI * agents as f64)).sqrt()
}

/// The agents are numbered from left to right.
fn geometric(agents: usize, radius: f64, seed: u64) -> Result<(Graph, Vec<Position>)> {
    let pairs = (agents * (agents - 1) / 2) as f64;
    let draws = allowed_draws(agents, (PI * radius * radius).min(1.0) * pairs)?;
    let draws = draws.min(((MAX_DRAWN_ITEMS / (radius * pairs)) as usize).max(3));
    let mut stream = random::stream(seed, Purpose::Graph);
    let draw = |_| {
        let mut positions: Vec<Position> = (0..agents).map(|_| (stream.random(), stream.random())).collect();
        positions.sort_by(|a, b| a.0.total_cmp(&b.0));
        let offset =
            |(a, b): (usize, usize)| (positions[b].0 - positions[a].0, positions[b].1 - positions[a].1);
        let in_reach = |a| (a + 1..agents).map(move |b| (a, b)).take_while(|pair| offset(*pair).0 <= radius);
        let is_near =
            |pair: &(usize, usize)| offset(*pair).0.powi(2) + offset(*pair).1.powi(2) <= radius * radius;
        let graph = from_edges(agents, (0..agents).flat_map(in_reach).filter(is_near));
        (graph, positions)
    };
    (0..draws).map(draw).find(|(graph, _)| connected_components(graph) == 1).ok_or_else(|| {
        let enough = 1.2 * usual_radius(agents).max(radius);
        let message = format!("{radius} is too short to connect {agents} agents: none of {draws} draws was connected. Try {enough:.1e} or more");
        Error::setting("network.radius", message)
    })
}

/// The rows and columns of the squarest grid with this many agents.
pub fn grid_shape(agents: usize) -> (usize, usize) {
    let rows = (1..=agents.isqrt()).rfind(|rows| agents.is_multiple_of(*rows)).unwrap_or(1);
    (rows, agents / rows)
}

/// How often a random graph with so many edges may be drawn, if it is not too large.
fn allowed_draws(agents: usize, expected: f64) -> Result<usize> {
    if expected > limits::EDGES as f64 {
        let message =
            format!("this graph would have {expected:.0} edges, above the limit of {}", limits::EDGES);
        return Err(Error::setting("network.agents", message));
    }
    ensure_memory(BYTES_PER_EDGE * expected, "the network")?;
    Ok(((MAX_DRAWN_ITEMS / (expected + agents as f64)) as usize).clamp(3, MAX_DRAWS))
}

fn erdos_renyi(agents: usize, probability: f64, seed: u64) -> Result<Graph> {
    let pairs = agents * (agents - 1) / 2;
    let draws = allowed_draws(agents, probability * pairs as f64)?;
    let mut stream = random::stream(seed, Purpose::Graph);
    // Pair number b(b − 1)/2 + a joins a < b.
    let pair = |number: usize| {
        let b = (8 * number + 1).isqrt().div_ceil(2);
        (number - b * (b - 1) / 2, b)
    };
    let draw = |_| from_edges(agents, random::successes(&mut stream, pairs, probability).map(pair));
    (0..draws)
        .map(draw)
        .find(|graph| connected_components(graph) == 1)
        .ok_or_else(|| too_unlikely(agents, probability, draws))
}

fn too_unlikely(agents: usize, probability: f64, draws: usize) -> Error {
    let enough = ((agents as f64).ln() + 1.0) / agents as f64;
    let message = format!(
        "{probability} is too low to connect {agents} agents: none of {draws} draws was connected. \
             Try {enough:.1e} or more"
    );
    Error::setting("network.probability", message)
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
