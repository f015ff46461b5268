//! `--backend mpi`, with real processes.

use crate::{
    fit::Planted,
    run::{algorithms::SMOOTH, bits, inputs::WRITE_SITES, networks, sites::write_libsvm_sites},
    sandbox::{SMALL, Sandbox, assert_has, kinds, number},
};

const MPIRUN: &str = "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1";
const AGREE: &str = "--rtol 1e-9 --atol 1e-11";

fn assert_same_on_ranks(sandbox: &Sandbox, arguments: &str, counts: &[usize]) {
    sandbox.run(&format!("drprox {arguments} --out threads --force"));
    for ranks in counts {
        let output =
            sandbox.run(&format!("{MPIRUN} -n {ranks} drprox {arguments} --backend mpi --out ranks --force"));
        assert_eq!(output.stdout.matches("Results are in").count(), 1);
        sandbox.run(&format!("drprox compare threads ranks {AGREE}"));
    }
}

#[test]
fn ranks_find_the_features_that_no_sample_links() {
    let sandbox = Sandbox::new();
    let run = "drprox run tests/fixtures/tables/unlinked-halves/halves.toml --set run.rounds=20 --out out";
    assert_has(&sandbox.run(&format!("{MPIRUN} -n 2 {run} --backend mpi")).stderr, &["too few samples link"]);
}

#[test]
fn every_algorithm_has_the_same_trace_on_any_number_of_ranks() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &kinds());
    assert_same_on_ranks(&sandbox, &format!("run race.toml {SMOOTH} --set run.rounds=12"), &[1, 2, 3, 6]);
    assert_same_on_ranks(
        &sandbox,
        "run small.toml --set run.rounds=12 --set algorithm.dr-proxgt.consensus_steps=3",
        &[1, 2, 3, 6],
    );
    sandbox.write_race(SMALL, &["dr-proxgt", "dr-proxgt-fast", "manpg"]);
    assert_same_on_ranks(&sandbox, "run race.toml --set network.topology=grid", &[1, 2, 3, 6]);
}

#[test]
fn compressed_traces_are_the_same_on_ranks_even_if_packets_cross_late() {
    let sandbox = Sandbox::new();
    bits::write_race(&sandbox, 5);
    let run = format!("run race.toml {SMOOTH} --set run.rounds=24");
    assert_same_on_ranks(&sandbox, &run, &[2, 6]);
    let failing = "--set network.topology=erdos-renyi --set network.link_failure=0.4";
    assert_same_on_ranks(&sandbox, &format!("{run} {failing}"), &[4]);
}

#[test]
fn every_kind_of_network_and_a_nonsmooth_residual_are_the_same_on_ranks() {
    let sandbox = Sandbox::new();
    networks::write_matchings(&sandbox);
    sandbox.write("race.toml", format!("{SMALL}[[algorithm]]\nkind = 'dr-proxgt'\n[[algorithm]]\nkind = 'dr-proxgt'\nlabel = 'few'\nbits = 5"));
    for flags in networks::CONDITIONS {
        assert_same_on_ranks(
            &sandbox,
            &format!("run race.toml {flags} --set network.bandwidth=1e4 --set run.rounds=24"),
            &[4],
        );
    }
    assert_same_on_ranks(
        &sandbox,
        "run small.toml -a tree-subspace --set network.activity=0.6 --set network.latency=1",
        &[3],
    );
    assert_same_on_ranks(&sandbox, "run configs/robust_subspace.toml --set run.rounds=20", &[3]);
}

/// Compression amplifies rounding, so any difference in the set-up shows after some tens of rounds.
#[test]
fn ranks_add_no_difference_to_a_long_compressed_run() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "long.toml",
        "problem = { kind = 'sparse-pca', components = 3, lambda = 0.01 }
        data = { synthetic = { samples = 300, features = 40 }, scale = 'spectral' }
        network = { topology = 'erdos-renyi', agents = 7, link_failure = 0.2 }
        algorithm = [{ kind = 'dr-proxgt', bits = 3 }, { kind = 'dr-proxgt-fast', bits = 5 }, { kind = 'dr-proxgt-lean' }]
        run = { rounds = 300 }",
    );
    assert_same_on_ranks(&sandbox, "run long.toml", &[3]);
    let mortality = "run configs/mortality_er.toml --set algorithm.dr-proxgt.bits=2 --algorithm dr-proxgt";
    assert_same_on_ranks(&sandbox, &format!("{mortality} --set run.rounds=200"), &[2]);
}

#[test]
fn sweeps_link_failures_and_every_kind_of_data_work_on_ranks() {
    let sandbox = Sandbox::new();
    let failing = "--set network.topology=erdos-renyi --set network.link_failure=0.4 --set run.rounds=12";
    assert_same_on_ranks(
        &sandbox,
        &format!("sweep small.toml --lambda 0.01,0.1 --repeats 2 {failing}"),
        &[4],
    );
    assert_same_on_ranks(&sandbox, "run small.toml --set run.start=destiny --set run.rounds=5", &[3]);
    for config in ["compressed_modes", "dictionary_learning", "oblique", "matrix_completion", "unmixing"] {
        assert_same_on_ranks(&sandbox, &format!("run configs/{config}.toml --set run.rounds=20"), &[3]);
    }
}

#[test]
fn ranks_tune_alike() {
    assert_same_on_ranks(&Sandbox::new(), "tune small.toml -a dr-proxgt,drsm --set run.rounds=12", &[3]);
}

#[test]
fn a_rank_needs_only_its_own_files() {
    let sandbox = Sandbox::new();
    sandbox.run(WRITE_SITES);
    sandbox.run(
        "drprox run small.toml --set run.rounds=12 --out threads
         for rank in 0 1 2; do mkdir -p $rank/sites; cp small.toml $rank; mv sites/[$((2 * rank))$((2 * rank + 1))].csv $rank/sites; done",
    );
    let launch = |paths: &str| {
        let run = format!(
            "drprox run small.toml --backend mpi --set run.rounds=12 --set '\\''data.path={paths}'\\'' --out out --force"
        );
        format!("{MPIRUN} -n 3 bash -c 'cd $OMPI_COMM_WORLD_RANK; exec {run}'")
    };
    let list =
        format!("[{}]", (0..6).map(|site| format!("\"sites/{site}.csv\"")).collect::<Vec<_>>().join(","));
    for paths in ["sites/*.csv", &list] {
        sandbox.run(&format!(
            "{}; drprox compare threads 0/out {AGREE}; test ! -e 1/out; test ! -e 2/out",
            launch(paths)
        ));
    }
    assert_has(
        &sandbox.expect(2, &format!("rm 2/sites/4.csv; {}", launch(&list))).stderr,
        &["sites/4.csv does not exist"],
    );
}

#[test]
fn ranks_settle_the_indices_of_libsvm_files_and_the_sites_of_nodes_together() {
    let sandbox = Sandbox::new();
    let flags = write_libsvm_sites(&sandbox);
    sandbox.write("graph.txt", "2 1\n");
    let graph = "--set network.topology=file --set network.path=graph.txt";
    assert_same_on_ranks(&sandbox, &format!("run small.toml --set run.rounds=3 {flags} {graph}"), &[2]);
    assert_eq!(sandbox.json("ranks/run.json")["sites"], serde_json::json!(["1", "2"]));
}

#[test]
fn wrong_launches_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuses(&format!("{MPIRUN} -n 2 drprox run small.toml"), &["--backend mpi"]);
    sandbox.refuses(
        &format!("{MPIRUN} -n 3 drprox run small.toml --backend mpi --set network.agents=2"),
        &["at most 2"],
    );
}

#[test]
fn a_killed_rank_ends_the_job_and_the_trace_is_kept() {
    let sandbox = Sandbox::new();
    let rank = "echo $$ > pid$OMPI_COMM_WORLD_RANK; exec drprox run small.toml --backend mpi --set run.rounds=1e12 --out out";
    let script = format!(
        "{MPIRUN} -n 3 bash -c '{rank}' & await out/traces/dr-proxgt.partial.csv; kill -9 $(cat pid2); wait $!"
    );
    sandbox.expect(137, &script);
    assert!(
        !sandbox.records("out/traces/dr-proxgt.partial.csv").is_empty()
            && !sandbox.path("out/summary.csv").exists()
    );
}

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

#[test]
fn ranks_with_private_files_choose_and_fit_as_one_process_does() {
    let Planted { sandbox, .. } = Planted::new();
    sandbox.run("rank=0; for site in sites/*; do mkdir -p $rank/sites; cp $site $rank/sites; rank=$((rank + 1)); done");
    for flags in ["", "--nonzeros 11 --standardize"] {
        let fit = format!("drprox fit sites/a.csv sites/b.csv sites/c.csv {flags} --out out --force");
        sandbox.run(&format!(
            "{fit}; {MPIRUN} -n 3 bash -c 'cd $OMPI_COMM_WORLD_RANK; exec {fit} --backend mpi'
             drprox compare out/loadings/fit.csv 0/out/loadings/fit.csv --atol 1e-7
             drprox transform 0/out 2/sites/c.csv --output theirs.csv; drprox transform out sites/c.csv --output ours.csv
             drprox compare ours.csv theirs.csv --atol 1e-6"
        ));
        assert_eq!(sandbox.records("0/out/scores/fit.csv").len(), 2);
    }
}

#[test]
fn ranks_go_on_from_their_saved_states_and_name_those_of_other_ranks() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &["dr-proxgt", "dr-proxgt-lean", "manpg"]);
    let run = |ranks: usize, rounds: usize, out: &str| {
        let flags = format!(
            "--set network.link_failure=0.3 --set run.rounds={rounds} --set run.save_every=0 --out {out}"
        );
        sandbox
            .run(&format!("{MPIRUN} -n {ranks} drprox run race.toml {flags} --backend mpi --resume"))
            .stderr
    };
    run(3, 60, "whole");
    run(3, 25, "parts");
    assert_eq!(run(3, 60, "parts").matches("goes on from round").count(), 3);
    sandbox.run("drprox compare whole parts --rtol 0 --atol 0");
    assert_has(&run(2, 70, "parts"), &["manpg.state was saved by 3 MPI ranks", "begins again"]);
}

/// The script that fits `Planted`'s sites on three ranks, each in a folder with only its own file.
fn fit_on_private_ranks(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.run("rank=0; for site in sites/*; do mkdir -p $rank/sites; cp $site $rank/sites; rank=$((rank + 1)); done");
    let fit =
        format!("drprox fit sites/a.csv sites/b.csv sites/c.csv {flags} --out out --force --backend mpi");
    format!("exec 2>&1; {MPIRUN} -n 3 bash -c 'cd $OMPI_COMM_WORLD_RANK; exec {fit}'")
}

#[test]
fn no_text_of_a_file_leaves_its_rank() {
    let Planted { sandbox, .. } = Planted::new();
    let table = sandbox.read("sites/b.csv");
    let with_footnote = format!("{table}Note: S-107 withdrew consent\n");
    let with_bad_cell = format!("{table}even,S-107{}\n{}\n", ",1".repeat(19), table.lines().last().unwrap());
    for (code, text) in [(0, with_footnote), (2, with_bad_cell), (2, table.replacen("f3", "S-107", 1))] {
        sandbox.write("sites/b.csv", text);
        let printed =
            sandbox.expect(code, &fit_on_private_ranks(&sandbox, "--nonzeros 8 --rank-out own")).stdout;
        assert!(!printed.contains("S-107") && printed.contains("--rank-out"), "{printed}");
        sandbox.expect(1, "grep -r S-107 0 2");
        assert_has(&sandbox.read("1/own/rank-1/messages.txt"), &["sites/b.csv"]);
        assert!(code == 2 || sandbox.read("1/own/rank-1/messages.txt").contains("S-107"));
    }
}

#[test]
fn a_site_with_few_samples_gets_a_warning_on_ranks() {
    let Planted { sandbox, .. } = Planted::new();
    let warning = "fewer than 10 samples at `a`.";
    assert_has(&sandbox.run(&fit_on_private_ranks(&sandbox, "--nonzeros 8")).stdout, &[warning]);
    assert!(!sandbox.run("drprox fit sites/*.csv --nonzeros 8 --out alone").stderr.contains(warning));
}

#[test]
fn each_rank_saves_its_own_scores() {
    let Planted { sandbox, .. } = Planted::new();
    for flags in ["--nonzeros 8", "--lambda 0.1 --standardize"] {
        sandbox.run(&fit_on_private_ranks(&sandbox, &format!("{flags} --rank-out own")));
        for (rank, site) in [(1, "b"), (2, "c")] {
            sandbox.run(&format!(
                "drprox transform 0/out sites/{site}.csv --output expected.csv
                 drprox compare expected.csv {rank}/own/rank-{rank}/scores/fit.csv --atol 1e-9"
            ));
        }
    }
    sandbox.refuses("drprox fit all.csv --rank-out own", &["--backend mpi"]);
}

#[test]
fn tree_messages_cross_between_ranks_with_failing_links_and_compression() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tree.toml",
        "problem = { kind = 'cise', components = 3, lambda = 0.02 }
        data = { synthetic = { samples = 400, features = 90 }, scale = 'spectral' }
        network = { topology = 'erdos-renyi', probability = 0.3, agents = 11, link_failure = 0.3 }
        algorithm = [{ kind = 'tree-subspace' }, { kind = 'tree-subspace', label = 'rounded', bits = 32 }]",
    );
    let alone = sandbox.summary_of("tree.toml", "");
    for ranks in [2, 5] {
        sandbox.run(&format!("{MPIRUN} -n {ranks} drprox run tree.toml --backend mpi --out ranks --force"));
        for (own, other) in alone.iter().zip(sandbox.records("ranks/summary.csv")) {
            assert!(["status", "round", "bytes_sent"].iter().all(|column| own[*column] == other[*column]));
            assert!(
                own["status"] == "converged"
                    && (number(own, "objective") - number(&other, "objective")).abs() < 1e-12
            );
        }
    }
}

#[test]
fn a_fit_chooses_the_same_number_of_components_and_the_same_loadings_on_ranks() {
    let planted = crate::fit::Planted::new();
    for flags in ["-p auto --scale", "--nonzeros 5,3", "-p 3 --nonzeros 11"] {
        let alone = planted.fit(&format!("sites/*.csv {flags}"));
        planted
            .sandbox
            .run(&format!("{MPIRUN} -n 3 drprox fit sites/*.csv {flags} --backend mpi --out ranks --force"));
        crate::fit::assert_same(&planted.matrix("ranks/loadings/fit.csv"), &alone, 1e-10);
    }
}
