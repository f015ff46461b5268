//! Counts the rounds and bytes that the methods need to converge to 1e-8.
//! docs/background/benchmarks.md has the results.
//!
//! ```text
//! cargo bench --bench rounds -- [paper] [grid] [stability] [ablation] [bytes] [bytes-grid] [bytes-time]
//!                               [tree] [tree-grid] [seeds=FIRST..END] [KEY=VALUE]...
//! ```
//!
//! `stability` is the grid without its sweep of τ. A `KEY=VALUE` overrides every config, as `--set` does.

mod ablation;
mod bytes;
mod cases;
mod grid;
mod tree;

use std::{fs, ops::Range};

use drprox::{Experiment, Outcome, Status};
use serde_json::Value;

const PAPER_CASES: [&str; 4] = ["mortality_er", "mnist_ring", "mnist_grid", "mnist_er"];
const AUTO: &str = "[[algorithm]]\nkind = 'dr-proxgt'\nlabel = 'auto'\n";
const FAST: &str = "[[algorithm]]\nkind = 'dr-proxgt-fast'\nlabel = 'fast'\n";

struct Options {
    seeds: Range<u64>,
    overrides: Vec<(String, String)>,
}

impl Options {
    fn experiment(&self, config: &str, rounds: usize) -> Experiment {
        let mut experiment = Experiment::from_toml(config).unwrap().set("run.rounds", rounds).unwrap();
        for (key, value) in &self.overrides {
            experiment = experiment.set(key, value).unwrap();
        }
        experiment
    }
}

fn main() {
    let (mut parts, mut options) = (Vec::new(), Options { seeds: 5000..5128, overrides: Vec::new() });
    for argument in std::env::args().skip(1).filter(|argument| argument != "--bench") {
        match argument.split_once('=') {
            Some(("seeds", range)) => {
                let (first, end) = range.split_once("..").expect("seeds are written FIRST..END");
                options.seeds = first.parse().unwrap()..end.parse().unwrap();
            }
            Some((key, value)) => options.overrides.push((key.into(), value.into())),
            None => parts.push(argument),
        }
    }
    if parts.is_empty() {
        parts = vec!["paper".into(), "grid".into()];
    }
    for part in parts {
        match part.as_str() {
            "paper" => paper(&options),
            "grid" => grid::report(&options, true),
            "stability" => grid::report(&options, false),
            "ablation" => ablation::report(&options),
            "bytes" => bytes::paper(&options),
            "bytes-grid" => bytes::generated(&options),
            "bytes-time" => bytes::time(&options),
            "tree" => tree::paper(&options),
            "tree-grid" => tree::generated(&options),
            _ => panic!(
                "`{part}` is not one of paper, grid, stability, ablation, bytes, bytes-grid, bytes-time, tree and tree-grid"
            ),
        }
    }
}

/// Prints the rounds that each method takes in the paper's experiments.
fn paper(options: &Options) {
    println!("| case | `dr-proxgt` as configured | `tau = \"auto\"` | `dr-proxgt-fast` | fewer rounds |");
    println!("| --- | --- | --- | --- | --- |");
    for name in PAPER_CASES {
        let (config, configured) = paper_case(name);
        let outcomes =
            options.experiment(&format!("{config}{configured}{AUTO}{FAST}"), 30_000).run().unwrap();
        let gain = outcomes[0].last().round as f64 / outcomes[2].last().round as f64;
        let cells: Vec<_> = outcomes.iter().map(cell).collect();
        println!("| `{name}` | {} | {gain:.2} × |", cells.join(" | "));
    }
    println!();
}

/// Splits a shipped config into the part without algorithms, and the table of its first algorithm.
fn paper_case(name: &str) -> (String, String) {
    let text = fs::read_to_string(format!("configs/{name}.toml")).unwrap().replace("\"../", "\"");
    let tables: Vec<_> = text.split("[[algorithm]]").collect();
    (format!("{}[run]\ntolerance = 1e-8\n", tables[0]), format!("[[algorithm]]{}", tables[1]))
}

/// Sets an experiment up, and returns its `run.json` after a single round.
fn facts(experiment: Experiment) -> Value {
    let folder = tempfile::tempdir().unwrap();
    experiment.set("run.rounds", 1).unwrap().run_into(folder.path()).unwrap();
    serde_json::from_slice(&fs::read(folder.path().join("run.json")).unwrap()).unwrap()
}

fn rounds_to_converge(outcome: &Outcome) -> Option<usize> {
    (outcome.status == Status::Converged).then_some(outcome.last().round)
}

/// A table cell with the rounds to converge, or with the error that remained.
fn cell(outcome: &Outcome) -> String {
    let last = outcome.last();
    let unfinished = || format!("{:.0e} after {}", last.residual.max(last.consensus_error), last.round);
    rounds_to_converge(outcome).map_or_else(unfinished, |rounds| rounds.to_string())
}
