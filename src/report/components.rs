//! What a statistician asks of a solution: the variance that each component explains, and its features.

use super::{
    sheet,
    table::{Table, percent},
};
use crate::{
    data::Data,
    engine::ZERO,
    linalg::{Matrix, Scratch, factorize},
    read::{Features, formula},
};

/// The features that the terminal shows for each component.
const SHOWN: usize = 8;

#[derive(Clone, Debug)]
pub struct Component {
    /// Of the prepared data, less what earlier components explain (Zou, Hastie and Tibshirani's adjustment).
    variance: f64,
    share: f64,
    /// The features with a non-zero loading, the largest first.
    selected: Vec<usize>,
}

pub fn file_name(label: &str) -> String {
    format!("components/{label}.csv")
}

/// It sums over all agents.
pub fn analyse(solution: &Matrix, data: &Data) -> Vec<Component> {
    let mut product = solution.zeros_like();
    data.pool.multiply(solution, &mut product);
    // The pivots of XᵀCX are the squared diagonal of R in AX = QR.
    let (mut factor, least_pivot) = (Scratch::symmetric_inner(solution, &product), 1e-14 * data.norm);
    factorize(&mut factor, least_pivot);
    let component = |index: usize| {
        let variance =
            Some(1.0 / factor[(index, index)]).filter(|pivot| *pivot > 2.0 * least_pivot).unwrap_or(0.0);
        let loadings = solution.column(index);
        let mut selected: Vec<usize> =
            (0..loadings.len()).filter(|row| loadings[*row].abs() >= ZERO).collect();
        selected.sort_by(|a, b| loadings[*b].abs().total_cmp(&loadings[*a].abs()));
        Component { variance, share: variance / data.trace, selected }
    };
    (0..solution.columns()).map(component).collect()
}

impl Component {
    fn names(&self, features: &Features, most: usize) -> String {
        let names = self.selected.iter().take(most).map(|feature| features.name(*feature));
        names.chain((self.selected.len() > most).then(|| "…".into())).collect::<Vec<_>>().join("; ")
    }
}

pub fn bytes(components: &[Component], features: &Features) -> Vec<u8> {
    let cells = |(component, number): (&Component, usize)| {
        let [variance, share, count] =
            [component.variance, component.share, component.selected.len() as f64].map(sheet::number);
        [
            format!("x{number}"),
            variance,
            share,
            count,
            formula::escaped(&component.names(features, usize::MAX)).into_owned(),
        ]
    };
    let header = ["component", "adjusted_variance", "share_of_variance", "selected", "features"];
    sheet::bytes(header, components.iter().zip(1..).map(cells))
}

pub fn table(components: &[Component], features: &Features) -> Table {
    let mut table = Table::default();
    table.text("component", (1..=components.len()).map(|number| format!("x{number}")));
    table.numbers("adjusted variance", components.iter().map(|component| percent(component.share)));
    table.numbers("selected", components.iter().map(|component| component.selected.len().to_string()));
    table.text("features, by loading", components.iter().map(|component| component.names(features, SHOWN)));
    table
}
