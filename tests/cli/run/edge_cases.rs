//! Legal extremes, and steps that are far too large.

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

#[test]
fn unusual_sizes_converge() {
    let sandbox = Sandbox::new();
    for flags in [
        "--set network.agents=1",
        "--set network.agents=2",
        "--set network.agents=7 --set network.topology=grid",
        "--set network.agents=62 --set network.topology=complete",
        "--set network.topology=star",
        "--set problem.components=1",
        "--set problem.components=9",
        "--set problem.components=9 --set problem.kind=sparse-pca",
        "--set problem.lambda=0",
        "--set problem.lambda=0 --set network.agents=1",
    ] {
        let common = "--set algorithm.dr-proxgt.tau=auto --set run.rounds=8000 --set run.record_every=500";
        let summary = sandbox.summary_of("small.toml", &format!("{common} {flags}"));
        assert!(
            number(&summary[0], "residual").max(number(&summary[0], "consensus_error")) < 1e-8,
            "{flags}"
        );
        assert!(summary.iter().all(|last| number(last, "objective").is_finite()), "{flags}");
    }
}

#[test]
fn a_huge_lambda_leaves_only_p_rows() {
    let sandbox = Sandbox::new();
    for kind in ["cise", "sparse-pca"] {
        let flags = format!(
            "--set problem.kind={kind} --set problem.lambda=1000 --set 'algorithm={{kind=\"dr-proxgt\"}}'"
        );
        assert!(number(&sandbox.summary_of("small.toml", &flags)[0], "residual") < 1e-6);
        let solution = sandbox.read("out/solutions/dr-proxgt.csv");
        assert_eq!(solution.lines().filter(|line| line.ends_with(",0,0,0")).count(), 6, "{kind}");
    }
}

#[test]
fn the_first_and_last_rows_are_always_recorded() {
    let sandbox = Sandbox::new();
    for (flags, rounds) in [
        ("--set run.rounds=0", &["0"][..]),
        ("--set run.rounds=1", &["0", "1"]),
        ("--set run.rounds=7 --set run.record_every=3", &["0", "3", "6", "7"]),
        ("--set run.rounds=7 --set algorithm.dr-proxgt.consensus_steps=3", &["0", "3", "6"]),
    ] {
        sandbox.summary_of("small.toml", flags);
        assert!(
            sandbox.records("out/traces/dr-proxgt.csv").iter().map(|row| &row["round"]).eq(rounds),
            "{flags}"
        );
    }
}

#[test]
fn constant_features_change_nothing_and_get_no_loading() {
    let sandbox = Sandbox::new();
    sandbox.run("sed '1s/$/,k,z/; 2,$s/$/,0.1,0/' tests/expected/small.csv > wider.csv");
    for scale in ["spectral", "unit-features"] {
        let flags = format!("--set data.scale={scale} --set run.rounds=10 --set algorithm.dr-proxgt.tau=0.5");
        let narrow = sandbox.summary_of("small.toml", &flags);
        for (wide, narrow) in
            sandbox.summary_of("small.toml", &format!("{flags} --set data.path=wider.csv")).iter().zip(narrow)
        {
            assert_near(number(wide, "objective"), number(&narrow, "objective"), 1e-10);
            assert!(
                sandbox.read(&format!("out/solutions/{}.csv", wide["label"])).ends_with("k,0,0,0\nz,0,0,0\n")
            );
        }
    }
}

#[test]
fn twenty_thousand_rounds_stay_finite() {
    let sandbox = Sandbox::new();
    for kind in ["cise", "sparse-pca"] {
        let summary =
            sandbox.summary_of("small.toml", &format!("--set problem.kind={kind} --set run.rounds=20000"));
        assert!(
            summary.iter().all(|last| last["round"] == "20000") && number(&summary[0], "residual") < 1e-11
        );
    }
}

#[test]
fn a_huge_step_never_passes_for_a_result_and_the_others_still_run() {
    let sandbox = Sandbox::new();
    for tau in ["1e3", "1e12", "1e300"] {
        let (code, output) = sandbox
            .attempt(&format!("drprox run small.toml --out out --force --set algorithm.dr-proxgt.tau={tau}"));
        let summary = sandbox.records("out/summary.csv");
        assert_eq!(code, if summary[0]["status"] == "diverged" { 3 } else { 0 });
        assert_has(&output.stderr, &["warning: dr-proxgt: tau =", "a smaller step"]);
        assert!(summary[2]["round"] == "200" && !sandbox.records("out/traces/dr-proxgt.csv").is_empty());
    }
}

#[test]
fn divergence_is_a_status_with_a_trace_and_exit_code_3() {
    let sandbox = Sandbox::new();
    let flags = "--set algorithm.thanos.step=1e6 --set algorithm.thanos.step_rule=fixed";
    for every in [1, 1000] {
        let output = sandbox.expect(
            3,
            &format!("drprox run small.toml --out out --force {flags} --set run.record_every={every}"),
        );
        assert_has(&output.stderr, &["thanos: diverged"]);
        assert!(sandbox.records("out/summary.csv").iter().map(|last| &last["status"]).eq([
            "max-rounds",
            "max-rounds",
            "diverged"
        ]));
        assert!(!sandbox.read("out/traces/thanos.csv").contains("NaN"));
    }
}

#[test]
fn a_stationary_start_is_no_failure_and_a_run_without_an_iteration_says_so() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox run small.toml --set problem.lambda=0 --set run.rounds=60");
    assert!(!output.stderr.contains("no lower"), "{}", output.stderr);
    let output = sandbox.run("drprox run small.toml --set algorithm.dr-proxgt.consensus_steps=500");
    assert_has(&output.stderr, &["dr-proxgt: made no iteration"]);
}

#[test]
fn an_indefinite_matrix_has_no_explained_variance() {
    let sandbox = Sandbox::new();
    sandbox.write("c.csv", "2,1,0\n1,-2,1\n0,1,0\n");
    sandbox.summary_of(
        "small.toml",
        "--set data.path=c.csv --set data.covariance=true --set problem.components=1",
    );
    assert!(!sandbox.path("out/components").exists());
}
