//! What every algorithm must do, and then what is particular to some.

use crate::sandbox::{SMALL, Sandbox, assert_has, assert_near, kinds, number};

/// For some kinds, the n × p matrices that an agent sends over an edge in a round, and the rounds of an iteration here.
pub const TRAFFIC: [(&str, f64, f64); 18] = [
    ("manpg", 0.0, 1.0),
    ("dr-proxgt", 2.0, 1.0),
    ("dr-proxgt-fast", 2.0, 3.0),
    ("dr-proxgt-lean", 1.0, 3.0),
    ("drsm", 1.0, 1.0),
    ("thanos", 2.0, 1.0),
    ("destiny", 2.0, 1.0),
    ("dprgd", 1.0, 1.0),
    ("dprgt", 2.0, 1.0),
    ("drgta", 2.0, 1.0),
    ("drfgt", 2.0, 1.0),
    ("drsgd", 1.0, 1.0),
    ("deepca", 1.0, 7.0),
    ("manpg-accelerated", 0.0, 1.0),
    ("rextra", 1.0, 1.0),
    ("prox-extra", 1.0, 1.0),
    ("ddrs", 2.0, 1.0),
    ("vrsgt", 2.0, 1.0),
];
pub const SMOOTH: &str = "--set problem.kind=pca --set run.start=random";

#[test]
fn every_algorithm_descends_from_the_same_start_and_has_its_traffic_counted() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &kinds());
    let summary = sandbox.summary_of("race.toml", SMOOTH);
    let start = number(&sandbox.records("out/traces/manpg.csv")[0], "objective");
    for last in summary {
        let kind = last["label"].as_str();
        let trace = sandbox.records(&format!("out/traces/{kind}.csv"));
        // A compressed run rounds its start to multiples of 2⁻²⁸.
        let tolerance = if kind == "dr-proxgt-lean" { 1e-8 } else { 1e-15 };
        assert_near(number(&trace[0], "objective"), start, tolerance);
        // The start's value is about a quarter of the optimum.
        assert!(number(&last, "objective") < 3.0 * start, "{kind}");
        assert!(number(&last, "round") <= 200.0 && number(&last, "gradients") > 0.0, "{kind}");
        let Some((_, matrices, each)) = TRAFFIC.into_iter().find(|(known, ..)| *known == kind) else {
            continue;
        };
        let rounds = each * (200.0 / each).floor();
        assert_eq!(number(&last, "round"), rounds, "{kind}");
        assert_eq!(number(&last, "floats_sent"), matrices * rounds * 12.0 * 27.0, "{kind}");
        let stays_on_manifold = trace.iter().all(|row| number(row, "feasibility") < 1e-13);
        assert_eq!(stays_on_manifold, !["thanos", "destiny", "drfgt", "vrsgt"].contains(&kind), "{kind}");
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

#[test]
fn a_flag_picks_and_adds_algorithms() {
    let sandbox = Sandbox::new();
    let labels = |flags: &str| {
        let summary = sandbox.summary_of("small.toml --set run.rounds=5", flags);
        Vec::from_iter(summary.iter().map(|last| last["label"].clone())).join(" ")
    };
    assert_eq!(labels("--algorithm +manpg,drsm"), "dr-proxgt drsm thanos manpg");
    assert_eq!(
        labels("--algorithm thanos,slow=drsm -a DR_ProxGT --set algorithm.slow.step=0.01"),
        "thanos slow dr-proxgt"
    );
    let steps = &sandbox.json("out/run.json")["steps"];
    assert!(steps["slow"]["step"] == 0.01 && steps["dr-proxgt"]["tau"] == 2.0);
    sandbox.refuses("drprox run small.toml --algorithm thanoss", &["--algorithm thanoss", "`thanos`"]);
    sandbox.refuses("drprox check small.toml --algorithm +drgta", &["--algorithm +drgta", "smooth"]);
    sandbox.write("bad.toml", sandbox.read("small.toml") + "step = -1\n");
    sandbox.refuses("drprox run bad.toml --algorithm thanos", &["| step = -1"]);
}

const PCA: &str = "--set problem.kind=pca --set run.start.path=tests/expected/small_start.csv";

#[test]
fn deepca_drfgt_and_drgta_match_their_rules_in_numpy() {
    let sandbox = Sandbox::new();
    for (kind, keys) in [("deepca", "consensus_steps = 4"), ("drfgt", "step = 1"), ("drgta", "step = 1")] {
        sandbox.write("one.toml", format!("{SMALL}[algorithm]\nkind = '{kind}'\n{keys}"));
        sandbox.summary_of("one.toml", PCA);
        let expected = format!("tests/expected/small_pca_{kind}.csv");
        sandbox.run(&format!("drprox compare {expected} out/traces/{kind}.csv --rtol 1e-6 --atol 1e-10"));
    }
}

#[test]
fn drsgd_with_all_samples_is_drsm_and_leaves_the_other_traces_as_they_were() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &["drsm"]);
    sandbox.summary_of("race.toml", PCA);
    let alone = sandbox.files("out/traces");
    sandbox.write_race(SMALL, &["drsm", "drsgd"]);
    sandbox.summary_of("race.toml", &format!("{PCA} --set algorithm.drsgd.batch=1000"));
    sandbox.run("drprox compare out/traces/drsm.csv out/traces/drsgd.csv --rtol 1e-9 --atol 1e-12");
    assert_eq!(sandbox.files("out/traces")["drsm.csv"], alone["drsm.csv"]);
}

#[test]
fn batches_follow_the_seed_and_not_the_threads_and_larger_ones_end_nearer() {
    let sandbox = Sandbox::new();
    let base = "problem = { kind = 'pca', components = 3 }
        data = { path = 'tests/expected/small.csv', scale = 'spectral' }
        network = { topology = 'ring', agents = 6 }
        algorithm = { kind = 'drsgd', step = 2, batch = 2 }
        run = { rounds = 300 }";
    sandbox.write("one.toml", base);
    let error = |flags| number(&sandbox.summary_of("one.toml", flags)[0], "consensus_error");
    let first = error("--threads 1");
    assert!(first == error("--threads 3") && first != error("--set seed=1"));
    assert!(error("--set algorithm.batch=9") < first);
}

#[test]
fn methods_that_find_the_same_span_have_the_same_recovery() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run configs/pca_rivals.toml --out out");
    let table = sandbox.records("out/table.csv");
    assert_near(number(&table[0], "recovery"), number(&table[1], "recovery"), 1e-6);
}

#[test]
fn deepca_drsgd_and_drfgt_say_what_they_cannot_do() {
    let sandbox = Sandbox::new();
    let run = |config: &str, kind: &str| {
        format!(
            "drprox run configs/{config}.toml --set problem.lambda=0 --set 'algorithm={{kind=\"{kind}\"}}'"
        )
    };
    for config in ["compressed_modes", "dictionary_learning", "matrix_completion", "oblique"] {
        sandbox.refuses(&run(config, "deepca"), &["deepca is for PCA"]);
    }
    sandbox.refuses(&run("compressed_modes", "drsgd"), &["drsgd draws batches"]);
    sandbox.refuses(&run("oblique", "drfgt"), &["Stiefel manifold only"]);
    let output = sandbox.run("drprox check configs/pca_rivals.toml --set algorithm.drfgt.penalty=0.5");
    assert_has(&output.stderr, &["penalty = 0.5 is not below", "0.4444"]);
}

#[test]
fn gradients_and_proximal_steps_are_counted_without_the_metrics() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &["dr-proxgt", "drsm", "drsgd", "dprgt"]);
    // Two agents have 11 samples, and four have 10.
    let batch = (2.0 * 2.0 / 11.0 + 4.0 * 2.0 / 10.0) / 6.0;
    let summary = sandbox.summary_of("race.toml", &format!("{SMOOTH} --set algorithm.drsgd.batch=2"));
    // A tracker takes one more gradient than there are iterations, at the start.
    for (last, counts) in
        summary.iter().zip([[201.0, 201.0], [200.0, 0.0], [200.0 * batch, 0.0], [201.0, 0.0]])
    {
        assert_near(number(last, "gradients"), counts[0], 1e-9);
        assert_eq!(number(last, "proximal_steps"), counts[1]);
        assert_eq!(last["tracking_error"].is_empty(), last["label"].starts_with("drs"));
        // The lazy Metropolis weights of a ring of 6 have the eigenvalues 2/3 + cos(kπ/3)/3.
        assert_near(number(last, "sigma"), 5.0 / 6.0, 1e-12);
    }
}

/// The values are those of a second implementation, in NumPy.
#[test]
fn accelerated_manpg_reaches_the_values_of_manpg_in_a_third_of_its_iterations() {
    let sandbox = Sandbox::new();
    let flags = "-a manpg,manpg-accelerated --set network.agents=1 --set problem.components=5";
    for (problem, optimum) in [("sparse-pca", -8.22149353), ("cise", -8.38008498)] {
        let summary = sandbox
            .summary_of("configs/sleeping_agents.toml", &format!("{flags} --set problem.kind={problem}"));
        summary.iter().for_each(|last| assert_near(number(last, "objective"), optimum, 1e-8));
        assert!(3.0 * number(&summary[1], "round") < number(&summary[0], "round"), "{problem}");
    }
}

#[test]
fn vrsgt_needs_at_most_a_fifth_of_the_gradients_of_destiny() {
    let sandbox = Sandbox::new();
    // The scale makes L = 1/16, so these are the step 0.3/L and the penalty L.
    let config = "
        problem = { kind = 'pca', components = 5 }
        data = { synthetic = { samples = 16000, features = 10, gap = 0.8 }, scale = 'spectral' }
        network = { topology = 'erdos-renyi', agents = 16, weights = 'metropolis' }
        algorithm = [
            { kind = 'vrsgt', step = 4.8, penalty = 0.0625 },
            { kind = 'destiny', step = 4.8, penalty = 0.0625, step_rule = 'fixed' },
        ]
        run = { start = 'random', rounds = 3000, tolerance = 1e-8 }";
    sandbox.write("g.toml", config);
    let summary = sandbox.summary_of("g.toml", "");
    assert!(summary.iter().all(|last| last["status"] == "converged" && number(last, "distance") < 1e-6));
    assert!(5.0 * number(&summary[0], "gradients") <= number(&summary[1], "gradients"));
}

#[test]
fn grassmann_is_the_stiefel_problem_where_f_ignores_rotations() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml --out stiefel; drprox run small.toml --set problem.manifold=grassmann --out spans");
    assert_eq!(sandbox.files("stiefel/traces"), sandbox.files("spans/traces"));
    for config in [
        "small.toml --set problem.kind=sparse-pca",
        "configs/dictionary_learning.toml",
        "configs/unmixing.toml",
    ] {
        sandbox.refuses(
            &format!("drprox run {config} --set problem.manifold=grassmann"),
            &["problem.manifold", "rotated"],
        );
    }
}
