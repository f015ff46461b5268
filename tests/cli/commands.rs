//! The commands that run no experiment.

use std::fs;

use crate::sandbox::{REPOSITORY, Sandbox, assert_has};

#[test]
fn check_describes_the_experiment_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox check small.toml --set network.weights=metropolis");
    let facts = [
        "62 samples × 9 features",
        "10 to 11",
        "σ = 0.666667",
        "λ_min = -0.333333",
        "L = 0.166667",
        "memory",
    ];
    assert_has(&output.stdout, &facts);
    assert_has(&output.stderr, &["eta = 1 is not below", "lazy-metropolis"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn init_writes_configs_that_run_and_spares_edited_ones() {
    let sandbox = Sandbox::empty();
    sandbox
        .run("drprox init; drprox init; drprox run configs/mortality_er.toml --set run.rounds=3 --out out");
    assert_eq!(sandbox.files("configs"), Sandbox::new().files("configs/"));
    sandbox.refuses("drprox run configs/mnist_ring.toml", &["data/mnist/train-images-idx3-ubyte.gz", "copy"]);
    sandbox.refuses("echo '# mine' >> configs/pca.toml; drprox init", &["pca.toml", "nothing was written"]);
}

#[test]
fn plot_draws_runs_sweeps_overlays_and_solutions() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml --out a; drprox run small.toml --set run.rounds=0 --out b");
    sandbox.run("drprox sweep small.toml --lambda 0.01,0.1 --repeats 2 --set run.start=random --set run.tolerance=1e-3 --out s");
    for (arguments, words) in [
        ("a b --x floats_sent --y objective", &["a: drsm", "b: thanos", "floats sent"][..]),
        ("s --x seconds", &["λ = 0.01", "λ = 0.1"]),
        ("a/traces/drsm.csv", &["drsm"]),
        ("a --solution drsm", &["drsm"]),
    ] {
        sandbox.run(&format!("drprox plot {arguments}"));
        assert_has(&sandbox.read("plot.svg"), words);
    }
    sandbox.run(
        "drprox plot a --output again.svg; cmp again.svg a/convergence.svg; drprox plot a --output a.png",
    );
    assert!(fs::read(sandbox.path("a.png")).unwrap().starts_with(b"\x89PNG"));
    sandbox.refuses("drprox plot a --y residul", &["Did you mean `residual`?"]);
    sandbox.refuses("drprox plot a --output a.eps", &[".svg, .png or .pdf"]);
    sandbox.refuses("drprox plot configs", &["no traces"]);
}

#[test]
fn compare_names_the_file_row_and_column_of_a_difference() {
    let sandbox = Sandbox::new();
    sandbox.write("a/t.csv", "iteration,objective,seconds\n0,1,5\n2,3,5\n");
    for (content, code, words) in [
        ("seconds,objective,iteration,more\n9,1.0000001,0,x\n9,2,1,x\n9,3,2,x\n", 0, "agree"),
        (
            "iteration,objective\n0,1\n2,3.1\n",
            1,
            "b/t.csv: line 3 (iteration 2), column objective: 3.1, not 3",
        ),
        ("iteration,objective\n0,NaN\n2,3\n", 1, "NaN, not 1"),
        ("iteration,objective\n0,1\n", 1, "the row of iteration 2 is missing"),
        ("iteration\n0\n2\n", 1, "the column objective is missing"),
    ] {
        sandbox.write("b/t.csv", content);
        assert_has(&sandbox.expect(code, "drprox compare a b").stdout, &[words]);
    }
    assert_has(
        &sandbox.expect(1, "rm b/t.csv; drprox compare a b").stdout,
        &["b/t.csv: the file is missing"],
    );
    sandbox.refuses("drprox compare b a", &["no values"]);
    sandbox.refuses("drprox compare a absent", &["absent"]);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let sandbox = Sandbox::empty();
    for command in
        ["", "run", "sweep", "reproduce", "check", "plot", "compare", "init", "completions", "schema"]
    {
        assert_has(&sandbox.run(&format!("drprox {command} --help")).stdout, &["Example"]);
    }
    assert_has(&sandbox.run("drprox completions bash").stdout, &["--resume"]);
}

#[test]
fn the_schema_file_is_current() {
    let saved = fs::read_to_string(format!("{REPOSITORY}/docs/config.schema.json")).unwrap();
    assert!(
        Sandbox::empty().run("drprox schema").stdout == saved,
        "run: drprox schema > docs/config.schema.json"
    );
}
