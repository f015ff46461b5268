//! One suite for every algorithm.

use crate::sandbox::{SMALL, Sandbox, assert_has, assert_near, number};

/// Each kind, and the n × p matrices that it sends over an edge in a round.
pub const ALL: [(&str, Option<f64>); 13] = [
    ("manpg", Some(0.0)),
    ("dr-proxgt", Some(2.0)),
    ("dr-proxgt-fast", Some(2.0)),
    ("dr-proxgt-lean", Some(1.0)),
    ("drsm", Some(1.0)),
    ("thanos", Some(2.0)),
    ("destiny", Some(2.0)),
    ("dprgd", Some(1.0)),
    ("dprgt", Some(2.0)),
    ("drgta", Some(2.0)),
    ("drfgt", Some(2.0)),
    ("drsgd", Some(1.0)),
    ("deepca", Some(1.0)),
];
pub const SMOOTH: &str = "--set problem.kind=pca --set run.start=random";

#[test]
fn every_algorithm_descends_from_the_same_start_and_has_its_traffic_counted() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &ALL.map(|(kind, _)| kind));
    let summary = sandbox.summary_of("race.toml", SMOOTH);
    let start = number(&sandbox.records("out/traces/manpg.csv")[0], "objective");
    for ((kind, matrices), last) in ALL.into_iter().zip(summary) {
        let trace = sandbox.records(&format!("out/traces/{kind}.csv"));
        // A compressed run rounds its start to multiples of 2⁻²⁸.
        let tolerance = if kind == "dr-proxgt-lean" { 1e-8 } else { 1e-15 };
        assert_near(number(&trace[0], "objective"), start, tolerance);
        // The start's value is about a quarter of the optimum.
        assert!(number(&last, "objective") < 3.0 * start, "{kind}");
        // An iteration of these takes several rounds here.
        let rounds = match kind {
            "dr-proxgt-fast" | "dr-proxgt-lean" => 198.0,
            "deepca" => 196.0,
            _ => 200.0,
        };
        assert_eq!(number(&last, "round"), rounds, "{kind}");
        matrices
            .inspect(|matrices| assert_eq!(number(&last, "floats_sent"), matrices * rounds * 12.0 * 27.0));
        let stays_on_manifold = trace.iter().all(|row| number(row, "feasibility") < 1e-13);
        assert_eq!(stays_on_manifold, !["thanos", "destiny", "drfgt"].contains(&kind), "{kind}");
    }
}

#[test]
fn tracking_methods_reach_the_eigenvalue_optimum() {
    let sandbox = Sandbox::new();
    sandbox.write_race(
        SMALL,
        &["manpg", "dr-proxgt", "dr-proxgt-fast", "thanos", "destiny", "dprgt", "drgta", "drfgt", "deepca"],
    );
    // The spectral start's value is −½ the sum of the leading eigenvalues.
    let optimum =
        number(&sandbox.summary_of("race.toml", "--set problem.kind=pca --set run.rounds=0")[0], "objective");
    for last in
        sandbox.summary_of("race.toml", &format!("{SMOOTH} --set run.rounds=20000 --set run.tolerance=1e-9"))
    {
        assert_eq!(last["status"], "converged", "{}", last["label"]);
        assert_near(number(&last, "objective"), optimum, 1e-10);
    }
}

#[test]
fn traces_are_identical_for_any_number_of_threads_and_order_of_algorithms() {
    let sandbox = Sandbox::new();
    // Large enough that every stage is shared among threads.
    let base = "problem = { kind = 'cise', components = 6, lambda = 0.01 }
        data = { synthetic = { samples = 3000, features = 200 }, scale = 'spectral', split = 'shuffled' }
        network = { topology = 'erdos-renyi', agents = 60, link_failure = 0.1 }
        run = { rounds = 15 }";
    let mut kinds = ["dr-proxgt", "dr-proxgt-fast", "dr-proxgt-lean", "drsm", "thanos", "manpg"];
    let traces = [1, 2, 5].map(|threads| {
        kinds.rotate_left(1);
        sandbox.write_race(base, &kinds);
        sandbox.summary_of("race.toml", &format!("--threads {threads}"));
        sandbox.files("out/traces")
    });
    assert!(traces[0] == traces[1] && traces[0] == traces[2]);
}

#[test]
fn an_algorithm_says_which_problems_it_cannot_solve() {
    let sandbox = Sandbox::new();
    for kind in ["destiny", "dprgd", "dprgt", "drgta", "drfgt", "drsgd", "deepca"] {
        sandbox.write_race(SMALL, &[kind]);
        sandbox.refuses("drprox run race.toml", &[kind, "smooth problems only"]);
    }
    sandbox.refuses(
        "drprox run small.toml --set problem.manifold=oblique",
        &["thanos", "Stiefel manifold only"],
    );
}

#[test]
fn uncoupled_columns_on_the_oblique_manifold_get_a_warning() {
    let output = Sandbox::new().run("drprox check configs/oblique.toml --set problem.coupling=0");
    assert_has(&output.stderr, &["same vector", "problem.coupling"]);
}

#[test]
fn eta_converges_below_its_limit_and_oscillates_above_it_with_a_warning() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox run configs/oscillation.toml --out out");
    let errors: Vec<f64> =
        sandbox.records("out/summary.csv").iter().map(|last| number(last, "consensus_error")).collect();
    assert!(errors[0] < 1e-10 && errors[1] > 1e-3 && errors[2] > 1e-3);
    assert_has(
        &output.stderr,
        &["eta 0.68: eta = 0.68 is not below", "lazy-metropolis", "0.66 or less", "eta 1: oscillates"],
    );
    assert!(!output.stderr.contains("eta 0.65"));
}

#[test]
fn the_destiny_start_is_the_spectral_start_and_its_rounds_are_apart() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml --set run.rounds=10 --out spectral");
    let output =
        sandbox.run("drprox run small.toml --set run.rounds=10 --set run.start=destiny --out destiny");
    sandbox.run("drprox compare spectral/traces destiny/traces --atol 1e-8; drprox compare spectral/solutions destiny/solutions --atol 1e-8");
    assert_has(
        &output.stdout,
        &[&format!("The start took {} rounds", sandbox.json("destiny/run.json")["start_rounds"])],
    );
}
