//! `scores/LABEL.csv`: the samples' scores, beside the text columns of their files.

use super::sheet;
use crate::{
    linalg::Matrix,
    read::{Table, formula},
};

pub fn file_name(label: &str, ending: &str) -> String {
    format!("scores/{label}.{ending}")
}

/// The scores of one file, with the text that came with its samples.
pub struct Scores {
    /// The row names, if there are any, and then the text columns, each under its heading.
    texts: Vec<(String, Vec<String>)>,
    /// What the file is called among several.
    pub site: Option<String>,
    pub values: Matrix,
}

impl Scores {
    pub fn new(table: Table, site: Option<String>, values: Matrix) -> Self {
        let heading =
            table.row_heading.filter(|heading| !heading.is_empty()).unwrap_or_else(|| "sample".into());
        let names = table.row_names.map(|names| (heading, names));
        let texts = names.into_iter().chain(table.texts.into_iter().map(|label| (label.name, label.values)));
        Self { texts: texts.collect(), site, values }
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

/// Each sample of all files, as its file and its row there.
pub fn samples(files: &[Scores]) -> impl Iterator<Item = (&Scores, usize)> + Clone {
    files.iter().flat_map(|file| (0..file.values.rows()).map(move |row| (file, row)))
}

pub fn bytes(files: &[Scores]) -> Vec<u8> {
    bytes_under((1..=files[0].values.columns()).map(|number| format!("x{number}")), files)
}

/// Writes the file with `names` as the headings of the numeric columns.
pub fn bytes_under(names: impl Iterator<Item = String>, files: &[Scores]) -> Vec<u8> {
    let (columns, components) = (&columns(files), files[0].values.columns());
    let headings = columns.iter().map(|(heading, _)| formula::escaped(heading).into_owned());
    let rows = samples(files).map(|(file, row)| {
        let texts = columns.iter().map(move |column| formula::escaped(file.text(*column, row)).into_owned());
        texts.chain((0..components).map(move |column| sheet::number(file.values[(row, column)])))
    });
    sheet::bytes(headings.chain(names.map(|name| formula::escaped(&name).into_owned())), rows)
}
