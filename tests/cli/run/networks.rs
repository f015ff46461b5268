//! Sleeping agents, changing and directed graphs, and the network's clock.

use std::fs;

use crate::sandbox::{REPOSITORY, SMALL, Sandbox, assert_has, assert_near, kinds, kinds_with, number};

/// The flags for each column of the manual's table. `write_matchings` writes the files.
pub const CONDITIONS: [&str; 4] = [
    "--set network.activity=0.6 --set network.sleep_length=4",
    "--set network.topology=file --set 'network.path=[\"even.txt\",\"odd.txt\"]'",
    "--set network.topology=one-peer-exponential",
    "--set network.directed=true",
];

/// Two graphs on 6 agents, neither of them connected, whose union is a ring.
pub fn write_matchings(sandbox: &Sandbox) {
    sandbox.write("even.txt", "0 1\n2 3\n4 5\n");
    sandbox.write("odd.txt", "1 2\n3 4\n5 0\n");
}

#[test]
fn every_method_does_on_every_network_what_the_table_of_methods_says() {
    const BASE: &str = "
        problem = { kind = 'pca', components = 2 }
        data = { synthetic = { samples = 240, features = 8 }, scale = 'spectral' }
        network = { topology = 'ring', agents = 6 }
        run = { start = 'random', rounds = 8000, tolerance = 1e-8, record_every = 50 }";
    let page = fs::read_to_string(format!("{REPOSITORY}/docs/reference/networks.md")).unwrap();
    let lines =
        page.split_once("| method |").unwrap().1.lines().skip(2).take_while(|line| line.starts_with('|'));
    let mut table = Vec::new();
    for cells in lines.map(|line| Vec::from_iter(line.split('|').skip(1).map(str::trim))) {
        table.extend(
            cells[0].split('`').skip(1).step_by(2).map(|kind| (kind, cells[1..=CONDITIONS.len()].to_vec())),
        );
    }
    assert!(table.len() == kinds().len() && kinds().iter().all(|kind| table.iter().any(|row| row.0 == kind)));

    let (sandbox, senders) = (Sandbox::empty(), kinds_with("bits"));
    write_matchings(&sandbox);
    for (column, flags) in CONDITIONS.iter().enumerate() {
        let mut race = BASE.to_owned();
        for (kind, cells) in &table {
            if cells[column] == "refuses" {
                sandbox.write_race(BASE, &[kind]);
                sandbox.refuses(&format!("drprox run race.toml {flags}"), &[&format!("{kind} needs")]);
                continue;
            }
            race += &format!("\n[[algorithm]]\nkind = '{kind}'");
            if senders.iter().any(|sender| sender == kind) {
                let bits = if *kind == "tree-subspace" { 32 } else { 6 };
                race +=
                    &format!("\n[[algorithm]]\nkind = '{kind}'\nlabel = '{kind} compressed'\nbits = {bits}");
            }
        }
        sandbox.write("race.toml", race);
        for last in sandbox.summary_of("race.toml", flags) {
            // `distance` is from the principal axes.
            match table.iter().find(|row| row.0 == last["algorithm"]).unwrap().1[column] {
                "yes" => assert!(
                    last["status"] == "converged" && number(&last, "distance") < 1e-6,
                    "{flags}: {last:?}"
                ),
                "near" => assert!(number(&last, "distance") < 0.1, "{flags}: {last:?}"),
                other => panic!("the table says {other}"),
            }
        }
    }
}

/// The value is that of a second implementation, in NumPy.
#[test]
fn automatic_steps_reach_the_sparse_components_of_mortality_on_every_network() {
    let sandbox = Sandbox::new();
    let reaches = |config: &str, flags: &str| {
        let output =
            sandbox.run(&format!("drprox run configs/{config}.toml -a dr-proxgt {flags} --out out --force"));
        let last = &sandbox.records("out/summary.csv")[0];
        assert!(last["status"] == "converged" && output.stderr.is_empty(), "{flags}: {}", output.stderr);
        assert_near(number(last, "objective"), -7.80807442, 1e-8);
    };
    reaches("sleeping_agents", "");
    reaches("sleeping_agents", "--set network.sleep_length=20 --set algorithm.dr-proxgt.bits=4");
    reaches("sleeping_agents", "--set network.activity=1 --set network.topology=one-peer-exponential");
    reaches("directed", "--set network.topology=ring");
    reaches("directed", "--set network.topology=ring --set algorithm.dr-proxgt.consensus_steps=4");
    for seed in 0..6 {
        reaches("directed", &format!("--set seed={seed} --set network.agents={}", 8 << (seed % 2)));
    }
}

#[test]
fn a_sleeper_takes_no_gradient_and_sends_nothing() {
    let last = &Sandbox::new()
        .summary_of("small.toml", "-a drsm --set network.activity=0.5 --set run.rounds=2000")[0];
    assert_near(number(last, "gradients") / 2000.0, 0.5, 0.02);
    assert_near(number(last, "floats_sent") / (2000.0 * 12.0 * 27.0), 0.25, 0.02);
}

#[test]
fn the_clock_adds_the_latency_and_the_time_of_an_agents_bytes() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &["dr-proxgt", "manpg"]);
    let link = "--set network.latency=0.01 --set network.bandwidth=1000 --set run.rounds=10";
    // A message is two matrices of 9 × 3, and on a directed graph one more number.
    let message = 2.0 * 27.0 * 8.0 / 1000.0;
    for (flags, sending) in [
        ("", 2.0 * message),
        ("--set network.topology=one-peer-exponential", message),
        ("--set network.directed=true", message + 0.008),
        // The centre and the leaves wait for each other in turn.
        ("--set network.topology=star", (5.0 + 1.0) / 2.0 * message),
    ] {
        let summary = sandbox.summary_of("race.toml", &format!("{link} {flags}"));
        assert_near(number(&summary[0], "network_seconds"), 10.0 * (0.01 + sending), 1e-12);
        assert_eq!(summary[1]["network_seconds"], "");
    }
    // On a star, the five leaves send their sums at once, and the centre sends its answer five times.
    let tree = "-a tree-subspace --set network.topology=star";
    let last = &sandbox.summary_of("race.toml", &format!("{tree} --set network.latency=0.01"))[0];
    assert_near(number(last, "network_seconds"), 0.01 * number(last, "round"), 1e-12);
    let last = &sandbox.summary_of("race.toml", &format!("{tree} --set network.bandwidth=1"))[0];
    assert!((0.2..1.0).contains(&(number(last, "network_seconds") / number(last, "bytes_sent"))));
}

#[test]
fn a_resumed_run_meets_the_same_sleep_graphs_and_clock() {
    let sandbox = Sandbox::new();
    write_matchings(&sandbox);
    for flags in CONDITIONS {
        let run = format!(
            "drprox run small.toml -a dr-proxgt --set algorithm.dr-proxgt.bits=5 --set network.bandwidth=1e4 {flags} --resume"
        );
        let output = sandbox
            .run(&format!("{run} --out whole; {run} --set run.rounds=23 --out parts; {run} --out parts"));
        assert_has(&output.stderr, &["goes on from round 23"]);
        sandbox.run("drprox compare whole parts --rtol 0 --atol 0; drprox run whole/config.toml --out again");
        sandbox.run("drprox compare whole again --rtol 0 --atol 0; rm -r whole parts again");
    }
}

#[test]
fn check_describes_each_network_and_the_results_hold_its_matrices() {
    let sandbox = Sandbox::new();
    write_matchings(&sandbox);
    let words =
        ["awake in 60%", "2 graphs in turn: 6 agents, 6 edges", "one-peer", "6 edges, directed, in-degree 1"];
    for (flags, word) in CONDITIONS.iter().zip(words) {
        assert_has(&sandbox.run(&format!("drprox check small.toml -a dr-proxgt {flags}")).stdout, &[word]);
    }
    sandbox.summary_of("small.toml", "-a dr-proxgt --set network.directed=true");
    assert_has(
        &sandbox.read("out/weights.csv"),
        &["from,to,weight,matrix\n", "\n0,1,0.5,R\n", "\n5,0,0.5,C\n"],
    );
    assert_eq!(sandbox.read("out/network.svg").matches("<circle").count(), 6);
}

#[test]
fn networks_that_cannot_work_are_refused_by_name() {
    let sandbox = Sandbox::new();
    write_matchings(&sandbox);
    sandbox.write("chain.txt", "0 1\n1 2\n2 3\n3 4\n4 5\n");
    for (settings, words) in [
        ("network.topology=hypercube", ["power of 2", "4 or 8"]),
        ("network.topology=geometric network.radius=0.001", ["network.radius", "too short"]),
        ("network.topology=grid network.directed=true", ["network.directed", "ring"]),
        ("network.directed=true network.link_failure=0.1", ["network.link_failure", "both ways"]),
        ("network.topology=one-peer-exponential network.activity=0.5", ["network.activity", "both ways"]),
        ("network.activity=0", ["network.activity", "at least"]),
        ("network.activity=0.2 network.sleep_length=2", ["network.sleep_length", "from 4"]),
        ("network.sleep_length=2", ["network.sleep_length", "network.activity"]),
        ("network.activity=0.5 run.start=destiny", ["run.start", "awake"]),
        (
            "network.topology=file network.path=chain.txt network.directed=true",
            ["strongly connected", "from 5 to"],
        ),
        ("network.topology=file 'network.path=[\"odd.txt\",\"odd.txt\"]'", ["network.path", "union"]),
    ] {
        sandbox.refuses(
            &format!("drprox run small.toml -a dr-proxgt --set {}", settings.replace(' ', " --set ")),
            &words,
        );
    }
}
