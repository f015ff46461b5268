//! The paper's figure and table.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{
    cache::Cache,
    observer::Observer,
    race::Race,
    record::case,
    setup::{Additions, Setup},
};
use crate::{
    config::{Override, shipped},
    data::MNIST_FILE,
    engine::{Row, Status},
    error::Result,
    report::{
        figure::Layout,
        folder::{Destination, Folder, SUMMARY, SWEEP_MANIFEST},
        outcome::Outcome,
        sheet,
        summary::{self, Line},
        table::{self, Measure, Table, significant},
        trace,
    },
    runtime::communicator::Communicator,
};

pub const TABLE_CONFIG: &str = "mortality_er";
pub const LAMBDAS: &str = "0.05,0.1,0.15";
pub const MEASURES: [Measure; 3] = [
    Measure { format: |value| significant(value, 5), ..table::OBJECTIVE },
    table::SPARSITY,
    table::CONSENSUS,
];

const NETWORKS: [(&str, &str); 3] =
    [("mnist_ring", "ring"), ("mnist_grid", "grid"), ("mnist_er", "Erdős–Rényi")];
/// The saved traces keep one row in this many.
const THINNING: usize = 10;
const OUTPUTS: [&str; 6] = ["figure.svg", "figure.png", "table.csv", "table.md", "table.tex", SUMMARY];

/// The table, and the folder that holds it and the figure. `None` if it was interrupted.
pub fn reproduce(
    data: &Path,
    destination: &Destination,
    observer: &mut dyn Observer,
) -> Result<Option<(Table, PathBuf)>> {
    let mnist = Some(data.join(MNIST_FILE))
        .filter(|path| path.exists())
        .unwrap_or(data.join("mnist").join(MNIST_FILE));
    let mut cache = Cache::new(Communicator::SINGLE);
    let mut set_up = |name: &str, key: &str, value: String| {
        let mut document = shipped::document(name)?;
        document.set([&Override { key: key.into(), value, typed: format!("--data {}", data.display()) }])?;
        Setup::new(document.settings()?, Additions::default(), &mut cache)
            .map_err(|error| document.locate(error))
    };
    let mut runs = Vec::new();
    for (name, _) in NETWORKS {
        runs.push((
            name.to_owned(),
            set_up(name, "data.path", toml::Value::from(&*mnist.to_string_lossy()).to_string())?,
        ));
    }
    for lambda in LAMBDAS.split(',') {
        runs.push((
            format!("mortality_lambda={lambda}"),
            set_up(TABLE_CONFIG, "problem.lambda", lambda.into())?,
        ));
    }

    let mut folder = Folder::claim(destination)?;
    let trace_name = |run: &str, label: &str| format!("{run}/{}", trace::file_name(label));
    let traces = runs.iter().flat_map(|(run, setup)| setup.labels().map(|label| trace_name(run, label)));
    let cells = NETWORKS.map(|(name, title)| json!({ "folder": name, "title": title }));
    folder.begin(
        SWEEP_MANIFEST,
        json!({ "cells": cells }),
        traces.chain(OUTPUTS.map(String::from)).collect(),
    )?;
    let mut results = Vec::new();
    for (run, setup) in &runs {
        observer.enter(run);
        let outcomes = Race::run(setup, None, observer)?.outcomes;
        for Outcome { label, rows, .. } in &outcomes {
            let thinned = rows.iter().step_by(THINNING).map(trace::cells);
            folder.write(&trace_name(run, label), sheet::bytes(Row::COLUMNS, thinned))?;
        }
        if outcomes.iter().any(|outcome| outcome.status == Status::Interrupted) {
            return Ok(None);
        }
        results.push(outcomes);
    }
    observer.enter("");

    let cases: Vec<_> =
        NETWORKS.iter().zip(&results).map(|((_, title), outcomes)| case(title, outcomes)).collect();
    let figure = Layout { y: vec!["stationarity".into(), "consensus_error".into()], ..Layout::default() }
        .draw(&cases)?;
    let table_lines = lines(LAMBDAS.split(','), &results[NETWORKS.len()..]);
    let table = Table::of_sweep(&["lambda".into()], &table_lines, &MEASURES);
    let summary = summary::bytes(&["run".into()], &lines(runs.iter().map(|(run, _)| run.as_str()), &results));
    let contents = [
        figure.svg().into(),
        figure.png()?,
        exact_table(&table_lines),
        table.markdown().into(),
        table.latex().into(),
        summary,
    ];
    OUTPUTS.into_iter().zip(contents).try_for_each(|(name, content)| folder.write(name, content))?;
    folder.supersede()?;
    Ok(Some((table, folder.path)))
}

fn lines<'a>(names: impl Iterator<Item = &'a str>, results: &[Vec<Outcome>]) -> Vec<Line> {
    names
        .zip(results)
        .flat_map(|(name, outcomes)| outcomes.iter().map(move |outcome| outcome.line(&[name.into()])))
        .collect()
}

fn exact_table(lines: &[Line]) -> Vec<u8> {
    let cells = |line: &Line| {
        [line.values[0].clone(), line.label.clone()]
            .into_iter()
            .chain(MEASURES.map(|measure| sheet::number((measure.of)(&line.row))))
    };
    sheet::bytes(["lambda", "algorithm", "objective", "sparsity", "consensus_error"], lines.iter().map(cells))
}
