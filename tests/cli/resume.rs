//! `--resume`, for runs, sweeps and tuning.

use crate::sandbox::{SMALL, Sandbox, assert_has, kinds, number};

/// DRSM, the second of three, takes long enough to be stopped.
const RUN: &str = "drprox run small.toml --set run.rounds=1500 --set 'run.start=\"random\"'";

fn stop(sandbox: &Sandbox, command: &str, file: &str, (signal, code): (&str, i32)) -> String {
    sandbox.expect(code, &format!("set -m; {command} & await {file}; kill -{signal} $!; wait $!")).stderr
}

fn offered(stderr: &str) -> &str {
    stderr.lines().find_map(|line| line.split_once("To resume: ")).expect(stderr).1
}

#[test]
fn a_resumed_run_keeps_the_algorithms_that_finished_and_ends_like_one_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{RUN} --out results/alone"));
    for ending in [("INT", 130), ("KILL", 137)] {
        let stderr = stop(&sandbox, RUN, "results/small/traces/drsm.partial.csv", ending);
        let first = sandbox.read("results/small/traces/dr-proxgt.csv");
        let resume = if ending.0 == "INT" { offered(&stderr).into() } else { format!("{RUN} --resume") };
        assert_has(&sandbox.run(&resume).stdout, &["dr-proxgt", "thanos", "in results/small\n"]);
        assert_eq!(sandbox.read("results/small/traces/dr-proxgt.csv"), first, "it ran again");
        assert_eq!(sandbox.files("results/small"), sandbox.files("results/alone"));
        sandbox.run("rm -r results/small");
    }
}

#[test]
fn an_interrupted_force_resumes_and_then_replaces() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("{RUN} --out alone; drprox run small.toml --out out --set algorithm.thanos.label=old"));
    let stderr =
        stop(&sandbox, &format!("{RUN} --out out --force"), "out/traces/drsm.partial.csv", ("INT", 130));
    let first = sandbox.read("out/traces/dr-proxgt.partial.csv");
    sandbox.run(offered(&stderr));
    assert_eq!(sandbox.read("out/traces/dr-proxgt.csv"), first, "it ran again");
    assert_eq!(sandbox.files("out"), sandbox.files("alone"));
}

#[test]
fn a_finished_run_stays_and_a_damaged_algorithm_alone_runs_again() {
    let sandbox = Sandbox::new();
    let first = sandbox.run("drprox run small.toml --out out; cp -r out before").stdout;
    assert_eq!(sandbox.run("drprox run small.toml --out out --resume; diff -r out before").stdout, first);
    let damaged = sandbox.run("sed -i '$d' out/traces/drsm.csv; drprox run small.toml --out out --resume");
    assert_has(&damaged.stderr, &["finished already: dr-proxgt, thanos\n"]);
    let emptied = sandbox.run(": > out/solutions/thanos.svg; drprox run small.toml --out out --resume");
    assert_has(&emptied.stderr, &["finished already: dr-proxgt, drsm\n"]);
    assert_eq!(sandbox.files("out"), sandbox.files("before"));
}

#[test]
fn changed_results_are_named_and_set_aside_and_still_repeat() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --lambda 0.05,0.1 --out out --set data.path=own.csv";
    sandbox.run(&format!("cp tests/expected/small.csv own.csv; {sweep} --set run.rounds=230"));
    let before = sandbox.files("out/lambda=0.1/traces");
    assert_has(
        &sandbox.run(&format!("{sweep} --resume")).stderr,
        &["`run.rounds` was 230 and is now 200", "out/lambda=0.05/earlier", "out/lambda=0.1/earlier"],
    );
    assert_eq!(sandbox.records("out/summary.csv")[0]["round"], "200");
    sandbox.run(&format!("{sweep} --force; drprox run out/lambda=0.1/earlier/config.toml --out again"));
    assert_eq!(sandbox.files("out/lambda=0.1/earlier/traces"), before);
    assert_eq!(sandbox.files("again/traces"), before);

    let run = "drprox run small.toml --set data.path=own.csv --out one --resume";
    assert_has(
        &sandbox.run(&format!("{run}; sed -i '$d' own.csv; {run}")).stderr,
        &["`data.path`", "one/earlier"],
    );
    assert_has(
        &sandbox.run(&format!("{run} --set algorithm.drsm.step=0.25")).stderr,
        &["`algorithm.drsm.step`", "one/earlier-2"],
    );
}

#[test]
fn a_folder_with_fewer_files_columns_and_keys_is_still_finished() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --lambda 0.1 --out out";
    sandbox.run(&format!(
        "{sweep}; cd out/lambda=0.1; rm -r components; sed -i '/\"components.d/d; /\"components.t/d' run.json
         sed -i '/^eta/d; s/^tau = 2.0/tau = 2 # by hand/' config.toml; cut -d, -f1-13 summary.csv > cut; mv cut summary.csv"
    ));
    assert_has(&sandbox.run(&format!("{sweep} --resume")).stderr, &["1 of 1 cells"]);
}

#[test]
fn an_interrupted_sweep_says_how_to_resume_and_remembers_its_flags() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --lambda 0.01,0.02 --set run.rounds=1000 --threads 1";
    let stderr = stop(&sandbox, sweep, "results/small/lambda=0.02/run.json", ("INT", 130));
    assert_eq!(offered(&stderr), format!("{sweep} --out results/small --resume"));
    assert_has(&sandbox.expect(2, &format!("{sweep} --out results/small")).stderr, &["sweep --resume"]);
    assert_has(&sandbox.run("drprox sweep small.toml --resume").stderr, &["1 of 2 cells"]);
    assert_has(&sandbox.run("drprox sweep --out results/small --resume").stderr, &["2 of 2 cells"]);
    assert!(sandbox.records("results/small/summary.csv").iter().all(|last| last["round"] == "1000"));
}

#[test]
fn resuming_adds_cells_but_drops_none() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml --lambda 0.05");
    let before = sandbox.files("results");
    for flags in ["--lambda 0.3 --out results/small", "--vary seed=1,2"] {
        let refusal = sandbox.expect(2, &format!("drprox sweep small.toml --resume {flags}"));
        assert_has(&refusal.stderr, &["lambda=0.05"]);
    }
    assert_eq!(sandbox.files("results"), before);
    assert_has(&sandbox.run("drprox sweep small.toml --resume --lambda 0.05,0.3").stderr, &["1 of 2 cells"]);
    assert_eq!(sandbox.records("results/small/summary.csv").len(), 6);
}

#[test]
fn a_sweep_that_is_killed_and_resumed_ends_like_one_left_alone() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --lambda 0.01,0.02,0.03,0.04 --set run.rounds=4000";
    sandbox.run(&format!("{sweep} --out results/alone"));
    for (signal, code) in [("KILL", 137), ("INT", 130)] {
        sandbox.expect(
            code,
            &format!(
                "set -m; {sweep} & await results/small/lambda=0.01/summary.csv; kill -{signal} $!; wait $!"
            ),
        );
        let first = sandbox.read("results/small/lambda=0.01/summary.csv");
        sandbox.run(&format!("{sweep} --resume"));
        assert_eq!(sandbox.read("results/small/lambda=0.01/summary.csv"), first, "a finished cell ran again");
        assert_eq!(sandbox.files("results/small"), sandbox.files("results/alone"));
        sandbox.run("rm -r results/small");
    }
}

#[test]
fn resuming_reruns_the_cells_whose_config_or_data_changed() {
    let sandbox = Sandbox::new();
    sandbox.run("cp tests/expected/small.csv a.csv; mkdir sub; cp a.csv sub/b.csv");
    let sweep = "drprox sweep small.toml --vary data.path=a.csv,sub/b.csv --out out --resume";
    for (change, flags, kept) in [
        ("true", "", 0),
        ("true", "", 2),
        ("sed -i '$d' a.csv", "", 1),
        ("rm out/data.path=sub%2Fb.csv/traces/drsm.csv", "", 1),
        ("true", "--set run.rounds=9", 0),
    ] {
        assert_has(
            &sandbox.run(&format!("{change}; {sweep} {flags}")).stderr,
            &[&format!("{kept} of 2 cells")],
        );
    }
}

#[test]
fn resuming_leaves_the_sweep_of_another_config_with_the_same_name_alone() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml --lambda 0.1; mkdir other; sed 's|tests/|../tests/|' small.toml > other/small.toml");
    assert_has(
        &sandbox.run("drprox sweep other/small.toml --lambda 0.2 --resume").stdout,
        &["results/small-2"],
    );
}

#[test]
fn resuming_keeps_a_finished_search_unless_the_config_has_changed() {
    let sandbox = Sandbox::new();
    let tune = "drprox tune small.toml --algorithm drsm,dr-proxgt --set run.rounds=30 --resume";
    sandbox.run(tune);
    let (files, trials) = (sandbox.files("results/small"), sandbox.read("results/small/tuning.csv"));
    let output = sandbox.run(&format!("rm results/small/traces/dr-proxgt.csv; {tune}"));
    assert_has(&output.stderr, &["search was finished already", "finished already: drsm"]);
    assert_eq!(
        (sandbox.files("results/small"), sandbox.read("results/small/tuning.csv")),
        (files, trials.clone())
    );
    sandbox.run(&format!("{tune} --set run.rounds=20"));
    assert_eq!(sandbox.read("results/small/earlier/tuning.csv"), trials);
    assert_eq!(sandbox.records("results/small/tuning.csv")[0]["round"], "20");
}

#[test]
fn every_method_that_is_given_more_rounds_twice_ends_as_if_it_had_never_stopped() {
    let sandbox = Sandbox::new();
    // `tree-subspace` would converge before the first stop, so it gets a larger problem below.
    let kinds = Vec::from_iter(kinds().into_iter().filter(|kind| kind != "tree-subspace"));
    sandbox.write_race(SMALL, &kinds);
    // With this many features, gradients are computed in mixed precision from a reference point.
    let wide = "--set data.synthetic={samples=1800,features=130} --set run.start=spectral --set problem.kind=sparse-pca";
    for (flags, count) in [
        ("--set problem.kind=pca --set run.start=random --set run.record_every=7".to_owned(), kinds.len()),
        (
            "-a dr-proxgt,dr-proxgt-lean,drsm --set algorithm.drsm.bits=4 --set network.link_failure=0.2"
                .into(),
            3,
        ),
        (
            format!(
                "-a tree-subspace --set run.tolerance=1e-11 --set network.agents=20 --set network.link_failure=0.1 {}",
                wide.replace('{', "'{").replace('}', "}'")
            ),
            1,
        ),
        (format!("-a dr-proxgt-fast,manpg {}", wide.replace('{', "'{").replace('}', "}'")), 2),
    ] {
        let run = |rounds: usize, out: &str| {
            sandbox
                .run(&format!("drprox run race.toml {flags} --set run.rounds={rounds} --out {out} --resume"))
                .stderr
        };
        run(90, "whole");
        run(23, "parts");
        for rounds in [52, 90] {
            assert_eq!(run(rounds, "parts").matches("goes on from round").count(), count, "{flags}");
        }
        sandbox.run(
            "drprox compare whole parts --rtol 0 --atol 0; drprox compare parts whole; rm -r whole parts",
        );
    }
}

/// A run that goes on until it is stopped.
const ENDLESS: &str =
    "drprox run small.toml -a drsm --set run.record_every=50 --set run.rounds=1000000000 --out out --resume";

fn last_round(sandbox: &Sandbox, trace: &str) -> f64 {
    number(sandbox.records(trace).last().unwrap(), "round")
}

fn resumed_round(stderr: &str) -> f64 {
    stderr.split_once("goes on from round ").expect(stderr).1.lines().next().unwrap().parse().unwrap()
}

#[test]
fn after_a_signal_or_a_kill_a_run_goes_on_from_its_last_state() {
    let sandbox = Sandbox::new();
    let saving = format!("{ENDLESS} --set run.save_every=0.05");
    stop(&sandbox, &saving, "out/states/drsm.state", ("KILL", 137));
    let killed = last_round(&sandbox, "out/traces/drsm.partial.csv");
    let resume_and_stop = |log: &str| {
        stop(&sandbox, &format!("{saving} 2> {log}"), log, ("INT", 130));
        resumed_round(&sandbox.read(log))
    };
    let first = resume_and_stop("first.log");
    assert!(0.0 < first && first <= killed + 50.0, "{first}, {killed}");
    assert!(resume_and_stop("second.log") >= first);
    let rounds = last_round(&sandbox, "out/traces/drsm.csv");
    sandbox.run(&format!("drprox run out/config.toml --set run.rounds={rounds} --out whole"));
    sandbox.run(
        "drprox compare whole/traces out/traces --rtol 0 --atol 0; drprox compare out/traces whole/traces",
    );
}

#[test]
fn a_damaged_or_foreign_state_is_named_and_not_used() {
    let sandbox = Sandbox::new();
    let run = "drprox run small.toml -a drsm --resume";
    sandbox.run(&format!("{run} --out whole --set run.rounds=90; {run} --out other --set run.rounds=40 --set algorithm.step=0.1"));
    for (change, fault) in [
        ("cp other/states/drsm.state out/states", "comes from other settings"),
        ("truncate -s -1 out/states/drsm.state", "is damaged"),
        ("printf xy | dd of=out/states/drsm.state bs=1 seek=500 conv=notrunc status=none", "is damaged"),
        ("sed -i 20d out/traces/drsm.csv", "follows rows that its trace does not have"),
    ] {
        let output = sandbox.run(&format!(
            "{run} --out out --set run.rounds=40; {change}; {run} --out out --set run.rounds=90"
        ));
        assert_has(&output.stderr, &[&format!("out/states/drsm.state {fault}, so it is not used")]);
        sandbox.run("drprox compare whole out --rtol 0 --atol 0; rm -r out");
    }
}

#[test]
fn a_longer_trace_stays_until_a_run_without_a_state_has_passed_it() {
    let sandbox = Sandbox::new();
    stop(&sandbox, ENDLESS, "out/traces/drsm.partial.csv", ("INT", 130));
    // The last row is moved so far ahead that no run can pass it.
    sandbox.run("rm -r out/states; sed -i '$s/^[0-9]*,[0-9]*,/900000000,900000000,/' out/traces/drsm.csv");
    let before = sandbox.read("out/traces/drsm.csv");
    let stderr = stop(&sandbox, ENDLESS, "out/traces/drsm.partial.csv", ("INT", 130));
    assert_has(&stderr, &["begins again", "longer trace stays"]);
    assert_eq!(sandbox.read("out/traces/drsm.csv"), before);
    assert_eq!(sandbox.records("out/summary.csv")[0]["round"], "900000000");
}

#[test]
fn an_interrupted_tuning_keeps_the_searches_that_have_ended() {
    let sandbox = Sandbox::new();
    let tune = "drprox tune small.toml -a drsm,thanos --set run.rounds=1500";
    let stderr = stop(&sandbox, tune, "results/small/tuning.state", ("INT", 130));
    assert_has(&sandbox.run(offered(&stderr)).stderr, &["the search of drsm was finished already"]);
    sandbox.run(&format!("{tune} --out alone"));
    assert_eq!(sandbox.files("results/small"), sandbox.files("alone"));
}

#[test]
fn more_rounds_go_to_the_run_with_the_same_settings_and_not_to_a_later_one() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml -a drsm; drprox run small.toml -a drsm --set network.topology=star");
    let output = sandbox.run("drprox run small.toml -a drsm --set run.rounds=300 --resume");
    assert_has(&output.stderr, &["goes on from round 200"]);
}
