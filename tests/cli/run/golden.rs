//! Regression against the golden traces, which `scripts/goldens` writes.

use std::fs;

use crate::sandbox::{REPOSITORY, Sandbox, assert_has, number};

const CLOSE: &str = "--rtol 1e-6 --atol 1e-9";
const LOOSE: &str = "--rtol 0.02 --atol 0";

/// Runs the shipped configs that `is_chosen` accepts, and the default sweep, with these environment variables.
fn assert_golden(environment: &str, is_chosen: fn(&str) -> bool) {
    let sandbox = Sandbox::new();
    let configs = fs::read_dir(format!("{REPOSITORY}/configs")).unwrap().map(|entry| entry.unwrap().path());
    let names = configs.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned());
    for name in names.filter(|name| is_chosen(name)).chain(["sweep".into()]) {
        let command = if name == "sweep" { name.clone() } else { format!("run configs/{name}.toml") };
        sandbox.run(&format!("{environment} drprox {command} --out {name}"));
        sandbox.run(&format!("drprox compare tests/golden/close/{name} {name} {CLOSE}"));
        if sandbox.path(&format!("tests/golden/loose/{name}")).exists() {
            sandbox.run(&format!("drprox compare tests/golden/loose/{name} {name} {LOOSE}"));
        }
        if name.starts_with("mnist") {
            assert_dr_proxgt_falls_linearly_below_the_baselines(&sandbox, &name);
        }
    }
}

fn assert_dr_proxgt_falls_linearly_below_the_baselines(sandbox: &Sandbox, run: &str) {
    let (trace, summary) = (
        sandbox.records(&format!("{run}/traces/dr-proxgt.csv")),
        sandbox.records(&format!("{run}/summary.csv")),
    );
    for column in ["stationarity", "consensus_error"] {
        let every_hundredth: Vec<f64> =
            trace.iter().skip(100).step_by(100).map(|row| number(row, column)).collect();
        assert!(
            every_hundredth.windows(2).all(|pair| pair[1] < (0.5 * pair[0]).max(1e-12)),
            "{run} {column}"
        );
        assert!(
            summary[1..].iter().all(|baseline| number(&summary[0], column) < 1e-3 * number(baseline, column))
        );
    }
}

#[test]
fn every_shipped_config_and_the_sweep_match_their_goldens() {
    assert_golden("", |_| true);
}

/// Plain arithmetic rounds differently, as another processor would. MNIST would take minutes without SIMD.
#[test]
fn the_goldens_hold_without_simd() {
    assert_golden("DRPROX_SIMD=off", |name| !name.starts_with("mnist"));
}

#[test]
fn a_step_that_is_one_percent_off_is_caught() {
    let sandbox = Sandbox::new();
    sandbox.summary_of("configs/mortality_er.toml", "--set algorithm.dr-proxgt.tau=1.01");
    let output = sandbox.expect(1, &format!("drprox compare tests/golden/close/mortality_er out {CLOSE}"));
    assert_has(&output.stdout, &["out/traces/dr-proxgt.csv", "(iteration 0)", "column stationarity"]);
}
