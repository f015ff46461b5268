//! Signals, and the limits that a shell or a scheduler sets.

use crate::sandbox::{Sandbox, assert_has};

const ENDLESS: &str = "drprox run small.toml --set run.rounds=1e12 --out out";
const BEGUN: &str = "await out/traces/dr-proxgt.partial.csv";

fn write_synthetic(sandbox: &Sandbox, (samples, features): (usize, usize), network: &str) {
    let config = format!(
        "problem = {{ kind = 'sparse-pca', components = 2, lambda = 0.1 }}
         data.synthetic = {{ samples = {samples}, features = {features} }}
         network = {{ {network} }}
         run.rounds = 3"
    );
    sandbox.write_race(&config, &["dr-proxgt"]);
}

#[test]
fn a_run_under_nohup_outlives_a_hang_up() {
    let sandbox = Sandbox::new();
    let script = format!("nohup {ENDLESS} & {BEGUN}; kill -HUP $!; sleep 0.5; kill -KILL $!; wait $!");
    sandbox.expect(137, &script);
    assert!(!sandbox.path("out/summary.csv").exists());
}

#[test]
fn repeated_hang_ups_and_terminations_still_save_the_run() {
    let sandbox = Sandbox::new();
    sandbox.expect(
        130,
        &format!(
            "{ENDLESS} & {BEGUN}; for signal in HUP TERM HUP; do kill -$signal $! || true; done; wait $!"
        ),
    );
    assert_eq!(sandbox.records("out/summary.csv")[0]["status"], "interrupted");
}

#[test]
fn only_a_second_ctrl_c_ends_an_iteration_that_takes_long() {
    let sandbox = Sandbox::new();
    write_synthetic(&sandbox, (200, 100), "topology = 'complete', agents = 200");
    let slow = "--set run.rounds=1e12 --set algorithm.dr-proxgt.tau=1 --set algorithm.dr-proxgt.consensus_steps=100000";
    let signals = "for signal in INT TERM HUP INT; do kill -$signal $!; sleep 0.3; done";
    sandbox
        .expect(130, &format!("set -m; drprox run race.toml {slow} --out out & {BEGUN}; {signals}; wait $!"));
    assert!(!sandbox.path("out/summary.csv").exists());
}

#[test]
fn a_set_up_that_never_ends_shows_its_stage_and_obeys_one_ctrl_c() {
    let sandbox = Sandbox::new();
    let run = "drprox run small.toml --set data.path=silent.csv";
    sandbox.expect(
        130,
        &format!("set -m; mkfifo silent.csv; {run} 2> said & await said; kill -INT $!; wait $!"),
    );
    assert_has(&sandbox.read("said"), &["setting up: reading and preparing the data", "interrupted"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn under_any_limit_on_memory_a_small_run_works_or_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    let run = |limit: &str| {
        format!(
            "ulimit {limit}; timeout -s KILL 60 drprox run small.toml --set run.rounds=2 --threads 2 --out out --force"
        )
    };
    for limit in ["-v 350000", "-d 200000"] {
        sandbox.run(&run(limit));
    }
    for (limit, cause) in [("-v 150000", "ulimit -v"), ("-d 100000", "ulimit -d")] {
        sandbox.refuses(&run(limit), &["OpenBLAS", cause]);
    }
}

#[test]
fn what_cannot_fit_is_refused_with_an_estimate_before_the_data_is_made() {
    let sandbox = Sandbox::new();
    for (shape, agents) in [((1_000_000, 20), 1_000_000), ((60, 500_000), 4)] {
        write_synthetic(&sandbox, shape, &format!("topology = 'ring', agents = {agents}"));
        sandbox.refuses(
            "ulimit -v 1000000; drprox run race.toml --threads 2",
            &["data and iterates would need about", "ulimit -v"],
        );
    }
}

#[test]
fn a_file_that_is_too_wide_is_refused_as_soon_as_its_shape_is_known() {
    let sandbox = Sandbox::new();
    sandbox
        .write("wide.mtx", "%%MatrixMarket matrix coordinate real general\n1000 4000000 2\n1 1 1\n2 2 2\n");
    sandbox.refuses(
        "ulimit -v 3000000; drprox fit wide.mtx -p 50 --threads 2",
        &["data and iterates would need about"],
    );
}

#[test]
fn memory_that_no_estimate_foresaw_is_an_error_and_no_abort() {
    let sandbox = Sandbox::new();
    // The limit falls once the run has measured it, and then the data arrives.
    let script = "mkfifo late.csv; drprox run small.toml --set data.path=late.csv & exec 3> late.csv
        prlimit --pid $! --as=1000000; yes 1,2,3 | head -c 50000000 >&3 || true; exec 3>&-; wait $!";
    sandbox.refuses(script, &["memory"]);
}

#[test]
fn a_limit_on_the_size_of_files_is_a_failed_write() {
    let sandbox = Sandbox::new();
    let output = sandbox.expect(1, "ulimit -f 8; drprox run small.toml --out out");
    assert_has(&output.stderr, &["cannot write out/traces", "too large"]);
}
