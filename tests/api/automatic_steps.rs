//! The automatic steps and `dr-proxgt-fast` converge with no settings. `benches/rounds` measures many more cases.

use std::fs;

use drprox::{Experiment, Outcome, Status};

use crate::cases;

const MORTALITY: &str = "
    problem = { kind = 'sparse-pca', components = 5, lambda = 0.1 }
    data = { builtin = 'mortality', split_by = 'country', drop = ['year'], center = 'local', scale = 'unit-features' }
    network = { topology = 'erdos-renyi' }
    run = { tolerance = 1e-8, record_every = 4 }";
const SYNTHETIC: &str = "
    problem = { kind = 'cise', components = 2, lambda = 5 }
    data = { synthetic = { samples = 240, features = 12, gap = 0.5, noise = 0.3 } }
    network = { topology = 'ring', agents = 6 }
    run = { tolerance = 1e-8, start = 'random' }";
const BOTH: [&str; 2] = ["dr-proxgt", "dr-proxgt-fast"];

/// The rounds that each of `kinds` takes. All must converge, with no warning but that about an indefinite matrix.
#[track_caller]
fn rounds<const KINDS: usize>(
    config: &str,
    kinds: [&str; KINDS],
    overrides: &[(&str, &str)],
) -> [usize; KINDS] {
    let algorithms: String = kinds.iter().map(|kind| format!("\n[[algorithm]]\nkind = '{kind}'")).collect();
    let mut experiment = Experiment::from_toml(&format!("{config}{algorithms}")).unwrap();
    for (key, value) in [("run.rounds", "40000")].iter().chain(overrides) {
        experiment = experiment.set(key, value).unwrap();
    }
    let outcomes = experiment.run().unwrap();
    for Outcome { label, status, warnings, .. } in &outcomes {
        let is_expected = match &warnings[..] {
            [warning] if config.contains("indefinite.csv") => warning.contains("negative eigenvalue"),
            others => others.is_empty(),
        };
        assert!(
            *status == Status::Converged && is_expected,
            "{label}, {overrides:?}: {warnings:?}\n{config}"
        );
    }
    std::array::from_fn(|index| outcomes[index].last().round)
}

#[test]
fn the_fast_method_takes_an_eighth_of_the_papers_rounds_on_mortality() {
    for seed in ["0", "1", "2"] {
        let [fast] = rounds(MORTALITY, ["dr-proxgt-fast"], &[("seed", seed)]);
        assert!(fast <= 500, "{fast} rounds with seed {seed}");
    }
}

#[test]
fn both_converge_on_mortality_with_a_fifth_of_the_links_failing() {
    let [auto, fast] = rounds(MORTALITY, BOTH, &[("network.link_failure", "0.2")]);
    assert!(8 * fast < auto);
}

#[test]
fn both_converge_on_generated_cases_and_the_fast_method_is_first() {
    for seed in 0..16 {
        let folder = tempfile::tempdir().unwrap();
        let case = cases::generate(seed, folder.path());
        let [auto, fast] = rounds(&case.config, BOTH, &[]);
        assert!(fast <= auto, "{}: {fast} against {auto}", case.name);
    }
}

#[test]
fn the_safeguard_ends_the_spirals_that_restarts_miss() {
    for seed in [158, 204] {
        let folder = tempfile::tempdir().unwrap();
        rounds(&cases::generate(seed, folder.path()).config, ["dr-proxgt-fast"], &[("run.rounds", "4000")]);
    }
}

#[test]
fn the_rounds_do_not_depend_on_the_scale_of_the_data() {
    let folder = tempfile::tempdir().unwrap();
    let at_scale = |scale: f64| {
        let entry = |row: u32, column: u32| {
            format!("{:e}", scale * f64::from(row * row * column).sin() / f64::from(column))
        };
        let row = |row| (1..7).map(|column| entry(row, column)).collect::<Vec<_>>().join(",") + "\n";
        let path = folder.path().join("scaled.csv");
        fs::write(&path, (1..41).map(row).collect::<String>()).unwrap();
        let data = SYNTHETIC.lines().find(|line| line.contains("synthetic")).unwrap();
        let config = SYNTHETIC.replace(data, &format!("data = {{ path = {path:?} }}"));
        rounds(&config, BOTH, &[("problem.lambda", &format!("{:e}", 0.2 * scale * scale))])
    };
    assert_eq!([at_scale(1e-20), at_scale(1e20)], [at_scale(1.0); 2]);
}

#[test]
fn both_converge_in_unusual_settings() {
    let settings: [&[_]; 9] = [
        &[("network.agents", "1")],
        &[("network.agents", "2"), ("network.link_failure", "0.8")],
        &[("network.topology", "star"), ("network.link_failure", "0.5")],
        &[("network.topology", "complete")],
        &[("problem.lambda", "0"), ("network.weights", "metropolis")],
        &[("problem.lambda", "1e6")],
        &[("problem.lambda", "1e6"), ("problem.kind", "sparse-pca")],
        &[("data.split", "sorted"), ("data.split_by", "label")],
        &[("problem.manifold", "oblique"), ("problem.coupling", "300")],
    ];
    for overrides in settings {
        rounds(SYNTHETIC, BOTH, overrides);
    }
}

#[test]
fn the_automatic_step_follows_eta_and_the_consensus_steps() {
    let (eta, steps) = ("algorithm.dr-proxgt.eta", "algorithm.dr-proxgt.consensus_steps");
    let plain = ("network.weights", "metropolis");
    let settings: [&[_]; 4] =
        [&[(eta, "0.1")], &[(eta, "1.2")], &[plain, (eta, "0.6")], &[plain, (steps, "4"), (eta, "0.9")]];
    for overrides in settings {
        rounds(SYNTHETIC, ["dr-proxgt"], overrides);
    }
}

#[test]
fn the_tracking_methods_for_smooth_problems_converge_with_their_default_steps() {
    for weights in ["metropolis", "lazy-metropolis"] {
        let overrides = [
            ("problem.lambda", "0"),
            ("network.weights", weights),
            ("data.split", "sorted"),
            ("data.split_by", "label"),
        ];
        rounds(SYNTHETIC, ["dprgt", "drgta"], &overrides);
    }
}

#[test]
fn both_converge_where_the_objective_is_convex_indefinite_or_not_quadratic() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("indefinite.csv");
    fs::write(&path, "1,0.1,0,0\n0.1,0.8,0.1,0\n0,0.1,0.6,0.1\n0,0,0.1,-1\n").unwrap();
    let problems = [
        "problem = { kind = 'compressed-modes', components = 4, lambda = 0.1, points = 64 }".into(),
        format!(
            "problem = {{ kind = 'sparse-pca', components = 1, lambda = 0.01 }}\ndata = {{ path = {path:?}, covariance = true }}"
        ),
        "problem = { kind = 'dictionary-learning', components = 5 }
        data = { synthetic = { samples = 600, features = 5 }, center = 'none' }"
            .into(),
    ];
    for problem in problems {
        rounds(
            &format!("{problem}\nnetwork = {{ topology = 'ring', agents = 6 }}\nrun.tolerance = 1e-8"),
            BOTH,
            &[],
        );
    }
}
