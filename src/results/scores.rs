//! `scores/LABEL.csv`: the samples' scores, beside the text columns of their files.

use std::{collections::HashSet, path::Path};

use super::{sheet, solution::component_names};
use crate::{
    error::{Error, Result},
    linalg::Matrix,
    read::{Table, formula, names},
};

/// The last columns of the file, if the model can measure them.
pub const DISTANCES: [&str; 2] = ["score_distance", "residual_distance"];

pub fn file_name(label: &str, ending: &str) -> String {
    format!("scores/{label}.{ending}")
}

/// The scores of one file, with the text that came with its samples.
pub struct Scores {
    /// The row names, if there are any, and then the text columns, each under its heading.
    texts: Vec<(String, Vec<String>)>,
    /// How many of the `texts` stand before the scores. The others, which are the dropped columns and the site, follow
    /// them.
    leading: usize,
    pub values: Matrix,
    /// A column for each of [`DISTANCES`].
    pub distances: Option<Matrix>,
}

impl Scores {
    /// `site` is what the file is called among several.
    pub fn new(table: Table, site: Option<String>, values: Matrix) -> Self {
        let taken = component_names(values.columns()).chain(DISTANCES.map(String::from)).collect();
        Self::beside(&taken, table, site, values)
    }

    /// The same for `values` that have a column for each of the table's features.
    pub fn of_features(table: Table, site: Option<String>, values: Matrix) -> Self {
        Self::beside(&table.features.names.iter().flatten().cloned().collect(), table, site, values)
    }

    /// A text column gets a `_` after a heading that is `taken` by the numbers.
    fn beside(taken: &HashSet<String>, table: Table, site: Option<String>, values: Matrix) -> Self {
        let heading =
            table.row_heading.filter(|heading| !heading.is_empty()).unwrap_or_else(|| "sample".into());
        let names = table.row_names.map(|names| (heading, names));
        let texts = names.into_iter().chain(table.texts.into_iter().map(|label| (label.name, label.values)));
        let mut texts: Vec<_> = texts.collect();
        let leading = texts.len();
        let dropped = table.dropped.into_iter().map(|label| (label.name, label.values));
        let of_site = site.iter().map(|site| ("site".to_owned(), vec![site.clone(); values.rows()]));
        let unused = |mut heading: String, texts: &[(String, Vec<String>)]| {
            while taken.contains(&heading) || texts.iter().any(|text| text.0 == heading) {
                heading.push('_');
            }
            heading
        };
        for place in 0..leading {
            if taken.contains(&texts[place].0) {
                texts[place].0 = unused(texts[place].0.clone(), &texts);
            }
        }
        for (heading, cells) in dropped.chain(of_site) {
            texts.push((unused(heading, &texts), cells));
        }
        Self { texts, leading, values, distances: None }
    }

    pub fn with_distances(self, distances: Option<Matrix>) -> Self {
        Self { distances, ..self }
    }

    /// Reads what [`bytes`] wrote for so many `components`.
    pub fn read(path: &Path, components: usize) -> Result<Self> {
        let mut reader = sheet::Reader::open(path)?;
        let (records, header) = (reader.by_ref().collect::<Result<Vec<_>>>()?, &reader.header);
        let names = Vec::from_iter(component_names(components));
        let leading =
            header.windows(components).rposition(|own| own == names).ok_or_else(|| reader.damaged())?;
        let end =
            header.len() - if header.ends_with(&DISTANCES.map(String::from)) { DISTANCES.len() } else { 0 };
        let numbers = |first: usize, count: usize| {
            Matrix::from_fn(records.len(), count, |row, at| {
                records[row][first + at].parse().unwrap_or(f64::NAN)
            })
        };
        let text = |column: usize| {
            let cells = records.iter().map(|record| formula::unescaped(&record[column]).to_owned());
            (formula::unescaped(&header[column]).to_owned(), cells.collect())
        };
        Ok(Self {
            texts: (0..leading).chain(leading + components..end).map(text).collect(),
            leading,
            values: numbers(leading, components),
            distances: (end < header.len()).then(|| numbers(end, DISTANCES.len())),
        })
    }

    /// Identifies each text column by its heading and its number among the columns with that heading, which may
    /// repeat.
    fn columns(&self) -> impl Iterator<Item = (&str, usize)> {
        let repeats = |place: usize, heading: &String| {
            self.texts[..place].iter().filter(|other| other.0 == *heading).count()
        };
        self.texts
            .iter()
            .enumerate()
            .map(move |(place, (heading, _))| (heading.as_str(), repeats(place, heading)))
    }

    /// Returns a cell of a text column. It is empty if this file lacks the column.
    pub fn text(&self, (heading, repeat): (&str, usize), row: usize) -> &str {
        self.texts.iter().filter(|text| text.0 == heading).nth(repeat).map_or("", |text| &text.1[row])
    }
}

/// The text columns of all files, in order of first appearance.
pub fn columns(files: &[Scores]) -> Vec<(&str, usize)> {
    let mut columns = Vec::new();
    for column in files.iter().flat_map(Scores::columns) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    columns
}

/// The position among [`columns`] of the one that `run.color` names.
pub fn find_column(files: &[Scores], name: &str) -> Result<usize> {
    let headings = Vec::from_iter(columns(files).iter().map(|(heading, _)| heading.to_string()));
    if headings.is_empty() {
        return Err(Error::setting(
            "run.color",
            "the scores have no other column. Only one that is no feature comes along.",
        ));
    }
    // A column that is called as a score is has been renamed.
    names::find(&headings, name, "column beside the scores called", "run.color")
        .or_else(|error| headings.iter().position(|own| names::same(own, &format!("{name}_"))).ok_or(error))
}

/// Each sample of all files, as its file and its row there.
pub fn samples(files: &[Scores]) -> impl Iterator<Item = (&Scores, usize)> + Clone {
    files.iter().flat_map(|file| (0..file.values.rows()).map(move |row| (file, row)))
}

pub fn bytes(files: &[Scores]) -> Vec<u8> {
    bytes_under(component_names(files[0].values.columns()), files)
}

/// Writes the file with `names` as the headings of the numeric columns.
pub fn bytes_under(names: impl Iterator<Item = String>, files: &[Scores]) -> Vec<u8> {
    let is_leading = |column: &(&str, usize)| {
        files.iter().any(|file| file.columns().take(file.leading).any(|own| own == *column))
    };
    let (before, after): (Vec<_>, Vec<_>) = columns(files).into_iter().partition(is_leading);
    let headings =
        |columns: &[(&str, usize)]| columns.iter().map(|column| column.0.to_owned()).collect::<Vec<_>>();
    let header = headings(&before).into_iter().chain(names).chain(headings(&after));
    let header = header.chain(files[0].distances.iter().flat_map(|_| DISTANCES.map(String::from)));
    let rows = samples(files).map(|(file, row)| {
        let text = move |column: &(&str, usize)| formula::escaped(file.text(*column, row)).into_owned();
        let numbers =
            move |all: &Matrix| Vec::from_iter((0..all.columns()).map(|at| sheet::number(all[(row, at)])));
        let cells = before.iter().map(text).chain(numbers(&file.values)).chain(after.iter().map(text));
        cells.chain(file.distances.iter().flat_map(numbers))
    });
    sheet::bytes(header.map(|heading| formula::escaped(&heading).into_owned()), rows)
}
