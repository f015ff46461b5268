//! `summary.csv`: how each algorithm ended.

use std::path::Path;

use super::{
    folder::SUMMARY,
    sheet::{self, Reader},
    trace::{self, Trace},
};
use crate::{
    engine::{Row, Status},
    error::{Error, Result, suggestion},
    read::formula,
};

const NAMES: [&str; 3] = ["label", "algorithm", "status"];
/// The summary's own columns. The first two are empty unless the solution consists of principal components.
const OWN_COLUMNS: [&str; 3] = ["share_of_variance", "nonzeros", "sigma"];
/// The columns that a trace had when the summary got its own. Later ones follow those, since new columns go last.
const EARLY_TRACE_COLUMNS: usize = 12;

/// How one algorithm ended in one run.
#[derive(Clone, Debug)]
pub struct Line {
    /// In a sweep, the value of each varied key.
    pub values: Vec<String>,
    pub label: String,
    /// Its `algorithm.kind`.
    pub algorithm: String,
    pub status: Status,
    /// The last row of its trace.
    pub row: Row,
    /// The fraction of the total variance that the components explain together.
    pub share_of_variance: Option<f64>,
    pub nonzeros: Option<f64>,
    /// σ of its network. An earlier release did not write it.
    pub sigma: Option<f64>,
}

impl Line {
    /// Each numeric column with its value, which is NaN where the cell is empty.
    pub fn numbers(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let own = self.own_values().map(|value| value.unwrap_or(f64::NAN));
        in_order(self.row.columns(), OWN_COLUMNS.into_iter().zip(own))
    }

    fn own_values(&self) -> [Option<f64>; 3] {
        [self.share_of_variance, self.nonzeros, self.sigma]
    }
}

/// Puts the items of the trace's columns and of the summary's own in the order of the file.
fn in_order<T>(
    of_trace: impl IntoIterator<Item = T>,
    own: impl IntoIterator<Item = T>,
) -> std::vec::IntoIter<T> {
    let mut all = Vec::from_iter(of_trace);
    all.splice(EARLY_TRACE_COLUMNS..EARLY_TRACE_COLUMNS, own);
    all.into_iter()
}

/// Writes the summary. In a sweep, the varied `keys` head its first columns.
pub fn bytes(keys: &[String], lines: &[Line]) -> Vec<u8> {
    let cells = |line: &Line| {
        let texts = line
            .values
            .iter()
            .chain([&line.label, &line.algorithm])
            .map(|text| formula::escaped(text).into_owned());
        let own = line.own_values().map(|value| value.map(sheet::number).unwrap_or_default());
        texts
            .chain([line.status.to_string()])
            .chain(in_order(trace::cells(&line.row), own))
            .collect::<Vec<_>>()
    };
    let keys = keys.iter().map(|key| formula::escaped(key).into_owned());
    let columns = NAMES.into_iter().chain(in_order(Row::COLUMNS, OWN_COLUMNS));
    sheet::bytes(keys.chain(columns.map(String::from)), lines.iter().map(cells))
}

/// Reads the summary of a run or of a sweep.
pub fn read(path: &Path) -> Result<Vec<Line>> {
    let (mut reader, mut lines) = (Reader::open(path)?, Vec::new());
    let key_count = reader.header.windows(NAMES.len()).position(|names| names == NAMES);
    let key_count = key_count.ok_or_else(|| reader.damaged())?;
    let first_number = key_count + NAMES.len();
    while let Some(record) = reader.next().transpose()? {
        let text = |column: usize| formula::unescaped(&record[column]).to_owned();
        let numbers = vec![reader.numbers(&record, first_number)?];
        let numbers = Trace::new(path, reader.header[first_number..].to_vec(), numbers);
        let [share_of_variance, nonzeros, sigma] = OWN_COLUMNS.map(|column| {
            numbers.column(column).ok().map(|values| values[0]).filter(|value| !value.is_nan())
        });
        lines.push(Line {
            values: (0..key_count).map(text).collect(),
            label: text(key_count),
            algorithm: text(key_count + 1),
            status: Status::named(&record[key_count + 2]).ok_or_else(|| reader.damaged())?,
            row: numbers.to_records()?.remove(0).row,
            share_of_variance,
            nonzeros,
            sigma,
        });
    }
    Ok(lines)
}

/// Returns the keys that the sweep in `folder` varied, including the seed of its repeats. A single run has none.
pub fn varied_keys(folder: &Path) -> Vec<String> {
    let header = Reader::open(&folder.join(SUMMARY)).map(|reader| reader.header).unwrap_or_default();
    header.iter().take_while(|name| *name != NAMES[0]).map(|key| formula::unescaped(key).into()).collect()
}

/// Returns the label that is `wanted` if the `run` has it, and without a wish the one with the lowest objective.
pub fn choose_label(run: &Path, wanted: Option<&str>) -> Result<String> {
    let lines = read(&run.join(super::folder::SUMMARY))?;
    let labels = || lines.iter().map(|line| line.label.as_str());
    if let Some(wanted) = wanted.filter(|wanted| !labels().any(|label| label == *wanted)) {
        let known = labels().collect::<Vec<_>>().join(", ");
        return Err(Error::file(
            run,
            format!("it has no `{wanted}`.{} Its labels are: {known}", suggestion(wanted, labels())),
        ));
    }
    let sound = lines
        .iter()
        .filter(|line| line.status != Status::Diverged && wanted.is_none_or(|wanted| line.label == wanted));
    let best = sound.min_by(|a, b| a.row.objective.total_cmp(&b.row.objective));
    best.map(|line| line.label.clone())
        .ok_or_else(|| Error::file(run, "that run diverged, so it has no components"))
}
