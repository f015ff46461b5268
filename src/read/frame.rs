//! A file's numbers on their way to a table, with what is needed to name a column or point at a value.

pub use super::Label;
use super::{Samples, matrix, names, quoted};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

pub struct Frame {
    /// A missing value is NaN.
    pub samples: Samples,
    pub rows: Axis,
    pub columns: Axis,
    /// What the file calls the names of the rows.
    pub row_heading: Option<String>,
    pub image: Option<(usize, usize)>,
    /// The text of the columns that the options ask for.
    pub labels: Vec<Label>,
    /// The names of the file's columns that are not in `samples`.
    pub aside: Vec<String>,
    /// Whether the reader has applied `data.filter` already.
    pub filtered: bool,
    pub notices: Vec<String>,
}

/// Where in the file the rows, or the columns, came from.
pub struct Axis {
    pub unit: Unit,
    /// The number that each has in the file, unless that is its position.
    pub numbers: Option<Vec<usize>>,
    pub names: Option<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Line,
    Row,
    Column,
}

impl Axis {
    pub fn plain(unit: Unit) -> Self {
        Self { unit, numbers: None, names: None }
    }

    pub fn number(&self, index: usize) -> usize {
        self.numbers.as_ref().map_or(index, |numbers| numbers[index])
    }

    pub fn describe(&self, index: usize) -> String {
        let noun = if self.unit == Unit::Row { "row" } else { "column" };
        match (self.unit, &self.names) {
            (Unit::Line, _) => format!("line {}", self.number(index)),
            (_, Some(names)) => format!("{noun} {}", quoted(&names[index])),
            (_, None) => format!("{noun} {} (from 0)", self.number(index)),
        }
    }

    fn retain(&mut self, marks: &[bool]) {
        retain(self.numbers.get_or_insert_with(|| (0..marks.len()).collect()), marks);
        if let Some(names) = &mut self.names {
            retain(names, marks);
        }
    }
}

fn retain<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() == Some(&true));
}

impl Frame {
    pub fn new(samples: Samples) -> Self {
        Self {
            samples,
            rows: Axis::plain(Unit::Row),
            columns: Axis::plain(Unit::Column),
            row_heading: None,
            image: None,
            labels: Vec::new(),
            aside: Vec::new(),
            filtered: false,
            notices: Vec::new(),
        }
    }

    /// Where a value is in the file.
    pub fn place(&self, row: usize, column: usize) -> String {
        format!("{}, {}", self.rows.describe(row), self.columns.describe(column))
    }

    /// The numeric column that the setting `key` calls `name`; without a header, that is a number from 0.
    pub fn position(&self, name: &str, key: &str) -> Result<Option<usize>> {
        if let Some(names) = &self.columns.names {
            return names::position(names, name, key);
        }
        let Ok(number) = name.trim().parse::<usize>() else { return Ok(None) };
        Ok((0..self.samples.shape().1).find(|&index| match self.columns.unit {
            Unit::Line => index == number,
            _ => self.columns.number(index) == number,
        }))
    }

    pub fn unknown_column(&self, name: &str, key: &str) -> Error {
        match &self.columns.names {
            Some(names) => names::unknown(&[&self.aside[..], names].concat(), name, "column", key),
            None => {
                let others = self.aside.iter().filter(|other| other.parse::<usize>().is_err());
                let others: String = others.map(|other| format!(", besides {}", quoted(other))).collect();
                let (name, count) = (quoted(name), self.samples.shape().1);
                let known =
                    format!("the {count} numeric columns have no names and go by their numbers from 0");
                Error::setting(key, format!("there is no column {name}: {known}{others}"))
            }
        }
    }

    /// Each row's value in the column `name`, as text. A missing number is empty.
    pub fn texts(&self, name: &str, key: &str) -> Result<Vec<String>> {
        let labelled: Vec<String> = self.labels.iter().map(|label| label.name.clone()).collect();
        if let Some(index) = names::position(&labelled, name, key)? {
            return Ok(self.labels[index].values.clone());
        }
        let column = self.position(name, key)?.ok_or_else(|| self.unknown_column(name, key))?;
        let rows = self.samples.shape().0;
        // Half is left for the samples and their selection.
        ensure_memory(2.0 * TEXT_BYTES * rows as f64, format_args!("the column {}", quoted(name)))?;
        let values = (0..rows).map(|row| self.samples.get(row, column));
        Ok(values.map(|value| if value.is_nan() { String::new() } else { value.to_string() }).collect())
    }

    pub fn retain_rows(mut self, marks: &[bool]) -> Self {
        if marks.contains(&false) {
            let columns = vec![true; self.samples.shape().1];
            self.samples = matrix::retain(self.samples, marks, &columns);
            self.rows.retain(marks);
            self.labels.iter_mut().for_each(|label| retain(&mut label.values, marks));
        }
        self
    }

    pub fn retain_columns(mut self, marks: &[bool]) -> Self {
        if marks.contains(&false) {
            let rows = vec![true; self.samples.shape().0];
            self.samples = matrix::retain(self.samples, &rows, marks);
            self.columns.retain(marks);
            self.image = None;
        }
        self
    }

    pub fn transposed(self) -> Result<Self> {
        let samples = matrix::transposed(&self.samples)?;
        Ok(Self { rows: self.columns, columns: self.rows, notices: self.notices, ..Self::new(samples) })
    }
}

/// About what a short `String` takes, with its allocation.
pub const TEXT_BYTES: f64 = 56.0;
