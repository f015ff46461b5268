//! Results against values from outside this code.

use crate::sandbox::{SMALL, Sandbox, assert_near, number};

#[test]
fn the_small_problems_match_the_independent_traces() {
    let sandbox = Sandbox::new();
    let grid = "--set network.topology=grid --set network.weights=metropolis --set run.rounds=150";
    for problem in ["cise", "sparse-pca"] {
        for (name, algorithm, flags) in [
            ("dr-proxgt", "kind = 'dr-proxgt'\ntau = 2", ""),
            ("dr-proxgt", "kind = 'dr-proxgt'\ntau = 2\nsubproblem = 'uzawa'", "--set run.rounds=200"),
            ("dr-proxgt_t3", "kind = 'dr-proxgt'\ntau = 2\neta = 0.5\nconsensus_steps = 3", grid),
            ("drsm", "kind = 'drsm'", "--set run.rounds=50"),
            ("thanos", "kind = 'thanos'", "--set run.rounds=12"),
        ] {
            sandbox.write("one.toml", format!("{SMALL}[algorithm]\nlabel = 'it'\n{algorithm}"));
            sandbox.summary_of("one.toml", &format!("--set problem.kind={problem} {flags}"));
            let expected = format!("tests/expected/small_{problem}_{name}.csv");
            sandbox.run(&format!("drprox compare {expected} out/traces/it.csv --rtol 1e-6 --atol 1e-10"));
            assert_eq!(sandbox.records(&expected).len(), sandbox.records("out/traces/it.csv").len());
        }
    }
}

#[test]
fn the_extra_and_splitting_methods_and_the_one_way_networks_match_the_independent_traces() {
    let sandbox = Sandbox::new();
    let common = "--set problem.kind=sparse-pca --set run.rounds=100 --set 'run.start={path=\"tests/expected/small_second_start.csv\"}'";
    let digraph = "--set network.topology=file --set network.path=tests/expected/small_digraph.csv --set network.directed=true";
    for (name, algorithm, flags) in [
        ("rextra", "kind = 'rextra'\nstep = 1", "--set problem.lambda=0"),
        ("ddrs", "kind = 'ddrs'\nstep = 0.5", "--set problem.lambda=0"),
        ("prox-extra", "kind = 'prox-extra'\ntau = 1", ""),
        ("directed", "kind = 'dr-proxgt'\ntau = 0.5", digraph),
        ("one-peer", "kind = 'dr-proxgt'\ntau = 0.5", "--set network.topology=one-peer-exponential"),
    ] {
        sandbox.write("one.toml", format!("{SMALL}[algorithm]\nlabel = 'it'\n{algorithm}"));
        sandbox.summary_of("one.toml", &format!("{common} {flags}"));
        sandbox.run(&format!(
            "drprox compare tests/expected/small_{name}.csv out/traces/it.csv --rtol 1e-6 --atol 1e-10"
        ));
        assert_eq!(sandbox.records("out/traces/it.csv").len(), 101);
    }
}

#[test]
fn the_mnist_ring_matches_the_independent_trace_and_the_centralised_answer() {
    let sandbox = Sandbox::new();
    let last =
        &sandbox.summary_of("configs/mnist_ring.toml", "--set 'algorithm={kind=\"dr-proxgt\",tau=10}'")[0];
    sandbox.run("drprox compare tests/expected/mnist_ring_dr-proxgt.csv out/traces/dr-proxgt.csv --rtol 1e-6 --atol 1e-10");
    assert_near(number(last, "objective"), -2.45494665, 5e-9);
    assert!(number(last, "stationarity") < 1e-9 && number(last, "consensus_error") < 1e-9);
    let solution = sandbox.read("out/solutions/dr-proxgt.csv");
    assert_eq!(solution.lines().filter(|line| line.ends_with(&",0".repeat(10))).count(), 245);
    assert!(sandbox.read("out/solutions/dr-proxgt.images.svg").starts_with("<svg"));
}

fn write_matrix(sandbox: &Sandbox, size: i32, entry: impl Fn(i32, i32) -> f64) {
    let row = |j| (0..size).map(|k| entry(j, k).to_string()).collect::<Vec<_>>().join(",") + "\n";
    sandbox.write("c.csv", (0..size).map(row).collect::<String>());
}

const COVARIANCE: &str = "
    problem = { kind = 'cise', components = 3, lambda = 0.05 }
    data = { path = 'c.csv', covariance = true }
    network = { topology = 'ring', agents = 4 }
    run = { rounds = 20000, tolerance = 1e-11 }";

/// The values are those of the Python package pystop 0.2.2.
#[test]
fn the_twelve_by_three_problem_reaches_the_values_of_pystop() {
    let sandbox = Sandbox::new();
    write_matrix(&sandbox, 12, |j, k| 0.6_f64.powi((j - k).abs()) / f64::from((1 + j) * (1 + k)).sqrt());
    sandbox.write_race(COVARIANCE, &["dr-proxgt", "dr-proxgt-fast", "manpg"]);
    for (kind, value, zeros) in [("sparse-pca", -0.8539445118, 25.0), ("cise", -0.8788465865, 9.0)] {
        for last in sandbox.summary_of("race.toml", &format!("--set problem.kind={kind}")) {
            assert_eq!(last["status"], "converged");
            assert_near(number(&last, "objective"), value, 1e-10);
            assert_near(36.0 * number(&last, "sparsity"), zeros, 1e-9);
        }
    }
}

/// The matrix min(j, k) has the eigenvalues 1/(4 sin²((2k − 1)π/(4n + 2))).
#[test]
fn without_the_nonsmooth_term_the_value_and_the_variances_come_from_the_eigenvalues() {
    let sandbox = Sandbox::new();
    write_matrix(&sandbox, 12, |j, k| f64::from(1 + j.min(k)));
    let eigenvalues = [1.0, 3.0, 5.0].map(|odd| 0.25 / (odd * std::f64::consts::PI / 50.0).sin().powi(2));
    let total: f64 = eigenvalues.iter().sum();
    sandbox.write_race(COVARIANCE, &["dr-proxgt"]);
    assert_near(
        number(&sandbox.summary_of("race.toml", "--set problem.lambda=0")[0], "objective"),
        -0.5 * total,
        1e-12,
    );
    for (component, eigenvalue) in sandbox.records("out/components/dr-proxgt.csv").iter().zip(eigenvalues) {
        assert_near(number(component, "share_of_variance"), eigenvalue / 78.0, 1e-13);
    }

    // With the coupling γ on the oblique manifold, F is lower by Σ (eigenvalue − their mean)²/(4γ).
    let flags = "--set problem.kind=pca --set problem.manifold=oblique --set problem.coupling=100 --set run.start=random";
    let gain = eigenvalues.iter().map(|eigenvalue| (eigenvalue - total / 3.0).powi(2)).sum::<f64>() / 400.0;
    assert_near(number(&sandbox.summary_of("race.toml", flags)[0], "objective"), -0.5 * total - gain, 1e-10);

    let flags = "--set problem.kind=pca --set problem.manifold=sphere --set problem.components=1 --set run.start=random";
    assert_near(
        number(&sandbox.summary_of("race.toml", flags)[0], "objective"),
        -0.5 * eigenvalues[0],
        1e-10,
    );
}

/// Nearby stationary points differ by up to 2e-4.
#[test]
fn compressed_modes_reach_the_values_of_pystop() {
    let sandbox = Sandbox::new();
    for (points, value) in [(64, 1.4239175), (128, 1.8846770)] {
        for last in
            sandbox.summary_of("configs/compressed_modes.toml", &format!("--set problem.points={points}"))
        {
            assert_eq!(last["status"], "converged");
            assert_near(number(&last, "objective"), value, 2e-4);
        }
    }
}

#[test]
fn dictionary_learning_recovers_the_planted_dictionary() {
    let sandbox = Sandbox::new();
    sandbox.summary_of("configs/dictionary_learning.toml", "");
    let (planted, found) =
        (sandbox.records("out/planted.csv"), sandbox.records("out/solutions/dr-proxgt.csv"));
    let cosine = |atom, column| -> f64 {
        let product = |(a, b)| number(a, &format!("x{atom}")) * number(b, &format!("x{column}"));
        planted.iter().zip(&found).map(product).sum()
    };
    assert!((1..=10).all(|atom| (1..=10).any(|column| cosine(atom, column).abs() > 0.995)));
}
