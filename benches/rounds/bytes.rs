//! Measures the bytes that compression and `dr-proxgt-lean` save, and the rounds and time that they cost.

use std::fs;

use drprox::Outcome;

use crate::{Options, PAPER_CASES, cases, cell, facts, grid::has_failed, paper_case, rounds_to_converge};

const MAX_ROUNDS: usize = 20_000;
const FAST: &str = "kind = 'dr-proxgt-fast'";
const LEAN: &str = "kind = 'dr-proxgt-lean'";
/// Each method's label, kind and further settings. The first is the reference.
const METHODS: [(&str, &str, &str); 7] = [
    ("fast", FAST, ""),
    ("fast, 5 bits", FAST, "bits = 5"),
    ("lean", LEAN, ""),
    ("lean, 64 bits", LEAN, "bits = 64"),
    ("lean, 1 local step", LEAN, "local_steps = 1"),
    ("lean, margin 1", LEAN, "margin = 1"),
    ("lean, 4 bits", LEAN, "bits = 4"),
];

fn table(label: &str, kind: &str, settings: &str) -> String {
    format!("[[algorithm]]\n{kind}\nlabel = '{label}'\n{settings}\n")
}

fn methods() -> String {
    METHODS.map(|(label, kind, settings)| table(label, kind, settings)).concat()
}

/// Prints the rounds, and the bytes on one directed edge, for the paper's experiments.
pub fn paper(options: &Options) {
    for name in PAPER_CASES {
        let (config, configured) = paper_case(name);
        let config = format!("{config}{configured}{configured}label = '2 bits'\nbits = 2\n{}", methods());
        let edges = 2.0 * facts(options.experiment(&config, 1))["edges"].as_f64().unwrap();
        println!("\n| `{name}` | rounds | kB | objective |\n| --- | --- | --- | --- |");
        for outcome in options.experiment(&config, MAX_ROUNDS).run().unwrap() {
            let (kilobytes, objective) =
                (outcome.last().bytes_sent as f64 / edges / 1e3, outcome.last().objective);
            println!("| {} | {} | {kilobytes:.1} | {objective:.9} |", outcome.label, cell(&outcome));
        }
    }
}

/// Prints the results on the generated cases, as ratios to the uncompressed fast method.
pub fn generated(options: &Options) {
    let algorithms = methods();
    let race = |seed| {
        let folder = tempfile::tempdir().unwrap();
        let case = cases::generate(seed, folder.path());
        let experiment = options.experiment(&format!("{}{algorithms}", case.config), MAX_ROUNDS);
        let outcomes = experiment.run().unwrap();
        println!("{:<62} {}", case.name, outcomes.iter().map(cell).collect::<Vec<_>>().join(", "));
        outcomes.iter().map(|outcome| Measures::of(outcome, &outcomes[0])).collect()
    };
    let all: Vec<Vec<Measures>> = options.seeds.clone().map(race).collect();
    println!(
        "\n| method | converged | failed | rounds: median, 90%, worst | within 1.2 × | fewer bytes: median, worst | \
         lower, higher objective |"
    );
    for (index, first) in all[0].iter().enumerate() {
        let cases = || all.iter().map(|case| &case[index]);
        let count = |holds: fn(&Measures) -> bool| cases().filter(|case| holds(case)).count();
        let [_, median, high, most] = quantiles(cases().map(|case| case.rounds));
        let [least, saving, ..] = quantiles(cases().map(|case| case.saving));
        println!(
            "| {} | {} | {} | {median:.2}, {high:.2}, {most:.1} | {} | {saving:.1} ×, {least:.1} × | {}, {} |",
            first.label,
            count(|case| case.rounds.is_finite()),
            count(|case| case.has_failed),
            count(|case| case.rounds <= 1.2),
            count(|case| case.excess < -1e-6),
            count(|case| case.excess > 1e-6),
        );
    }
}

/// Prints the processor time of a compressed round and of a plain one, without the set-up.
pub fn time(options: &Options) {
    println!("| case | method | a plain round | a compressed one | ratio |\n| --- | --- | --- | --- | --- |");
    for (name, rounds, repeats) in [("mnist_ring", 300, 3), ("mortality_er", 300, 10)] {
        let (config, configured) = paper_case(name);
        let paper = configured.trim_start_matches("[[algorithm]]");
        for (label, kind, bits) in [("dr-proxgt", paper, 2), ("fast", FAST, 5), ("lean", LEAN, 5)] {
            let cost = |bits: u32, rounds: usize| {
                let run = |index: usize| table(&index.to_string(), kind, &format!("bits = {bits}"));
                let config = config.clone() + &(0..repeats).map(run).collect::<String>();
                let experiment = options.experiment(&config, rounds).set("run.record_every", rounds + 1);
                let before = processor_milliseconds();
                let outcomes = experiment.unwrap().run().unwrap();
                (processor_milliseconds() - before, (repeats * outcomes[0].last().round) as f64)
            };
            let (set_up, _) = cost(64, 0);
            let [plain, compressed] =
                [64, bits].map(|bits| cost(bits, rounds)).map(|(time, rounds)| (time - set_up) / rounds);
            let ratio = compressed / plain;
            println!(
                "| `{name}` | {label}, {bits} bits | {plain:.2} ms | {compressed:.2} ms | {ratio:.2} × |"
            );
        }
    }
}

/// This process's user and system time, which Linux counts in hundredths of a second.
fn processor_milliseconds() -> f64 {
    let status = fs::read_to_string("/proc/self/stat").unwrap();
    let (_, fields) = status.rsplit_once(')').unwrap();
    fields.split_whitespace().skip(11).take(2).map(|ticks| 10.0 * ticks.parse::<f64>().unwrap()).sum()
}

struct Measures {
    label: String,
    has_failed: bool,
    /// Its rounds divided by the reference's, or infinity if it did not converge.
    rounds: f64,
    /// The reference's bytes divided by its own.
    saving: f64,
    /// How far its objective is above the reference's, as a fraction of that.
    excess: f64,
}

impl Measures {
    fn of(outcome: &Outcome, reference: &Outcome) -> Self {
        let (own, theirs) = (outcome.last(), reference.last());
        let ratio = |one: u64, other: u64| one.max(1) as f64 / other.max(1) as f64;
        Self {
            label: outcome.label.clone(),
            has_failed: has_failed(outcome),
            rounds: rounds_to_converge(outcome)
                .map_or(f64::INFINITY, |own| ratio(own as u64, theirs.round as u64)),
            saving: ratio(theirs.bytes_sent, own.bytes_sent),
            excess: (own.objective - theirs.objective) / theirs.objective.abs(),
        }
    }
}

/// The minimum, the median, the 90th percentile and the maximum.
fn quantiles(values: impl Iterator<Item = f64>) -> [f64; 4] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    [0, 5, 9, 10].map(|tenths| values[(tenths * values.len() / 10).min(values.len() - 1)])
}
