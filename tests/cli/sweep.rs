//! `drprox sweep`.

use crate::sandbox::{Sandbox, assert_has, number};

#[test]
fn the_papers_table_needs_no_files_and_dr_proxgt_wins_it() {
    let sandbox = Sandbox::empty();
    let output = sandbox.run("drprox sweep --lambda 0.05,0.1,0.15");
    assert_has(
        &output.stdout,
        &["function value", "sparsity", "consensus error", "(-7.76)", "(64.21%)", "τ = 10"],
    );
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    let summary = sandbox.records("results/mortality_er/summary.csv");
    for (cell, lambda) in summary.chunks(3).zip(["0.05", "0.1", "0.15"]) {
        assert!(
            cell[0]["label"] == "dr-proxgt"
                && cell.iter().all(|last| last["lambda"] == lambda && last["round"] == "600")
        );
        for baseline in &cell[1..] {
            assert!(number(&cell[0], "objective") < number(baseline, "objective"));
            assert!(number(&cell[0], "sparsity") > number(baseline, "sparsity"));
        }
    }
}

#[test]
fn keys_give_their_product_and_a_cell_equals_a_single_run() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml --vary network.topology=ring,star --vary algorithm.drsm.step=0.1,1 --out out");
    assert!(sandbox.read("out/summary.csv").starts_with("network.topology,algorithm.drsm.step,label,"));
    assert_eq!(sandbox.records("out/summary.csv").len(), 12);
    sandbox.run("drprox run small.toml --set network.topology=star --set algorithm.drsm.step=0.1 --threads 1 --out one");
    assert_eq!(sandbox.files("one"), {
        let mut cell = sandbox.files("out/network.topology=star,algorithm.drsm.step=0.1");
        cell.insert("config.toml".into(), sandbox.read("one/config.toml"));
        cell
    });
}

#[test]
fn repeats_differ_from_one_another_and_not_from_a_rerun() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --set network.topology=erdos-renyi --set seed=5 --set run.rounds=20 --repeats 3";
    assert_has(&sandbox.run(&format!("{sweep} --out a; {sweep} --out b")).stdout, &[" [", "]"]);
    assert_eq!(sandbox.files("a"), sandbox.files("b"));
    let summary = sandbox.records("a/summary.csv");
    assert!(summary.iter().step_by(3).map(|last| &last["seed"]).eq(["5", "6", "7"]));
    assert!(
        summary[0]["residual"] != summary[3]["residual"] && summary[3]["residual"] != summary[6]["residual"]
    );
    assert_has(
        &sandbox.run("drprox sweep small.toml --repeats 2 --out c").stderr,
        &["nothing in this config is random"],
    );
}

#[test]
fn a_diverged_cell_is_recorded_and_the_sweep_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.expect(3, "drprox sweep small.toml --set algorithm.thanos.step_rule=fixed --vary algorithm.thanos.step=1e6,0.1 --out out");
    let summary = sandbox.records("out/summary.csv");
    assert_eq!([&summary[2]["status"], &summary[5]["status"]], ["diverged", "max-rounds"]);
}

#[test]
fn bad_input_in_any_cell_stops_the_sweep_before_it_begins() {
    let sandbox = Sandbox::new();
    let many = (1..400).map(|value| value.to_string()).collect::<Vec<_>>().join(",");
    for (flags, words) in [
        ("--vary problem.components=2,10", "problem.components=10"),
        ("--lambda 0.1,-1", "0 or more"),
        ("--lambda 0.1,0.1", "twice"),
        ("--lambda 0.1 --vary problem.lambda=0.2", "twice"),
        ("", "nothing to sweep"),
        (&format!("--vary seed={many} --vary run.rounds={many}"), "above the limit"),
    ] {
        sandbox.refuses(&format!("drprox sweep small.toml {flags}"), &[words]);
    }
}

#[test]
fn a_value_without_effect_does_not_pass_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.refuses("drprox sweep --set problem.mu=0.5", &["cannot be set too"]);
    assert_has(
        &sandbox.run("drprox sweep small.toml --lambda 0.1,0.2 --vary problem.kind=pca").stderr,
        &["the same experiment"],
    );
}

#[test]
fn an_unchanged_algorithm_runs_once() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml --vary algorithm.drsm.step=1..2 --lambda 0.01,0.02 --out out");
    // The seconds of two runs never agree in every row.
    let trace = |lambda, step, label| {
        sandbox.read(&format!("out/lambda={lambda},algorithm.drsm.step={step}/traces/{label}.csv"))
    };
    assert_eq!(trace(0.02, 1, "thanos"), trace(0.02, 2, "thanos"));
    assert_ne!(trace(0.01, 2, "thanos"), trace(0.02, 2, "thanos"));
    assert_ne!(trace(0.02, 1, "drsm"), trace(0.02, 2, "drsm"));
}

#[test]
fn a_cell_that_is_a_link_is_neither_filled_nor_cleared() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --set run.rounds=2 --out out --force";
    sandbox.run(&format!("{sweep} --lambda 0.1; mv out/lambda=0.1 one; ln -s ../one out/lambda=0.1"));
    let before = sandbox.files("one");
    sandbox.refuses(&format!("{sweep} --lambda 0.1"), &["lambda=0.1", "link"]);
    sandbox.run(&format!("{sweep} --lambda 0.2"));
    assert_eq!(sandbox.files("one"), before);
}

#[test]
fn a_race_begins_with_status_and_rounds_and_warns_once_of_each_kind() {
    let sandbox = Sandbox::new();
    let output = sandbox.run(
        "drprox sweep small.toml -a dr-proxgt,drsm --set algorithm.dr-proxgt.eta=1.9 --set run.tolerance=1e-6 \
         --vary network.agents=3..6",
    );
    let heading: Vec<&str> = output.stdout.lines().next().unwrap().split_whitespace().collect();
    assert_eq!(heading, ["network.agents", "algorithm", "status", "rounds", "residual"]);
    assert_has(&output.stdout, &[">200"]);
    assert_eq!(output.stderr.matches("eta = 1.9").count(), 1, "{}", output.stderr);
    assert_has(&output.stderr, &["4 such warnings in all, of dr-proxgt"]);
}

#[test]
fn cells_and_trials_side_by_side_give_the_files_and_messages_of_one_thread() {
    let sandbox = Sandbox::new();
    let tuned = "small.toml --set problem.kind=pca --set run.start=random --set run.tolerance=1e-6";
    for command in [
        "sweep small.toml --vary algorithm.dr-proxgt.tau=1,2,900 --set run.start=random --repeats 3"
            .to_owned(),
        format!("sweep {tuned} -a dr-proxgt --vary network.agents=3,4 --repeats 2 --tune"),
        format!("tune {tuned} -a dr-proxgt,drgta"),
    ] {
        let [one, many] = [1, 4].map(|threads| {
            let output =
                sandbox.run(&format!("rm -rf out; drprox {command} --threads {threads} --out out --quiet"));
            let mut files = sandbox.files("out");
            files.retain(|name, _| name.ends_with(".csv") || name.ends_with(".toml"));
            (files, output.stderr)
        });
        assert_eq!(one, many, "{command}");
    }
}
