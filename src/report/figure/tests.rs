use std::{fs, path::Path};

use super::{case::Repeat, *};
use crate::{
    engine::{Row, Status},
    results::{
        folder::SUMMARY,
        summary::{self, Line},
        trace::Trace,
    },
};

/// A run of this `problem`, with one row for each of the `objectives`.
fn repeat(problem: &str, objectives: &[f64]) -> Repeat {
    let row = |(round, objective): (usize, &f64)| Row {
        iteration: round,
        round,
        objective: *objective,
        ..Row::default()
    };
    Repeat {
        trace: Trace::of(&Vec::from_iter(objectives.iter().enumerate().map(row))),
        problem: Some(problem.into()),
    }
}

/// The y values of each curve in the one panel of some runs, each with its label.
fn drawn(layout: Layout, runs: impl IntoIterator<Item = (&'static str, Repeat)>) -> Vec<Vec<f64>> {
    let mut case = Case { title: String::new(), series: Vec::new() };
    runs.into_iter().for_each(|(label, repeat)| case.add(Method::new(label, ""), repeat));
    let curves = layout.panels(&[case]).unwrap().remove(0).curves;
    curves.iter().map(|curve| curve.points.iter().map(|point| point.1).collect()).collect()
}

#[test]
fn a_gap_is_measured_from_the_lowest_objective_of_the_same_problem() {
    // The second run starts elsewhere, as a compressed one does. The third solves another problem.
    let runs = || {
        [("a", repeat("p", &[9.0, 1.0])), ("b", repeat("p", &[8.5, 3.0])), ("c", repeat("q", &[9.0, 7.0]))]
    };
    let gap = || Layout { y: vec![GAP.into()], ..Layout::default() };
    assert_eq!(drawn(gap(), runs()), [[8.0, 0.0], [7.5, 2.0], [2.0, 0.0]]);
    assert_eq!(drawn(Layout { optimum: Some(0.5), ..gap() }, runs()), [[8.5, 0.5], [8.0, 2.5], [8.5, 6.5]]);
}

#[test]
fn the_median_of_repeats_ends_once_most_have_ended() {
    let seeds = [&[9.0, 1.0][..], &[9.0, 5.0, 2.0], &[9.0, 8.0, 7.0, 6.0, 5.0]]
        .map(|objectives| ("a", repeat("p", objectives)));
    assert_eq!(drawn(Layout { y: vec!["objective".into()], ..Layout::default() }, seeds), [[9.0, 5.0, 2.0]]);
}

/// Reads a sweep over `agents` in which `b` uses up its 50 rounds on the larger networks.
fn sweep(folder: &Path, x: Option<&str>) -> FinalValues {
    let line = |(agents, label, round): (&str, &str, usize)| Line {
        values: vec![agents.into()],
        label: label.into(),
        algorithm: String::new(),
        status: if round == 50 { Status::MaxRounds } else { Status::Converged },
        row: Row { round, ..Row::default() },
        share_of_variance: None,
        nonzeros: None,
        sigma: None,
    };
    let runs = [
        ("2", "a", 30),
        ("2", "b", 10),
        ("4", "a", 40),
        ("4", "b", 50),
        ("6", "a", 45),
        ("6", "b", 50),
        ("8", "a", 50),
        ("8", "b", 50),
    ];
    fs::write(folder.join(SUMMARY), summary::bytes(&["agents".into()], &runs.map(line))).unwrap();
    let mut finals = FinalValues::default();
    finals.read(folder, x, "", &Default::default()).unwrap();
    finals
}

#[test]
fn rounds_are_drawn_only_for_runs_that_converged() {
    let finals = sweep(tempfile::tempdir().unwrap().path(), Some("agents"));
    let slow = finals.methods()[1];
    assert_eq!(finals.curve("", slow, "round", None).unwrap().points, [(2.0, 10.0)]);
    assert_eq!(finals.shortfall(slow).unwrap(), " (1 of 4 converged)");
}

#[test]
fn a_profile_counts_the_races_won_within_each_ratio() {
    let finals = sweep(tempfile::tempdir().unwrap().path(), None);
    let methods = finals.methods();
    let points = |index: usize| finals.profile(methods[index], &methods, "round").unwrap().points;
    assert_eq!(points(0), [(1.0, 0.5), (3.0, 0.5), (3.0, 0.75), (1.1 * 3.0, 0.75)]);
    assert_eq!(points(1), [(1.0, 0.25), (1.1 * 3.0, 0.25)]);
}
