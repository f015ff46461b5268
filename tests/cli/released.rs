//! What each release stored and offered keeps working.

use crate::sandbox::{Sandbox, assert_has};

/// Each stored run, and the labels whose traces must never change. The others are our own methods or have automatic
/// steps, which may improve.
const RUNS: [(&str, &[&str]); 9] = [
    ("1/shuffled", &["dprgt", "drgta"]),
    ("1/synthetic", &["dr-proxgt", "drsm", "manpg", "thanos"]),
    ("1/sweep/lambda=0.05", &["dr-proxgt", "drsm", "thanos"]),
    ("1/sweep/lambda=0.1", &["dr-proxgt", "drsm", "thanos"]),
    ("2/completion", &["manpg"]),
    ("2/fit", &[]),
    ("2/methods", &["drsgd"]),
    ("2/tune", &["dprgt", "drgta"]),
    ("2/unmixing", &["manpg"]),
];
const AGREE: &str = "--rtol 1e-6 --atol 1e-9";

fn with_stored_folders() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("cp -r tests/released stored");
    sandbox
}

fn labels(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    sandbox.records(&format!("{folder}/summary.csv")).iter().map(|last| last["label"].clone()).collect()
}

#[test]
fn stored_folders_plot_and_compare() {
    let sandbox = with_stored_folders();
    for folder in RUNS.map(|(run, _)| run).into_iter().chain(["1/sweep"]) {
        sandbox.run(&format!("drprox plot stored/{folder} --y residual,objective --output curves.svg"));
        for label in labels(&sandbox, &format!("stored/{folder}")) {
            // A legend has the published name, which differs from the kind in its capitals.
            assert_has(&sandbox.read("curves.svg").to_lowercase(), &[&label, "residual"]);
        }
        let output = sandbox.run(&format!("drprox compare tests/released/{folder} stored/{folder}"));
        assert_has(&output.stdout, &["values agree"]);
    }
    for (run, _) in RUNS {
        let label = labels(&sandbox, &format!("stored/{run}")).remove(0);
        sandbox.run(&format!("drprox plot stored/{run} --solution {label} --output solution.svg"));
        assert_has(&sandbox.read("solution.svg"), &[&label]);
    }
}

/// This also pins the shuffled and the Dirichlet split, the random start, the batches and the link failures.
#[test]
fn stored_configs_give_the_stored_traces() {
    let sandbox = with_stored_folders();
    for (run, pinned_labels) in RUNS {
        let (stored, again) = (format!("stored/{run}"), format!("again/{run}"));
        sandbox.run(&format!("drprox run {stored}/config.toml --out {again}"));
        assert_eq!(labels(&sandbox, &again), labels(&sandbox, &stored));
        let traces = pinned_labels.iter().map(|label| format!("traces/{label}.csv"));
        let inputs = ["weights.csv", "planted.csv", "preparation.csv"].map(String::from);
        let inputs = inputs.into_iter().filter(|file| sandbox.path(&format!("{stored}/{file}")).exists());
        for file in traces.chain(inputs) {
            sandbox.run(&format!("drprox compare {stored}/{file} {again}/{file} {AGREE}"));
        }
    }
}

#[test]
fn a_stored_fit_gives_the_stored_scores() {
    let sandbox = with_stored_folders();
    sandbox.run(
        "cd stored/2; drprox transform fit data/new.csv --output scores.csv
         drprox compare data/new_scores.csv scores.csv --rtol 1e-12 --atol 1e-14",
    );
    let lines = |file: &str| sandbox.read(&format!("stored/2/{file}")).lines().count();
    assert_eq!(lines("scores.csv"), lines("data/new_scores.csv"));
}

#[test]
fn a_stored_sweep_resumes_without_running_its_finished_cells_again() {
    let sandbox = with_stored_folders();
    let cell = || sandbox.files("stored/1/sweep/lambda=0.1");
    let before = cell();
    sandbox.run("drprox sweep --lambda 0.05,0.1,0.15 --set run.rounds=12 --out stored/1/sweep --resume");
    assert_eq!(cell(), before);
    assert_eq!(sandbox.records("stored/1/sweep/summary.csv").len(), 9);
    sandbox.run("drprox compare tests/released/1/sweep stored/1/sweep --rtol 0 --atol 0");
}

#[test]
fn every_released_flag_remains() {
    let sandbox = Sandbox::new();
    let flags = sandbox.run("cat tests/released/*/flags.txt | sort -u").stdout;
    for line in flags.lines() {
        let (command, flag) = line.split_once(' ').unwrap();
        let command = command.trim_start_matches("drprox");
        assert_has(&sandbox.run(&format!("drprox {command} --help")).stdout, &[flag]);
    }
}
