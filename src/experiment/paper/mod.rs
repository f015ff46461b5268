//! The paper's figures and table.

pub mod mnist;
mod published;

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};

pub use published::published_table;
use published::{Counterpart, NETWORKS, Network};

use super::{
    lanes::Lanes,
    observer::{Event, Observer},
    run::race::Race,
    setup::{Additions, Setup, cache::Cache},
};
use crate::{
    collective::communicator::Communicator,
    config::{Override, shipped},
    engine::{Row, Status},
    error::Result,
    plot::Picture,
    report::{
        figure::{Case, Layout},
        table,
        table::{Measure, SweepLines, Table, significant},
    },
    results::{
        folder::{Destination, Folder, SUMMARY},
        manifest::{CellRecord, SweepManifest},
        outcome::Outcome,
        sheet, summary,
        summary::Line,
        trace,
    },
};

pub const TABLE_CONFIG: &str = "mortality_er";
pub const LAMBDAS: &str = "0.05,0.1,0.15";
pub const MEASURES: [Measure; 3] = [
    Measure { heading: "function value", format: |value| significant(value, 5), ..table::OBJECTIVE },
    table::SPARSITY,
    table::CONSENSUS,
];

/// The saved traces keep one row in this many.
const THINNING: usize = 10;
/// The run whose consensus error agrees with the published one.
const PLAIN_DRSM: [(&str, &str); 2] =
    [("network.weights", "metropolis"), ("algorithm", "{ kind = 'drsm', label = 'drsm-plain' }")];
const OUTPUTS: [&str; 8] =
    ["figure2.svg", "figure2.png", "ratios.csv", "ratios.md", "table.csv", "table.md", "table.tex", SUMMARY];
const MNIST_OUTPUTS: [&str; 4] = ["figure.svg", "figure.png", "figure_published.svg", "figure_published.png"];

/// Where a run's results appear.
#[derive(Clone, Copy)]
enum Part {
    Mnist(Network),
    PlainDrsm(Network),
    /// At this λ.
    Mortality(&'static str),
    Somnmf(Network),
}

impl Part {
    fn all(has_mnist: bool) -> Vec<Self> {
        let on_mnist = [Self::Mnist, Self::PlainDrsm].into_iter().flat_map(|part| NETWORKS.map(part));
        let others = LAMBDAS.split(',').map(Self::Mortality).chain(NETWORKS.map(Self::Somnmf));
        on_mnist.filter(|_| has_mnist).chain(others).collect()
    }

    fn config(self) -> String {
        match self {
            Self::Mnist(network) | Self::PlainDrsm(network) => format!("mnist_{}", network.ending),
            Self::Mortality(_) => TABLE_CONFIG.into(),
            Self::Somnmf(network) => format!("somnmf_{}", network.ending),
        }
    }

    fn folder(self) -> String {
        match self {
            Self::PlainDrsm(_) => self.config() + "_plain",
            Self::Mortality(lambda) => format!("mortality_lambda={lambda}"),
            _ => self.config(),
        }
    }

    fn set_up(self, mnist: &Path, cache: &mut Cache) -> Result<Setup> {
        let path = toml::Value::from(&*mnist.to_string_lossy()).to_string();
        let changes = match self {
            Self::Mnist(_) => vec![("data.path", &*path)],
            Self::PlainDrsm(_) => [("data.path", &*path)].into_iter().chain(PLAIN_DRSM).collect(),
            Self::Mortality(lambda) => vec![("problem.lambda", lambda)],
            Self::Somnmf(_) => Vec::new(),
        };
        let mut document = shipped::document(&self.config())?;
        for (key, value) in changes {
            document.set([&Override { key: key.into(), value: value.into(), typed: "--data".into() }])?;
        }
        Setup::of_document(&document, Additions::default(), cache)
    }

    fn trace_name(self, label: &str) -> String {
        format!("{}/{}", self.folder(), trace::file_name(label))
    }
}

/// The report, and the folder that holds the figures and tables. `None` if it was interrupted.
pub fn reproduce(
    data: &Path,
    destination: &Destination,
    observer: &mut dyn Observer,
) -> Result<Option<(String, PathBuf)>> {
    let mnist = mnist::path_in(data);
    let (has_mnist, mut cache) = (mnist.exists(), Cache::new(Communicator::SINGLE));
    let parts = Part::all(has_mnist);
    let setups = parts.iter().map(|part| part.set_up(&mnist, &mut cache)).collect::<Result<Vec<_>>>()?;
    let mut folder = Folder::claim(destination)?;
    if let Some(advice) = mnist::download_advice(&mnist) {
        observer.warn(&format!("Figure 1 is left out, since {} does not exist. {advice}", mnist.display()));
    }

    let outputs: Vec<&str> = MNIST_OUTPUTS.into_iter().filter(|_| has_mnist).chain(OUTPUTS).collect();
    let traces = parts
        .iter()
        .zip(&setups)
        .flat_map(|(part, setup)| setup.labels().map(|label| part.trace_name(label)));
    // The cells are what `drprox plot` draws of this folder.
    let plotted = if has_mnist { Part::Mnist } else { Part::Somnmf };
    let cells = NETWORKS.map(|network| CellRecord {
        folder: plotted(network).folder(),
        title: network.title.into(),
        ..CellRecord::default()
    });
    let files = traces.chain(outputs.iter().map(|name| name.to_string())).collect();
    folder.begin(&SweepManifest { cells: cells.into(), ..SweepManifest::default() }, files)?;

    let run = |index: usize, observer: &mut dyn Observer| {
        observer.event(Event::Part(&parts[index].folder()));
        // The paper prescribes the number of rounds, so the advice to raise it is dropped.
        let mut without_advice = |event: Event| {
            if !matches!(event, Event::Unconverged(_)) {
                observer.event(event);
            }
        };
        Ok((parts[index], Race::run(&setups[index], None, &mut without_advice)?.outcomes))
    };
    let mut results = Results(Vec::new());
    Lanes::for_jobs(&setups[0], parts.len()).run(
        &vec![0; parts.len()],
        run,
        observer,
        |(part, outcomes), _| {
            for Outcome { label, rows, .. } in &outcomes {
                let thinned = rows.iter().step_by(THINNING).map(trace::cells);
                folder.write(&part.trace_name(label), sheet::bytes(Row::COLUMNS, thinned))?;
            }
            if outcomes.iter().any(|outcome| outcome.status == Status::Interrupted) {
                return Ok(ControlFlow::Break(()));
            }
            results.0.push((part, outcomes));
            Ok(ControlFlow::Continue(()))
        },
    )?;
    if results.0.len() < parts.len() {
        return Ok(None);
    }
    observer.event(Event::Part(""));

    let mut contents = if has_mnist { results.of_mnist()? } else { Vec::new() };
    contents.extend(results.of_all()?);
    outputs.into_iter().zip(contents).try_for_each(|(name, content)| folder.write(name, content))?;
    folder.supersede()?;
    Ok(Some((results.report(), folder.path)))
}

struct Results(Vec<(Part, Vec<Outcome>)>);

impl Results {
    /// The contents of [`MNIST_OUTPUTS`].
    fn of_mnist(&self) -> Result<Vec<Vec<u8>>> {
        let cases = self.0.iter().filter_map(|(part, outcomes)| match part {
            Part::Mnist(network) => Some(Case::of_outcomes(network.title, outcomes)),
            _ => None,
        });
        let layout = Layout { y: vec!["stationarity".into(), "consensus_error".into()], ..Layout::default() };
        let ours = svg_and_png(layout.draw(&cases.collect::<Vec<_>>())?)?;
        Ok([ours, svg_and_png(published::picture(&self.counterparts(), "cise"))?].concat())
    }

    /// The contents of [`OUTPUTS`].
    fn of_all(&self) -> Result<[Vec<u8>; 8]> {
        let (counterparts, table) = (self.counterparts(), self.table());
        let [svg, png] = svg_and_png(published::picture(&counterparts, "somnmf"))?;
        Ok([
            svg,
            png,
            published::bytes(&counterparts),
            format!("{}\n\n{}", published::caption(), published::ratios(&counterparts).markdown()).into(),
            exact_table(&self.table_lines()),
            table.markdown().into(),
            table.latex().into(),
            summary::bytes(&["run".into()], &self.lines(|part| Some(part.folder()))),
        ])
    }

    fn report(&self) -> String {
        let ratios = published::ratios(&self.counterparts());
        format!(
            "{}{}\n{}\n{}",
            self.table().plain(),
            published_table(&self.table_lines()),
            published::caption(),
            ratios.plain()
        )
    }

    fn outcomes(&self) -> impl Iterator<Item = (Part, &Outcome)> {
        self.0.iter().flat_map(|(part, outcomes)| outcomes.iter().map(|outcome| (*part, outcome)))
    }

    fn counterparts(&self) -> Vec<Counterpart<'_>> {
        let counterpart = |(part, outcome)| match part {
            Part::Mnist(network) | Part::PlainDrsm(network) => {
                Some(Counterpart { experiment: "cise", network, outcome })
            }
            Part::Somnmf(network) => Some(Counterpart { experiment: "somnmf", network, outcome }),
            Part::Mortality(_) => None,
        };
        self.outcomes().filter_map(counterpart).collect()
    }

    fn table(&self) -> Table {
        SweepLines {
            keys: &["lambda".into()],
            lines: &self.table_lines(),
            has_tolerance: false,
            legends: &Default::default(),
        }
        .table(&MEASURES)
    }

    fn table_lines(&self) -> Vec<Line> {
        self.lines(|part| if let Part::Mortality(lambda) = part { Some(lambda.into()) } else { None })
    }

    /// Those of the parts that have a `name`.
    fn lines(&self, name: fn(Part) -> Option<String>) -> Vec<Line> {
        self.outcomes().filter_map(|(part, outcome)| Some(outcome.line(&[name(part)?]))).collect()
    }
}

#[cfg(feature = "render")]
fn svg_and_png(picture: Picture) -> Result<[Vec<u8>; 2]> {
    Ok([picture.svg().into(), picture.png()?])
}

#[cfg(not(feature = "render"))]
fn svg_and_png(_: Picture) -> Result<[Vec<u8>; 2]> {
    Err(crate::error::Error::input("the paper's figures need drprox's Cargo feature `render`"))
}

fn exact_table(lines: &[Line]) -> Vec<u8> {
    let cells = |line: &Line| {
        [line.values[0].clone(), line.label.clone()]
            .into_iter()
            .chain(MEASURES.map(|measure| sheet::number((measure.of)(&line.row))))
    };
    sheet::bytes(["lambda", "algorithm", "objective", "sparsity", "consensus_error"], lines.iter().map(cells))
}
