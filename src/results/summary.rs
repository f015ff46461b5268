//! `summary.csv`: how each algorithm ended.

use std::path::Path;

use super::{
    sheet::{self, Reader},
    trace,
};
use crate::{
    engine::{Row, Status},
    error::Result,
    read::formula,
};

const NAMES: [&str; 3] = ["label", "algorithm", "status"];
/// After the trace's columns. They are empty where the solution's columns are no principal components.
const OF_THE_LOADINGS: [&str; 2] = ["share_of_variance", "nonzeros"];

#[derive(Clone, Debug)]
pub struct Line {
    /// In a sweep, the value of each varied key.
    pub values: Vec<String>,
    pub label: String,
    pub algorithm: String,
    pub status: Status,
    pub row: Row,
    /// The total of the components' adjusted shares.
    pub share_of_variance: Option<f64>,
    pub nonzeros: Option<f64>,
}

/// `keys` name the leading columns.
pub fn bytes(keys: &[String], lines: &[Line]) -> Vec<u8> {
    let cells = |line: &Line| {
        let texts = line
            .values
            .iter()
            .chain([&line.label, &line.algorithm])
            .map(|text| formula::escaped(text).into_owned());
        let of_the_loadings =
            [line.share_of_variance, line.nonzeros].map(|value| value.map(sheet::number).unwrap_or_default());
        texts
            .chain([line.status.to_string()])
            .chain(trace::cells(&line.row))
            .chain(of_the_loadings)
            .collect::<Vec<_>>()
    };
    let keys = keys.iter().map(|key| formula::escaped(key).into_owned());
    let columns = NAMES.into_iter().chain(Row::COLUMNS).chain(OF_THE_LOADINGS);
    sheet::bytes(keys.chain(columns.map(String::from)), lines.iter().map(cells))
}

/// The summary of one run.
pub fn read(path: &Path) -> Result<Vec<Line>> {
    let (mut reader, mut lines) = (Reader::open(path)?, Vec::new());
    if reader.header.get(..NAMES.len()).is_none_or(|names| names != NAMES) {
        return Err(reader.damaged());
    }
    while let Some(record) = reader.next().transpose()? {
        let (label, row) = (formula::unescaped(&record[0]).into(), trace::row(&reader, &record)?);
        let status = Status::named(&record[2]).ok_or_else(|| reader.damaged())?;
        let [share_of_variance, nonzeros] = OF_THE_LOADINGS
            .map(|column| record[reader.header.iter().position(|name| name == column)?].parse().ok());
        lines.push(Line {
            values: Vec::new(),
            label,
            algorithm: record[1].into(),
            status,
            row,
            share_of_variance,
            nonzeros,
        });
    }
    Ok(lines)
}
