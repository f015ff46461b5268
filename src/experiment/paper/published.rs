//! The points of the paper's figures, and how our runs stand against them.

use serde::Deserialize;

use crate::{
    engine::Row,
    linalg::median_and_range,
    plot::{self, Axis, Curve, Mark, Panel, Picture},
    report::{
        figure::{Method, captions},
        table::{Table, paragraph, percent, scientific, significant},
    },
    results::{outcome::Outcome, sheet, summary::Line},
};

const POINTS: &str = include_str!("../../../data/paper/published.csv");
/// The ratios are summarized from this round on. Earlier points depend on details that the paper does not give.
const FIRST_SUMMARIZED: usize = 100;
/// The published curves of THANOS are jagged, so they were read as medians over this many rounds on either side. Ours
/// are smoothed alike.
const THANOS_REACH: usize = 5;

/// The paper's table: λ, the kind, and then the function value, the sparsity and the consensus error.
const TABLE: [(f64, &str, [f64; 3]); 9] = [
    (0.05, "dr-proxgt", [-7.76, 0.2632, 2.26e-4]),
    (0.05, "drsm", [-7.52, 0.2105, 2.35e-4]),
    (0.05, "thanos", [-7.65, 0.2421, 4.96e-4]),
    (0.1, "dr-proxgt", [-7.15, 0.5053, 3.41e-5]),
    (0.1, "drsm", [-6.98, 0.3053, 2.68e-4]),
    (0.1, "thanos", [-7.02, 0.3158, 9.26e-5]),
    (0.15, "dr-proxgt", [-6.54, 0.6421, 4.12e-5]),
    (0.15, "drsm", [-6.32, 0.3263, 2.51e-4]),
    (0.15, "thanos", [-6.47, 0.3474, 8.25e-5]),
];

/// One of the paper's networks.
#[derive(Clone, Copy, PartialEq)]
pub struct Network {
    /// Its `network.topology`.
    pub topology: &'static str,
    /// How the names of its configs end.
    pub ending: &'static str,
    pub title: &'static str,
}

pub const NETWORKS: [Network; 3] = [
    Network { topology: "ring", ending: "ring", title: "ring" },
    Network { topology: "grid", ending: "grid", title: "grid" },
    Network { topology: "erdos-renyi", ending: "er", title: "Erdős–Rényi" },
];

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Metric {
    RelativeStationarity,
    ConsensusError,
}

impl Metric {
    const ALL: [Self; 2] = [Self::RelativeStationarity, Self::ConsensusError];

    fn name(self) -> &'static str {
        match self {
            Self::RelativeStationarity => "relative stationarity",
            Self::ConsensusError => "consensus error",
        }
    }

    fn brief_name(self) -> &'static str {
        match self {
            Self::RelativeStationarity => "stationarity",
            Self::ConsensusError => "consensus",
        }
    }

    fn of(self, row: &Row, first: &Row) -> f64 {
        match self {
            Self::RelativeStationarity => row.stationarity / first.stationarity,
            Self::ConsensusError => row.consensus_error,
        }
    }
}

#[derive(Deserialize)]
struct Point {
    experiment: String,
    network: String,
    algorithm: String,
    metric: Metric,
    round: usize,
    value: f64,
}

/// A run of ours that the paper has a curve for.
#[derive(Clone, Copy)]
pub struct Counterpart<'a> {
    /// Its `problem.kind`.
    pub experiment: &'static str,
    pub network: Network,
    pub outcome: &'a Outcome,
}

impl Counterpart<'_> {
    /// Returns the round and the value of each published point, with our value at that round.
    fn pairs(&self, metric: Metric) -> Vec<(usize, f64, f64)> {
        let Outcome { kind, rows, .. } = self.outcome;
        let reach = if kind == "thanos" { THANOS_REACH } else { 0 };
        let ours = |round: usize| {
            let near = rows.iter().filter(|row| row.round.abs_diff(round) <= reach);
            median_and_range(near.map(|row| metric.of(row, &rows[0]))).0
        };
        let wanted = (self.experiment, self.network.topology, kind.as_str(), metric);
        csv::Reader::from_reader(POINTS.as_bytes())
            .into_deserialize::<Point>()
            .map(|point| point.expect("the built-in table is sound"))
            .filter(|point| (&*point.experiment, &*point.network, &*point.algorithm, point.metric) == wanted)
            .map(|point| (point.round, point.value, ours(point.round)))
            .collect()
    }

    fn line(&self, metric: Metric) -> Curve {
        let Outcome { label, kind, rows, .. } = self.outcome;
        let points = rows.iter().map(|row| (row.round as f64, metric.of(row, &rows[0]))).collect();
        Curve { points, ..Method::new(label, kind).curve() }
    }

    fn marks(&self, metric: Metric) -> Curve {
        let kind = &self.outcome.kind;
        let points = self.pairs(metric).into_iter().map(|(round, value, _)| (round as f64, value)).collect();
        Curve {
            points,
            mark: Mark::Points,
            ..Method::new(&format!("{}, published", captions::algorithm(kind, kind, None)), kind).curve()
        }
    }

    /// The least and the greatest ratio of ours to the published.
    fn range_of_ratios(&self, metric: Metric) -> String {
        let late = self.pairs(metric).into_iter().filter(|(round, ..)| *round >= FIRST_SUMMARIZED);
        let (_, least, most) = median_and_range(late.map(|(_, published, ours)| ours / published));
        let shown = |ratio: f64| significant(ratio, if (1.0..2.0).contains(&ratio) { 3 } else { 2 });
        format!("{}–{}", shown(least), shown(most))
    }
}

/// The published points over our curves: a row for each metric, and a column for each network.
pub fn picture(counterparts: &[Counterpart], experiment: &str) -> Picture {
    let panel = |metric: Metric, network: Network| {
        let shown =
            || counterparts.iter().filter(|own| own.experiment == experiment && own.network == network);
        // The published points are drawn once for each kind, with the run that has the kind's own name.
        let marks = shown().filter(|own| own.outcome.label == own.outcome.kind).map(|own| own.marks(metric));
        Panel {
            title: network.title.into(),
            x: Axis::new("communication rounds", false),
            y: Axis::new(metric.name(), true),
            curves: marks.chain(shown().map(|own| own.line(metric))).collect(),
        }
    };
    let panels = Metric::ALL.map(|metric| NETWORKS.map(|network| panel(metric, network)));
    plot::chart(panels.as_flattened(), NETWORKS.len())
}

/// Every published point beside our value.
pub fn bytes(counterparts: &[Counterpart]) -> Vec<u8> {
    let cases = counterparts.iter().flat_map(|own| Metric::ALL.map(|metric| (own, metric)));
    let rows = cases.flat_map(|(own, metric)| {
        own.pairs(metric).into_iter().map(move |(round, published, ours)| {
            let keys =
                [own.experiment, own.network.topology, &own.outcome.label, &metric.name().replace(' ', "_")];
            let numbers = [round as f64, published, ours, ours / published];
            keys.map(String::from).into_iter().chain(numbers.map(sheet::number))
        })
    });
    sheet::bytes(
        ["experiment", "network", "algorithm", "metric", "round", "published", "drprox", "ratio"],
        rows,
    )
}

/// The caption of the table of [`ratios`].
pub fn caption() -> String {
    format!("Our values divided by the published ones, from round {FIRST_SUMMARIZED} on:")
}

/// Makes the table of our values divided by the published ones, with a column for each network.
pub fn ratios(counterparts: &[Counterpart]) -> Table {
    let rows = |network: Network| {
        let on_it = counterparts.iter().filter(move |own| own.network == network);
        on_it.flat_map(|own| Metric::ALL.map(|metric| (own, metric)))
    };
    let mut table = Table::default();
    table.key("problem", rows(NETWORKS[0]).map(|(own, _)| own.experiment.into()));
    table.key("algorithm", rows(NETWORKS[0]).map(|(own, _)| own.outcome.label.clone()));
    table.key("metric", rows(NETWORKS[0]).map(|(_, metric)| metric.brief_name().into()));
    for network in NETWORKS {
        table.numbers(network.title, rows(network).map(|(own, metric)| own.range_of_ratios(metric)));
    }
    table
}

/// Shows the published values beside ours, for those `lines` of a sweep over λ that the paper's table has too.
pub fn published_table(lines: &[Line]) -> String {
    let counterpart = |(lambda, kind, values): (f64, &str, [f64; 3])| {
        let is_same = |line: &&Line| line.algorithm == kind && line.values[0].parse() == Ok(lambda);
        lines.iter().find(is_same).map(|line| (line, values))
    };
    let pairs: Vec<_> = TABLE.into_iter().filter_map(counterpart).collect();
    if pairs.is_empty() {
        return String::new();
    }
    let mut table = Table::default();
    table.key("lambda", pairs.iter().map(|(line, _)| line.values[0].clone()));
    table.key("algorithm", pairs.iter().map(|(line, _)| line.label.clone()));
    let formats: [fn(f64) -> String; 3] = [|value| format!("{value:.2}"), percent, scientific];
    for (index, (heading, format)) in
        ["function value", "sparsity", "consensus error"].into_iter().zip(formats).enumerate()
    {
        let both = |(Line { row, .. }, published): &(&Line, [f64; 3])| {
            let ours = [row.objective, row.sparsity, row.consensus_error][index];
            format!("{} ({})", format(ours), format(published[index]))
        };
        table.numbers(heading, pairs.iter().map(both));
    }
    let caption = "The same with the published values in brackets. They differ, since the paper has the WHO's table and \
        τ = 10. The built-in table is the UN's, on which that step is unstable, so τ is 1.";
    format!("\n{}{}", paragraph(caption), table.plain())
}
