//! The picture of a network.

use std::f64::consts::TAU;

use crate::{
    network::{Network, Schedule, Weights},
    plot::{self, Drawing, Picture},
};

pub const FILE: &str = "network.svg";
/// A picture of more edges would show nothing.
const MAX_EDGES: usize = 2100;
/// Of a longer schedule, only the first rounds are drawn.
const MAX_ROUNDS: usize = 12;

pub fn has_picture(network: &Network) -> bool {
    (1..=MAX_EDGES).contains(&network.edges())
}

/// The graph, or one for each round of a schedule. The agents are named by their `sites`, or else by their numbers.
pub fn picture(network: &Network, sites: Option<&[String]>) -> Picture {
    let has_arrows = matches!(network.schedule, Schedule::OnePeer(_) | Schedule::Directed(_));
    let drawing = |title, matrix: &Weights| {
        let arcs = matrix.arcs().map(|(to, link)| (link.neighbour as usize, to));
        Drawing { title, edges: arcs.filter(|(from, to)| has_arrows || from < to).collect(), has_arrows }
    };
    let drawings = match &network.schedule {
        Schedule::Changing(turns) | Schedule::OnePeer(turns) => {
            let of_turn = |(round, turn)| drawing(format!("round {round} of every {}", turns.len()), turn);
            (1..=MAX_ROUNDS).zip(turns).map(of_turn).collect()
        }
        Schedule::Fixed | Schedule::Directed(_) => {
            vec![drawing(network.description.clone(), &network.matrices()[0])]
        }
    };
    let numbers = || (0..network.weights.agents()).map(|agent| agent.to_string()).collect();
    let positions = network.positions.clone().unwrap_or_else(|| on_circle(&network.weights));
    plot::graphs(&drawings, &positions, &sites.map_or_else(numbers, <[String]>::to_vec))
}

/// Places the agents clockwise from the top. The hub of a star takes the centre.
fn on_circle(weights: &Weights) -> Vec<(f64, f64)> {
    let agents = weights.agents();
    let is_hub = |agent: &usize| {
        agents > 3 && weights.edges == agents - 1 && weights.links[*agent].len() == agents - 1
    };
    let hub = (0..agents).find(is_hub);
    let count = agents - usize::from(hub.is_some());
    let angles = (0..count).map(|place| TAU * place as f64 / count as f64);
    let mut positions: Vec<_> =
        angles.map(|angle| (0.5 + 0.5 * angle.sin(), 0.5 - 0.5 * angle.cos())).collect();
    if let Some(hub) = hub {
        positions.insert(hub, (0.5, 0.5));
    }
    positions
}
