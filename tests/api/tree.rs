//! Sums along a spanning tree, and `tree-subspace`. `benches/rounds` measures many more cases.

use drprox::{Agent, Algorithm, Experiment, Matrix, Outcome, Status, Swarm};

use crate::cases;

const RING: &str = "
    problem = { kind = 'sparse-pca', components = 3, lambda = 0.01 }
    data = { synthetic = { samples = 600, features = 150 }, scale = 'spectral' }
    network = { topology = 'ring', agents = 6 }
    run = { rounds = 5000, tolerance = 1e-8 }";
const TREE_AND_FAST: &str = "\n[[algorithm]]\nkind = 'tree-subspace'\n[[algorithm]]\nkind = 'dr-proxgt-fast'";

/// Both must converge to the same objective, without a warning.
#[track_caller]
fn race(config: &str, changes: &[(&str, &str)]) -> Vec<Outcome> {
    let experiment = Experiment::from_toml(&format!("{config}{TREE_AND_FAST}")).unwrap();
    let outcomes =
        changes.iter().fold(experiment, |own, (key, value)| own.set(key, value).unwrap()).run().unwrap();
    for Outcome { label, status, warnings, .. } in &outcomes {
        assert!(
            *status == Status::Converged && warnings.is_empty(),
            "{changes:?} {label}: {status}, {warnings:?}"
        );
    }
    let [tree, fast] = [0, 1].map(|index| outcomes[index].last().objective);
    assert!(tree - fast < 1e-9 * fast.abs(), "{changes:?}: {tree} is above {fast}");
    outcomes
}

/// Projected gradient descent on the exact sum of the gradients, which only the root forms.
struct Pooled;

impl Algorithm for Pooled {
    /// X and a gradient.
    type State = [Matrix; 2];

    fn start(&self, _: &mut Agent, point: &Matrix) -> Self::State {
        [point.clone(), point.zeros_like()]
    }

    fn step(&self, swarm: &mut Swarm<Self::State>) {
        swarm.each(|agent, [point, gradient]| agent.gradient(point, gradient));
        swarm.sum_to_root(
            |[_, gradient]| [gradient],
            |root, [point, _], [total]| {
                point.add_sum([(-1.0, total)]);
                root.manifold().project(point);
            },
        );
        swarm.broadcast(|[point, _]| [point], |_, [point, _], [heard]| point.assign(heard));
    }

    fn point([point, _]: &Self::State) -> &Matrix {
        point
    }
}

#[test]
fn a_sum_and_a_broadcast_cross_each_edge_of_the_tree_once_and_only_wait_for_failed_links() {
    let run = |failure: f64| {
        let experiment = Experiment::from_toml(RING).unwrap().add_algorithm("pooled", Pooled);
        let smooth = experiment.set("problem.lambda", 0).unwrap().set("run.start", "random").unwrap();
        smooth.set("network.link_failure", failure).unwrap().run().unwrap().remove(0)
    };
    let (steady, failing) = (run(0.0), run(0.5));
    // A ring of 6 has a tree with 5 edges and the height 3.
    for (iteration, (row, late)) in (0..).zip(steady.rows.iter().zip(&failing.rows)) {
        assert_eq!((row.round as u64, row.floats_sent), (6 * iteration, 2 * 5 * 450 * iteration));
        assert_eq!((late.objective, late.bytes_sent), (row.objective, 8 * row.floats_sent));
    }
    assert!(steady.last().distance < Some(1e-6) && steady.last().consensus_error < 1e-14);
    // Each of the 6 hops of the longest path takes 2 rounds on average, and a shorter path is sometimes slower.
    let slowdown = failing.last().round as f64 / steady.last().round as f64;
    assert!((2.0..2.6).contains(&slowdown), "{slowdown}");
}

#[test]
fn it_takes_far_fewer_rounds_than_gossip_from_any_start_and_with_any_penalty() {
    let lowest = ("problem.lambda", "0");
    for changes in [
        &[][..],
        &[("problem.kind", "cise")],
        &[("run.start", "random")],
        &[("run.start", "destiny")],
        &[lowest, ("run.start", "random")],
        &[("network.link_failure", "0.2")],
        &[("algorithm.tree-subspace.bits", "32")],
    ] {
        let outcomes = race(RING, changes);
        assert!(2 * outcomes[0].last().round < outcomes[1].last().round, "{changes:?}");
    }
}

#[test]
fn generated_cases_converge_to_the_objective_of_gossip() {
    for seed in 0..16 {
        let folder = tempfile::tempdir().unwrap();
        race(&cases::generate(seed, folder.path()).config, &[("run.rounds", "20000")]);
    }
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let refusal = |key, value| {
        let experiment = Experiment::from_toml(&format!("{RING}{TREE_AND_FAST}")).unwrap();
        experiment.set(key, value).unwrap().run().unwrap_err().to_string()
    };
    assert!(refusal("algorithm.tree-subspace.bits", "24").contains("must be 32 or 64 for tree-subspace"));
    assert!(refusal("problem.kind", "dictionary-learning").contains("tree-subspace is for PCA only"));
    assert!(refusal("problem.manifold", "oblique").contains("tree-subspace is for PCA only"));
}

#[test]
fn a_tolerance_that_rounding_cannot_meet_ends_the_run_with_a_warning() {
    let experiment =
        Experiment::from_toml(&format!("{RING}\nalgorithm = {{ kind = 'tree-subspace' }}")).unwrap();
    let outcome = experiment.set("run.tolerance", 0).unwrap().run().unwrap().remove(0);
    assert!(outcome.last().round < 200 && outcome.last().residual < 1e-11, "{:?}", outcome.last());
    assert!(outcome.warnings.concat().contains("stopped itself"), "{:?}", outcome.warnings);
}

#[test]
fn waiting_for_links_or_sleepers_never_takes_more_rounds_than_the_run_has() {
    for (key, value) in [("network.activity", 0.05), ("network.link_failure", 0.999999999)] {
        let experiment =
            Experiment::from_toml(&format!("{RING}\nalgorithm = {{ kind = 'tree-subspace' }}")).unwrap();
        let outcome =
            experiment.set(key, value).unwrap().set("run.rounds", 100).unwrap().run().unwrap().remove(0);
        assert!(outcome.status == Status::MaxRounds && outcome.last().round <= 100, "{:?}", outcome.last());
    }
}
