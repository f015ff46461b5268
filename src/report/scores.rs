//! The samples' scores as a file and as a plot.

use crate::{
    linalg::Matrix,
    plot::{self, Axis, Curve, Mark, Panel, Picture},
    read::{Table, formula},
    results::sheet,
};

/// More groups than this get no colours of their own.
const MAX_GROUPS: usize = 8;
/// More points than this are thinned evenly.
const MAX_POINTS: usize = 5000;

pub fn file_name(label: &str, ending: &str) -> String {
    format!("scores/{label}.{ending}")
}

/// The scores of one file, with the text that came with its samples.
pub struct Scores {
    /// The row names, if there are any, and then the text columns, each under its heading.
    texts: Vec<(String, Vec<String>)>,
    /// What the file is called among several.
    site: Option<String>,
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

    /// A heading may repeat, so a column goes by its heading and its number among those that have it.
    fn columns(&self) -> impl Iterator<Item = (&str, usize)> {
        let repeats = |place: usize, heading: &String| {
            self.texts[..place].iter().filter(|other| other.0 == *heading).count()
        };
        self.texts
            .iter()
            .enumerate()
            .map(move |(place, (heading, _))| (heading.as_str(), repeats(place, heading)))
    }

    fn text(&self, (heading, repeat): (&str, usize), row: usize) -> &str {
        self.texts.iter().filter(|text| text.0 == heading).nth(repeat).map_or("", |text| &text.1[row])
    }
}

/// The text columns of all files, in order of first appearance.
fn columns(files: &[Scores]) -> Vec<(&str, usize)> {
    let mut columns = Vec::new();
    for column in files.iter().flat_map(Scores::columns) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    columns
}

fn samples(files: &[Scores]) -> impl Iterator<Item = (&Scores, usize)> + Clone {
    files.iter().flat_map(|file| (0..file.values.rows()).map(move |row| (file, row)))
}

pub fn bytes(files: &[Scores]) -> Vec<u8> {
    bytes_under((1..=files[0].values.columns()).map(|number| format!("x{number}")), files)
}

/// With these `names` above the numbers.
pub fn bytes_under(names: impl Iterator<Item = String>, files: &[Scores]) -> Vec<u8> {
    let (columns, components) = (&columns(files), files[0].values.columns());
    let headings = columns.iter().map(|(heading, _)| formula::escaped(heading).into_owned());
    let rows = samples(files).map(|(file, row)| {
        let texts = columns.iter().map(move |column| formula::escaped(file.text(*column, row)).into_owned());
        texts.chain((0..components).map(move |column| sheet::number(file.values[(row, column)])))
    });
    sheet::bytes(headings.chain(names.map(|name| formula::escaped(&name).into_owned())), rows)
}

/// The first two scores, or the only one by sample. Colours tell the groups of the first text column that has few, or
/// else the files.
pub fn picture(files: &[Scores], shares: &[f64]) -> Picture {
    let by_column = columns(files)
        .into_iter()
        .map(|column| samples(files).map(|(file, row)| file.text(column, row)).collect());
    let by_file = samples(files).map(|(file, _)| file.site.as_deref().unwrap_or_default()).collect();
    let (groups, labels) = by_column
        .chain([by_file])
        .find_map(|labels: Vec<&str>| Some((groups(&labels)?, labels)))
        .unwrap_or_default();
    let stride = samples(files).count().div_ceil(MAX_POINTS);
    let curve = |group: Option<&str>| {
        let shown = samples(files)
            .enumerate()
            .step_by(stride)
            .filter(|(index, _)| group.is_none_or(|group| labels[*index] == group));
        let point = |(index, (file, row)): (usize, (&Scores, usize))| match shares.len() {
            1 => (index as f64 + 1.0, file.values[(row, 0)]),
            _ => (file.values[(row, 0)], file.values[(row, 1)]),
        };
        Curve {
            label: group.unwrap_or("samples").into(),
            points: shown.map(point).collect(),
            mark: Mark::Points,
            ..Curve::default()
        }
    };
    let curves = if groups.is_empty() {
        vec![curve(None)]
    } else {
        groups.iter().map(|group| curve(Some(group))).collect()
    };
    let axis = |index: usize| Axis::new(&format!("x{} ({:.1}%)", index + 1, 100.0 * shares[index]), false);
    let (x, y) = if shares.len() == 1 { (Axis::new("sample", false), axis(0)) } else { (axis(0), axis(1)) };
    plot::chart(&[Panel { title: "scores".into(), x, y, curves }], 1)
}

/// The distinct labels, if they make a few groups and do not merely name the samples.
fn groups<'a>(labels: &[&'a str]) -> Option<Vec<&'a str>> {
    let mut groups = Vec::new();
    for label in labels {
        if !groups.contains(label) {
            groups.push(*label);
        }
        if groups.len() > MAX_GROUPS {
            return None;
        }
    }
    (groups.len() > 1 && groups.len() < labels.len()).then_some(groups)
}
