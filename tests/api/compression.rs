//! Compressed messages and `dr-proxgt-lean`. `benches/rounds` measures many more cases.

use std::fs;

use drprox::{Agent, Algorithm, Experiment, Matrix, Outcome, Status, Swarm};

use crate::cases;

const FAST_AND_LEAN: &str = "
    [[algorithm]]
    kind = 'dr-proxgt-fast'
    [[algorithm]]
    kind = 'dr-proxgt-lean'";
const RING: &str = "
    problem = { kind = 'sparse-pca', components = 2, lambda = 0.05 }
    data = { synthetic = { samples = 240, features = 40, gap = 0.5 }, scale = 'spectral' }
    network = { topology = 'ring', agents = 5 }
    run = { rounds = 3000, tolerance = 1e-8 }";

/// All must converge, without a warning.
#[track_caller]
fn converged(experiment: Experiment) -> Vec<Outcome> {
    let outcomes = experiment.run().unwrap();
    for Outcome { label, status, warnings, .. } in &outcomes {
        assert!(*status == Status::Converged && warnings.is_empty(), "{label}: {status}, {warnings:?}");
    }
    outcomes
}

#[track_caller]
fn assert_same_objective(outcomes: &[Outcome]) {
    let first = outcomes[0].last().objective;
    for outcome in outcomes {
        assert!((outcome.last().objective - first).abs() <= 1e-7 * first.abs(), "{}", outcome.label);
    }
}

/// The config's problem, network and start, for the fast and the lean method.
fn fast_and_lean(config: &str) -> Experiment {
    let experiment = Experiment::from_toml(&format!("{config}{FAST_AND_LEAN}")).unwrap();
    experiment.set("run.rounds", 20_000).unwrap()
}

#[test]
fn mortality_takes_24_to_360_times_fewer_bytes_than_the_papers_method() {
    let outcomes = converged(Experiment::from_file("configs/compression.toml").unwrap());
    assert_same_objective(&outcomes);
    let paper = outcomes[0].last();
    assert_eq!(paper.bytes_sent, 8 * paper.floats_sent);
    let edges = paper.floats_sent / (paper.round as u64 * 2 * 19 * 5);
    for (outcome, most) in outcomes[1..].iter().zip([260_000, 52_000, 17_000]) {
        assert!(outcome.last().bytes_sent <= most * edges, "{}", outcome.label);
    }
    assert!(outcomes[3].last().round <= 250);
}

#[test]
fn the_lean_method_sends_a_fraction_of_the_bytes_on_generated_cases_even_if_links_fail() {
    // In 5000, four local steps from the start strand the agents apart.
    // In the last three, local steps without the margin of gossip take thousands of rounds.
    for (seed, link_failure) in
        (0..16).chain([5000]).map(|seed| (seed, 0.2)).chain([88, 173, 248].map(|seed| (seed, 0.0)))
    {
        let folder = tempfile::tempdir().unwrap();
        let case = cases::generate(seed, folder.path());
        let outcomes =
            converged(fast_and_lean(&case.config).set("network.link_failure", link_failure).unwrap());
        assert!(6 * outcomes[1].last().bytes_sent <= outcomes[0].last().bytes_sent, "{}", case.name);
    }
}

#[test]
fn the_lean_method_solves_every_problem_on_both_manifolds() {
    for name in ["pca", "compressed_modes", "dictionary_learning", "oblique", "unmixing", "matrix_completion"]
    {
        let text = fs::read_to_string(format!("configs/{name}.toml")).unwrap();
        let (before, after) = (text.find("[[algorithm]]").unwrap(), text.find("[run]").unwrap());
        let outcomes = converged(fast_and_lean(&format!("{}{}", &text[..before], &text[after..])));
        let [fast, lean] = [0, 1].map(|index| outcomes[index].last());
        assert!((lean.objective - fast.objective).abs() < 1e-7 * fast.objective.abs().max(1.0), "{name}");
        assert!(8 * lean.bytes_sent < fast.bytes_sent, "{name}");
    }
}

#[test]
fn the_lean_method_takes_more_bits_for_columns_of_very_different_scales() {
    let folder = tempfile::tempdir().unwrap();
    let entry =
        |row: i32, column: i32| (f64::from(row * row * column).sin() * 8_f64.powi(column)).to_string();
    let row = |row| (1..7).map(|column| entry(row, column)).collect::<Vec<_>>().join(",") + "\n";
    let path = folder.path().join("graded.csv");
    fs::write(&path, (1..81).map(row).collect::<String>()).unwrap();
    let config = format!(
        "problem = {{ kind = 'pca', components = 4 }}\ndata.path = {path:?}
        network = {{ topology = 'ring', agents = 4 }}\nrun = {{ start = 'random', tolerance = 1e-8 }}
        algorithm.kind = 'dr-proxgt-lean'"
    );
    let outcome = Experiment::from_toml(&config).unwrap().run().unwrap().remove(0);
    let last = outcome.last();
    assert!(outcome.status == Status::Converged && last.distance.unwrap() < 1e-4);
    assert!((last.floats_sent..4 * last.floats_sent).contains(&last.bytes_sent));
}

/// DR-ProxGT that sends X and D in turn, from one place in the code.
struct InTurn;

/// X, D, the gradient and the step.
type State = [Matrix; 4];

impl Algorithm for InTurn {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let mut gradient = point.zeros_like();
        agent.gradient(point, &mut gradient);
        [point.clone(), gradient.clone(), gradient, point.zeros_like()]
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.each(|agent, [point, tracker, _, step]| {
            agent.proximal_step(point, tracker, 0.5 / agent.curvature(), step)
        });
        for part in 0..2 {
            swarm.about(part).exchange(
                1,
                |state| [&state[part]],
                |_, state, [mixed]| state[part].assign(mixed),
            );
        }
        swarm.each(|agent, [point, tracker, gradient, step]| {
            point.add_sum([(1.0, step)]);
            agent.manifold().project(point);
            tracker.add_sum([(-1.0, gradient)]);
            agent.gradient(point, gradient);
            tracker.add_sum([(1.0, gradient)]);
        });
    }

    fn point(state: &State) -> &Matrix {
        &state[0]
    }

    fn rounds_per_iteration(&self) -> usize {
        2
    }
}

#[test]
fn an_algorithm_of_ones_own_is_compressed_and_its_packets_are_counted() {
    let own = || Experiment::from_toml(RING).unwrap().add_algorithm("plain", InTurn);
    let outcomes = converged(own().add_algorithm("mine", InTurn).set("algorithm.mine.bits", 3).unwrap());
    assert_same_objective(&outcomes);
    // 40 × 2 entries in 4 blocks, on 10 directed edges. Each of the two subjects begins with 16 bits.
    let (last, packet) = (outcomes[1].last(), |bits: u64| 2 + 4 + 80 * bits / 8);
    assert_eq!(last.bytes_sent, 10 * (2 * packet(16) + (last.round as u64 - 2) * packet(3)));
    let error = own().set("algorithm.bits", 1).err().unwrap().to_string();
    assert!(error.contains("algorithm.bits=1") && error.contains("from 2 to 32"), "{error}");
}
