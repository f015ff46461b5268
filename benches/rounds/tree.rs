//! Measures the rounds that `tree-subspace` saves over the gossip methods.

use std::fs;

use drprox::Outcome;
use serde_json::Value;

use crate::{Options, PAPER_CASES, cases, cell, paper_case, rounds_to_converge};

const TREE: &str = "[[algorithm]]\nkind = 'tree-subspace'\n";
const GOSSIP: &str = "[[algorithm]]\nkind = 'dr-proxgt-fast'\n[[algorithm]]\nkind = 'dr-proxgt-lean'\n";

/// Prints the rounds until the agents hold the answer and until they know it, for the paper's experiments.
pub fn paper(options: &Options) {
    println!(
        "| case | method | hold the answer | know it | kB on an edge, both ways | objective | seconds |"
    );
    for name in PAPER_CASES {
        let (config, configured) = paper_case(name);
        let config = format!("{config}{configured}{TREE}{TREE}label = '32 bits'\nbits = 32\n");
        let folder = tempfile::tempdir().unwrap();
        let outcomes = options.experiment(&config, 30_000).run_into(folder.path()).unwrap();
        let facts: Value =
            serde_json::from_slice(&fs::read(folder.path().join("run.json")).unwrap()).unwrap();
        for outcome in outcomes {
            let (last, known) = (outcome.last(), &facts["known_rounds"][&outcome.label]);
            let edges = if known.is_null() {
                facts["edges"].as_f64()
            } else {
                facts["agents"].as_f64().map(|all| all - 1.0)
            };
            let kilobytes = last.bytes_sent as f64 / edges.unwrap() / 1e3;
            let (label, rounds) = (&outcome.label, cell(&outcome));
            println!(
                "| `{name}` | {label} | {rounds} | {known} | {kilobytes:.1} | {:.8} | {:.2} |",
                last.objective, last.seconds
            );
        }
    }
}

/// Prints how many times fewer rounds it takes on the generated cases than the better of the fast and lean methods.
pub fn generated(options: &Options) {
    let (mut gains, mut higher, mut lower) = (Vec::new(), Vec::new(), 0);
    for seed in options.seeds.clone() {
        let folder = tempfile::tempdir().unwrap();
        let case = cases::generate(seed, folder.path());
        let outcomes = options.experiment(&format!("{}{TREE}{GOSSIP}", case.config), 20_000).run().unwrap();
        println!("{:<62} {}", case.name, outcomes.iter().map(cell).collect::<Vec<_>>().join(", "));
        let rounds = |outcome: &Outcome| {
            rounds_to_converge(outcome).map_or(f64::INFINITY, |rounds| rounds.max(1) as f64)
        };
        gains
            .push((rounds(&outcomes[1]).min(rounds(&outcomes[2])) / rounds(&outcomes[0]), case.name.clone()));
        let [tree, fast, lean] = [0, 1, 2].map(|index| outcomes[index].last().objective);
        let excess = (tree - fast.min(lean)) / tree.abs();
        higher.extend((excess > 1e-6).then(|| format!("{} ({excess:.1e})", case.name)));
        lower += usize::from(excess < -1e-6);
    }
    gains.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ((worst, name), median) = (&gains[0], gains[gains.len() / 2].0);
    println!("\nConverged: {} of {}", gains.iter().filter(|(gain, _)| *gain > 0.0).count(), gains.len());
    println!("Fewer rounds: {median:.1} × in the median, and at worst {worst:.1} × ({name})");
    println!("Lower objective than both: {lower}. Higher than one of them: {higher:#?}");
}
