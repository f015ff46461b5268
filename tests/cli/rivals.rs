//! What is particular to DeEPCA, DRFGT and DRSGD.

use crate::sandbox::{SMALL, Sandbox, assert_has, assert_near, number};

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
fn each_says_what_it_cannot_do() {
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
