//! Checks on generated cases whether each method is stable, and how far the automatic τ is from the best one.

use drprox::Outcome;

use crate::{AUTO, FAST, Options, cases, cell, facts, rounds_to_converge};

const MAX_ROUNDS: usize = 50_000;
/// The ratio between neighbouring values of τ in the sweep.
const RATIO: f64 = 1.25;
/// The sweep stops going up, or down, after this many values in a row that do no better.
const PATIENCE: usize = 3;

struct Measures {
    /// The rounds of `auto` and of the fast method, infinite if they did not converge.
    rounds: [f64; 2],
    failures: [bool; 2],
    /// The rounds of `auto` over those of the best τ.
    loss: f64,
}

pub fn report(options: &Options, sweeps: bool) {
    println!("{:<62} {:>18} {:>18} {:>8}", "case", "auto", "fast", if sweeps { "best τ" } else { "" });
    let all: Vec<_> = options.seeds.clone().map(|seed| measure(options, seed, sweeps)).collect();
    let count = |holds: &dyn Fn(&Measures) -> bool| all.iter().filter(|case| holds(case)).count();
    println!("\n{} cases", all.len());
    for (index, label) in ["auto", "fast"].into_iter().enumerate() {
        let converged = count(&|case| case.rounds[index].is_finite());
        let failed = count(&|case| case.failures[index]);
        let slow = all.len() - converged - failed;
        println!("{label}: {converged} converged, {slow} still descending, {failed} diverged or oscillating");
    }
    println!("fast needs more rounds than auto in {}", count(&|case| case.rounds[1] > case.rounds[0]));
    print_quartiles("auto / fast", all.iter().map(|case| case.rounds[0] / case.rounds[1]));
    if sweeps {
        print_quartiles("auto / best τ", all.iter().map(|case| case.loss));
    }
}

fn measure(options: &Options, seed: u64, sweeps: bool) -> Measures {
    let folder = tempfile::tempdir().unwrap();
    let case = cases::generate(seed, folder.path());
    let outcomes = options.experiment(&format!("{}{AUTO}{FAST}", case.config), MAX_ROUNDS).run().unwrap();
    let failures = [0, 1].map(|index| has_failed(&outcomes[index]));
    let rounds = [0, 1]
        .map(|index| rounds_to_converge(&outcomes[index]).map_or(f64::INFINITY, |rounds| rounds as f64));
    let best = (sweeps && rounds[0].is_finite()).then(|| sweep(options, &case.config, rounds[0] as usize));
    let best_cell = best.map(|rounds| rounds.to_string()).unwrap_or_default();
    let mark = if failures.contains(&true) { " FAILED" } else { "" };
    println!("{:<62} {:>18} {:>18} {best_cell:>8}{mark}", case.name, cell(&outcomes[0]), cell(&outcomes[1]));
    // If the automatic τ did not converge, its loss counts as infinite.
    Measures { rounds, failures, loss: best.map_or(f64::INFINITY, |best| rounds[0] / best as f64) }
}

/// Whether a run diverged or oscillates. One that has not converged passes only if its objective falls steadily over
/// its second half.
pub fn has_failed(outcome: &Outcome) -> bool {
    let rows = &outcome.rows[outcome.rows.len() / 2..];
    let (first, last) = (&rows[0], outcome.last());
    let rounding = 1e-13 * last.objective.abs();
    let never_rises = rows.windows(2).all(|pair| pair[1].objective <= pair[0].objective + rounding);
    let progresses = last.objective < first.objective - rounding || last.residual < 0.9 * first.residual;
    rounds_to_converge(outcome).is_none() && !(never_rises && progresses)
}

/// Finds the fewest rounds that DR-ProxGT takes with a τ above or below the automatic one, which took `best` rounds.
fn sweep(options: &Options, config: &str, mut best: usize) -> usize {
    let config = format!("{config}{AUTO}");
    let automatic = facts(options.experiment(&config, 1))["steps"]["auto"]["tau"].as_f64().unwrap();
    let own = best;
    for ratio in [RATIO, 1.0 / RATIO] {
        // If a larger step did better, a smaller one will not.
        if best < own {
            break;
        }
        let (mut tau, mut misses) = (automatic, 0);
        while misses < PATIENCE {
            tau *= ratio;
            let experiment = options.experiment(&config, best).set("algorithm.auto.tau", format!("{tau:e}"));
            match rounds_to_converge(&experiment.unwrap().run().unwrap()[0]) {
                Some(rounds) if rounds < best => (best, misses) = (rounds, 0),
                _ => misses += 1,
            }
        }
    }
    best
}

fn print_quartiles(name: &str, ratios: impl Iterator<Item = f64>) {
    let mut ratios: Vec<_> = ratios.filter(|ratio| !ratio.is_nan()).collect();
    ratios.sort_by(f64::total_cmp);
    let [low, median, high] =
        [1, 2, 3].map(|quarter| ratios.get(quarter * ratios.len() / 4).unwrap_or(&f64::NAN));
    println!("rounds of {name}: median {median:.2}, quartiles {low:.2} and {high:.2}");
}
