use proptest::prelude::*;

use super::*;
use crate::{
    collective::communicator::Communicator,
    linalg::{
        Matrix, eigenpairs,
        testing::{assert_near, plain_product, random_matrix, seeded_cases, transposed},
    },
};

const TOPOLOGIES: [&str; 9] =
    ["ring", "grid", "erdos-renyi", "complete", "star", "path", "torus", "geometric", "one-peer-exponential"];

fn network(topology: &str, more: &str, agents: usize, seed: u64) -> Network {
    Network::generate(&toml::from_str(&format!("topology = '{topology}'\n{more}")).unwrap(), agents, seed)
        .unwrap()
}

fn dense(weights: &Weights) -> Matrix {
    let mut matrix = Matrix::zeros(weights.agents(), weights.agents());
    weights.entries().for_each(|(row, column, weight)| matrix[(row, column)] = weight);
    matrix
}

/// The matrix that `rounds` of gossip apply, found by sending unit vectors.
fn applied(gossip: &mut Gossip, agents: usize, rounds: usize) -> Matrix {
    let units: Vec<_> =
        (0..agents).map(|agent| Matrix::from_fn(agents, 1, |row, _| f64::from(row == agent))).collect();
    let mixed = gossip.mix(0, rounds, 1, |agent, _| &units[agent]);
    Matrix::from_fn(agents, agents, |row, column| mixed[row][(column, 0)])
}

fn assert_symmetric_and_stochastic(matrix: &Matrix) {
    let ones = Matrix::from_fn(matrix.rows(), 1, |_, _| 1.0);
    assert_near(matrix, &transposed(matrix), 0.0);
    assert_near(&plain_product(matrix, &ones), &ones, 1e-14);
    assert!(matrix.entries().all(|weight| weight >= 0.0));
}

proptest! {
    #![proptest_config(seeded_cases(60))]

    #[test]
    fn weights_are_symmetric_and_doubly_stochastic_with_the_spectrum_that_lapack_finds(
        topology in prop::sample::select(&TOPOLOGIES[..]),
        weights in prop::sample::select(&["metropolis", "lazy-metropolis"][..]),
        agents in 2..70_usize,
        seed: u64,
    ) {
        let network = network(topology, &format!("weights = '{weights}'"), agents, seed);
        let matrix = dense(&network.weights);
        assert_symmetric_and_stochastic(&matrix);
        let (values, spectrum) = (eigenpairs(&matrix).unwrap().0, network.spectrum());
        prop_assert!((spectrum.second - values[1]).abs() < 1e-12 && spectrum.sigma < 1.0);
        prop_assert!((spectrum.smallest - values[agents - 1]).abs() < 1e-12);
    }

    #[test]
    fn a_round_with_failing_links_is_still_symmetric_and_doubly_stochastic(agents in 2..30_usize, seed: u64) {
        let network = network("erdos-renyi", "link_failure = 0.3", agents, seed);
        let mut gossip = Gossip::new(&network, Communicator::SINGLE, Bits::ALL);
        let matrix = applied(&mut gossip, agents, 1);
        assert_symmetric_and_stochastic(&matrix);
        let live_links = matrix.entries().filter(|weight| *weight > 0.0).count() - agents;
        prop_assert_eq!(gossip.traffic.floats, (live_links * agents) as u64);
    }
}

#[test]
fn graphs_have_the_edges_of_their_definitions() {
    for (topology, agents, edges) in [
        ("ring", 1, 0),
        ("ring", 2, 1),
        ("ring", 5, 5),
        ("grid", 12, 17),
        ("grid", 7, 6),
        ("complete", 9, 36),
        ("star", 6, 5),
        ("path", 4, 3),
        ("torus", 12, 24),
        ("torus", 6, 9),
        ("torus", 1, 0),
        ("hypercube", 16, 32),
        ("hypercube", 1, 0),
        ("geometric", 1, 0),
        ("one-peer-exponential", 1, 0),
    ] {
        assert_eq!(network(topology, "", agents, 0).weights.edges, edges, "{topology} of {agents}");
    }
}

#[test]
fn three_rounds_apply_the_cube_of_the_weights_and_are_counted() {
    let network = network("grid", "", 6, 0);
    let (matrix, mut gossip) =
        (dense(&network.weights), Gossip::new(&network, Communicator::SINGLE, Bits::ALL));
    assert_near(
        &applied(&mut gossip, 6, 3),
        &plain_product(&matrix, &plain_product(&matrix, &matrix)),
        1e-15,
    );
    let message = random_matrix(5, 2, 0);
    gossip.mix(0, 1, 2, |_, _| &message);
    assert_eq!((gossip.traffic.rounds, gossip.traffic.floats), (4, 14 * (3 * 6 + 20)));
}

#[test]
fn links_fail_as_often_as_asked() {
    let network = network("complete", "link_failure = 0.2", 20, 0);
    let (mut gossip, message) = (Gossip::new(&network, Communicator::SINGLE, Bits::ALL), Matrix::zeros(1, 1));
    gossip.mix(0, 500, 1, |_, _| &message);
    assert!((gossip.traffic.floats as f64 / (500.0 * 380.0) - 0.8).abs() < 0.005);
}

#[test]
fn compressed_gossip_keeps_the_mean_and_ends_in_exact_agreement() {
    for (bits, link_failure) in [(2, 0.0), (5, 0.0), (2, 0.4), (32, 0.4)] {
        let network = network("grid", &format!("link_failure = {link_failure:?}"), 6, 0);
        let mut gossip = Gossip::new(&network, Communicator::SINGLE, Bits::new(bits).unwrap());
        let messages: Vec<_> = (0..6).map(|agent| random_matrix(37, 2, agent)).collect();
        let mut mean = messages[0].zeros_like();
        messages.iter().for_each(|message| mean.add_sum([(1.0 / 6.0, message)]));
        for mixed in gossip.mix(0, 600, 1, |agent, _| &messages[agent]) {
            assert_near(mixed, &mean, 1e-13);
        }
    }
}

#[test]
fn every_packet_is_counted_once_on_each_edge_even_if_it_crosses_late() {
    // A matrix of 37 × 2 has 4 blocks and 74 entries, of 16 bits in the first packet and then of 5.
    let (first, later, message) = (2 + 4 + 148, 2 + 4 + 47, random_matrix(37, 2, 0));
    let network = network("path", "link_failure = 0.5", 2, 0);
    let mut gossip = Gossip::new(&network, Communicator::SINGLE, Bits::new(5).unwrap());
    let mut waits = 0;
    for round in 0..40 {
        let before = gossip.traffic;
        gossip.mix(0, 1, 1, |_, _| &message);
        let is_down = gossip.traffic.floats == before.floats;
        assert_eq!(gossip.traffic.bytes, if is_down { before.bytes } else { 2 * (first + round * later) });
        waits += usize::from(is_down);
    }
    assert!((10..30).contains(&waits));
}

#[test]
fn the_one_peer_schedule_of_eight_agents_finds_their_exact_mean_in_three_rounds() {
    let network = network("one-peer-exponential", "", 8, 0);
    let mut gossip = Gossip::new(&network, Communicator::SINGLE, Bits::ALL);
    assert!(applied(&mut gossip, 8, 3).entries().all(|weight| weight == 0.125));
    assert_eq!(gossip.traffic.floats, 3 * 8 * 8);
}

#[test]
fn a_directed_graph_has_rows_that_sum_to_one_in_r_and_columns_in_c() {
    for seed in 0..10 {
        let network = network("erdos-renyi", "directed = true\nprobability = 0.25", 12, seed);
        let ones = Matrix::from_fn(12, 1, |_, _| 1.0);
        let [pull, push] = [0, 1].map(|place| dense(&network.matrices()[place]));
        assert_near(&plain_product(&pull, &ones), &ones, 1e-14);
        assert_near(&plain_product(&transposed(&push), &ones), &ones, 1e-14);
        assert_symmetric_and_stochastic(&dense(&network.weights));
    }
}

#[test]
fn a_geometric_graph_links_exactly_the_agents_within_its_radius() {
    let network = network("geometric", "radius = 0.3", 40, 0);
    let (matrix, places) = (dense(&network.weights), network.positions.unwrap());
    for (a, b) in (0..40).flat_map(|a| (0..a).map(move |b| (a, b))) {
        assert_eq!(matrix[(a, b)] > 0.0, (places[a].0 - places[b].0).hypot(places[a].1 - places[b].1) <= 0.3);
    }
}
