//! What a release stored and offered keeps working.

use crate::sandbox::{Sandbox, assert_has};

const RUNS: [&str; 4] = ["shuffled", "synthetic", "sweep/lambda=0.05", "sweep/lambda=0.1"];
/// Their steps are automatic, and may improve.
const FREE_TO_IMPROVE: [&str; 2] = ["shuffled/traces/dr-proxgt.csv", "shuffled/traces/dr-proxgt-fast.csv"];
const AGREE: &str = "--rtol 1e-6 --atol 1e-9";

fn with_stored_folders() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("cp -r tests/released/1 stored");
    sandbox
}

#[test]
fn stored_folders_plot_and_compare() {
    let sandbox = with_stored_folders();
    for folder in RUNS.into_iter().chain(["sweep"]) {
        sandbox.run(&format!("drprox plot stored/{folder} --y residual,objective --output curves.svg"));
        assert_has(&sandbox.read("curves.svg"), &["dr-proxgt", "residual"]);
        let output = sandbox.run(&format!("drprox compare tests/released/1/{folder} stored/{folder}"));
        assert_has(&output.stdout, &["values agree"]);
    }
    for folder in RUNS {
        sandbox.run(&format!("drprox plot stored/{folder} --solution dr-proxgt --output solution.svg"));
        assert_has(&sandbox.read("solution.svg"), &["dr-proxgt"]);
    }
}

/// This also pins the shuffled and the Dirichlet split, the random start and the link failures.
#[test]
fn stored_configs_give_the_stored_traces() {
    let sandbox = with_stored_folders();
    for run in RUNS {
        sandbox.run(&format!("drprox run stored/{run}/config.toml --out again/{run}"));
        let files = sandbox.files(&format!("stored/{run}")).into_keys();
        let pinned = files
            .filter(|file| file.starts_with("traces/") || ["weights.csv", "planted.csv"].contains(&&**file));
        for file in
            pinned.map(|file| format!("{run}/{file}")).filter(|file| !FREE_TO_IMPROVE.contains(&&**file))
        {
            sandbox.run(&format!("drprox compare stored/{file} again/{file} {AGREE}"));
        }
    }
}

#[test]
fn a_stored_sweep_resumes_without_running_its_finished_cells_again() {
    let sandbox = with_stored_folders();
    let cell = || sandbox.files("stored/sweep/lambda=0.1");
    let before = cell();
    sandbox.run("drprox sweep --lambda 0.05,0.1,0.15 --set run.rounds=12 --out stored/sweep --resume");
    assert_eq!(cell(), before);
    assert_eq!(sandbox.records("stored/sweep/summary.csv").len(), 9);
    sandbox.run("drprox compare tests/released/1/sweep stored/sweep --rtol 0 --atol 0");
}

#[test]
fn every_released_flag_remains() {
    let sandbox = Sandbox::new();
    for line in sandbox.read("tests/released/1/flags.txt").lines() {
        let (command, flag) = line.split_once(' ').unwrap();
        let command = command.trim_start_matches("drprox");
        assert_has(&sandbox.run(&format!("drprox {command} --help")).stdout, &[flag]);
    }
}
