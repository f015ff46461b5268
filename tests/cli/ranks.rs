//! Ranks that differ from one another, or from what their launcher meant.

use crate::{
    mpi::{AGREE, MPIRUN},
    sandbox::{SMALL, Sandbox, assert_has},
};

const RUN: &str = "drprox run small.toml --backend mpi --threads 1";

#[test]
fn ranks_with_different_experiments_stop_and_name_the_difference() {
    let sandbox = Sandbox::new();
    let ring = "0 1\n1 2\n2 3\n3 4\n4 5\n5 0\n";
    sandbox.write("ring.txt", ring);
    sandbox.write("chord.txt", format!("{ring}0 3\n"));
    let file = |name| format!("{RUN} --set network.topology=file --set network.path={name}.txt");
    let sweep = |values| format!("drprox sweep small.toml --backend mpi --lambda {values}");
    let changed = ["problem.lambda=0.2", "run.rounds=100", "network.agents=4", "algorithm.drsm.step=0.3"]
        .map(|change| (RUN.to_owned(), format!("{RUN} --set {change}"), change.split('=').next().unwrap()));
    let others = [(file("ring"), file("chord"), "weights"), (sweep("0.1,0.2"), sweep("0.1"), "cells")];
    for (first, second, name) in changed.into_iter().chain(others) {
        sandbox.refuses(&format!("{MPIRUN} -n 1 {first} : -n 1 {second}"), &[name, "on rank 1"]);
    }
}

#[test]
fn mixed_processors_take_the_steps_of_one_process() {
    let sandbox = Sandbox::new();
    let data = "synthetic = { samples = 60, features = 8 }";
    sandbox.write_race(
        &SMALL.replace("path = \"tests/expected/small.csv\"", data),
        &["dr-proxgt", "dr-proxgt-fast", "manpg"],
    );
    for features in [3, 8, 10] {
        let run = format!(
            "drprox run race.toml --force --set run.rounds=20 --set network.agents=4 --set data.synthetic.features={features} --set problem.components=2"
        );
        let rank = format!("{run} --backend mpi --out mixed");
        sandbox.run(&format!("{run} --out one; {MPIRUN} -n 1 {rank} : -n 1 env DRPROX_SIMD=off {rank}"));
        sandbox.run(&format!("drprox compare one/traces mixed/traces {AGREE}"));
    }
}

#[test]
fn an_interrupted_job_stops_between_slow_iterations_and_resumes() {
    let sandbox = Sandbox::new();
    let run =
        format!("{RUN} --out out --set run.record_every=1000 --set algorithm.drsm.consensus_steps=30000");
    // DR-ProxGT converges, and then each of DRSM's iterations takes far longer than the time between polls.
    let rank = format!(
        "echo $$ > pid$OMPI_COMM_WORLD_RANK; exec {run} --set run.rounds=1e12 --set run.tolerance=1e-3"
    );
    let job = |flags: &str, file: &str| {
        format!("{MPIRUN} -n 2 bash -c '{rank} {flags}' & await {file}; kill -TERM $(cat pid1); wait $!")
    };
    sandbox.expect(130, &job("", "out/traces/drsm.partial.csv"));
    let (summary, first) = (sandbox.records("out/summary.csv"), sandbox.read("out/traces/dr-proxgt.csv"));
    assert!(summary[1]["status"] == "interrupted" && summary[1]["iteration"].parse::<usize>().unwrap() < 16);
    assert_eq!(sandbox.records("out/solutions/drsm.csv").len(), 9);
    assert_has(
        &sandbox.expect(130, &job("--resume", "out/traces/drsm.partial.csv")).stderr,
        &["finished already"],
    );
    assert_eq!(sandbox.read("out/traces/dr-proxgt.csv"), first);
}

#[test]
fn a_foreign_launcher_is_noticed() {
    let sandbox = Sandbox::new();
    sandbox.refuses(&format!("PMI_SIZE=2 PMI_RANK=1 {RUN}"), &["2 ranks", "MPI sees 1"]);
    sandbox.refuses(&format!("SLURM_STEP_NUM_TASKS=4 {RUN}"), &["4 ranks", "MPI sees 1"]);
    sandbox
        .refuses("PMIX_RANK=2 SLURM_STEP_NUM_TASKS=4 drprox run small.toml", &["4 ranks", "--backend mpi"]);
    sandbox.run("SLURM_STEP_NUM_TASKS=4 drprox run small.toml --set run.rounds=1");
}
