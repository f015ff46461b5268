//! The problems whose f_i are not smooth.

use crate::sandbox::{Sandbox, assert_has, kinds, number};

const CONFIGS: [&str; 2] = ["configs/robust_subspace.toml", "configs/l1_dictionary.toml"];

#[test]
fn drsm_recovers_what_was_planted_and_the_residual_follows_the_distance() {
    let sandbox = Sandbox::new();
    for config in CONFIGS {
        let output =
            sandbox.run(&format!("drprox run {config} --set run.record_every=100 --out out --force"));
        assert_eq!(output.stderr, "");
        let last = &sandbox.records("out/summary.csv")[0];
        assert!(last["status"] == "converged" && number(last, "distance") < 1e-8, "{last:?}");
        for row in sandbox.records("out/traces/drsm.csv").iter().filter(|row| number(row, "distance") < 1e-2)
        {
            assert!((0.1..10.0).contains(&(number(row, "residual") / number(row, "distance"))), "{row:?}");
        }
    }
}

#[test]
fn steps_that_have_vanished_are_no_convergence() {
    let sandbox = Sandbox::new();
    let flags = "--set algorithm.decay=0.9 --set run.rounds=300 --set run.record_every=100 --out out --force";
    for config in CONFIGS {
        assert_has(
            &sandbox.run(&format!("drprox run {config} {flags}")).stderr,
            &["has not converged", "Raise `decay`"],
        );
        let last = &sandbox.records("out/summary.csv")[0];
        assert_eq!(last["status"], "max-rounds");
        assert!(
            number(last, "consensus_error") < 1e-8
                && number(last, "residual") > 1e-3
                && number(last, "distance") > 1e-3
        );
    }
}

#[test]
fn the_other_methods_need_smoothing_and_then_end_within_it_of_the_answer() {
    let sandbox = Sandbox::new();
    let small = "drprox run configs/robust_subspace.toml --set problem.components=2 --set data.synthetic.features=10 \
                 --set data.synthetic.samples=600 --set data.synthetic.density=0.6 --set run.rounds=5000";
    for kind in kinds().iter().filter(|kind| *kind != "drsm") {
        sandbox.refuses(&format!("{small} -a {kind}"), &[kind, "problem.smoothing"]);
    }
    sandbox.run(&format!("{small} -a dr-proxgt,manpg --set problem.smoothing=0.05 --out out"));
    for last in sandbox.records("out/summary.csv") {
        assert!(last["status"] == "converged" && number(&last, "distance") < 0.05, "{last:?}");
    }
}

#[test]
fn a_small_smoothing_does_not_make_the_start_look_converged() {
    let sandbox = Sandbox::new();
    for config in CONFIGS {
        let flags = "-a dr-proxgt --set problem.smoothing=1e-7 --set run.tolerance=1e-6 --set run.rounds=10";
        sandbox.run(&format!("drprox run {config} {flags} --out out --force"));
        let last = &sandbox.records("out/summary.csv")[0];
        assert!(last["status"] == "max-rounds" && number(last, "residual") > 1e-2, "{last:?}");
    }
}

#[test]
fn the_automatic_step_keeps_the_agents_together_with_a_large_smoothing() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run configs/robust_subspace.toml -a dr-proxgt --set problem.smoothing=0.3 --out out");
    assert!(number(&sandbox.records("out/summary.csv")[0], "consensus_error") < 1e-3);
}

#[test]
fn the_residual_vanishes_at_the_planted_normal_of_a_hyperplane() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox run configs/robust_subspace.toml --set problem.components=1 --set data.synthetic.features=20 \
         --set algorithm.decay=0.99 --set run.rounds=3000 --set run.record_every=500 --out out",
    );
    let last = &sandbox.records("out/summary.csv")[0];
    assert!(last["status"] == "converged" && number(last, "distance") < 1e-8, "{last:?}");
}
