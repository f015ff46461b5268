//! What a reader returns, before the user's options are applied.

pub use super::Label;
use super::{Samples, matrix, names, quoted};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

/// A file's numbers, with the names and positions that settings and messages refer to.
pub struct Frame {
    /// The numbers. A missing value is NaN.
    pub samples: Samples,
    pub rows: Axis,
    pub columns: Axis,
    /// The heading of the column that names the rows.
    pub row_heading: Option<String>,
    /// The height and width, if each row is an image.
    pub image: Option<(usize, usize)>,
    /// The text columns that the options ask for.
    pub labels: Vec<Label>,
    /// Each row's weight, once `data.weights` has been applied.
    pub weights: Option<Vec<f64>>,
    /// The names of those `labels` that stand for dropped numeric columns.
    pub dropped: Vec<String>,
    /// The names in `data.drop` that the file lacks.
    pub lacking: Vec<String>,
    /// The names of the file's columns that are not in `samples`.
    pub aside: Vec<String>,
    /// The row and column of each missing value that was filled, once `data.missing` has been applied.
    pub filled: Vec<(u32, u32)>,
    /// Whether the reader has applied `data.filter` already.
    pub filtered: bool,
    pub notices: Vec<String>,
}

/// Where in the file the rows, or the columns, came from.
pub struct Axis {
    /// How messages refer to a row or column.
    pub unit: Unit,
    /// The number of each row or column in the file. `None` means that the numbers are the positions.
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
    /// An axis without names, numbered by position.
    pub fn plain(unit: Unit) -> Self {
        Self { unit, numbers: None, names: None }
    }

    /// The number in the file of the row or column at `index`.
    pub fn number(&self, index: usize) -> usize {
        self.numbers.as_ref().map_or(index, |numbers| numbers[index])
    }

    /// Words for the row or column at `index`, such as `line 7`.
    pub fn describe(&self, index: usize) -> String {
        let noun = if self.unit == Unit::Row { "row" } else { "column" };
        match (self.unit, &self.names) {
            (Unit::Line, _) => format!("line {}", self.number(index)),
            (_, Some(names)) => format!("{noun} {}", quoted(&names[index])),
            (_, None) => format!("{noun} {} (from 0)", self.number(index)),
        }
    }

    fn retain(&mut self, mask: &[bool]) {
        retain(self.numbers.get_or_insert_with(|| (0..mask.len()).collect()), mask);
        if let Some(names) = &mut self.names {
            retain(names, mask);
        }
    }
}

fn retain<T>(items: &mut Vec<T>, mask: &[bool]) {
    let mut mask = mask.iter();
    items.retain(|_| mask.next() == Some(&true));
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
            weights: None,
            dropped: Vec::new(),
            lacking: Vec::new(),
            aside: Vec::new(),
            filled: Vec::new(),
            filtered: false,
            notices: Vec::new(),
        }
    }

    /// Describes where a value is in the file, for a message.
    pub fn place(&self, row: usize, column: usize) -> String {
        format!("{}, {}", self.rows.describe(row), self.columns.describe(column))
    }

    /// Finds the numeric column that the setting `key` calls `name`. In a table without a header, the name is a number
    /// from 0.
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

    /// The error for a setting `key` that names a column which the table does not have.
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
        // Require twice the memory of the texts, to leave room for the samples and a selection of them.
        ensure_memory(2.0 * TEXT_BYTES * rows as f64, format_args!("the column {}", quoted(name)))?;
        let values = (0..rows).map(|row| self.samples.get(row, column));
        Ok(values.map(|value| if value.is_nan() { String::new() } else { value.to_string() }).collect())
    }

    /// Keeps the rows whose entry in `mask` is true.
    pub fn retain_rows(mut self, mask: &[bool]) -> Self {
        if mask.contains(&false) {
            let columns = vec![true; self.samples.shape().1];
            self.samples = matrix::retain(self.samples, mask, &columns);
            self.rows.retain(mask);
            self.labels.iter_mut().for_each(|label| retain(&mut label.values, mask));
            self.weights.iter_mut().for_each(|weights| retain(weights, mask));
        }
        self
    }

    /// Keeps the columns whose entry in `mask` is true.
    pub fn retain_columns(mut self, mask: &[bool]) -> Self {
        if mask.contains(&false) {
            let rows = vec![true; self.samples.shape().0];
            self.samples = matrix::retain(self.samples, &rows, mask);
            self.columns.retain(mask);
            self.image = None;
        }
        self
    }

    /// Swaps rows and columns. The text columns are lost, since they describe what were the rows.
    pub fn transposed(self) -> Result<Self> {
        let samples = matrix::transposed(&self.samples)?;
        Ok(Self { rows: self.columns, columns: self.rows, notices: self.notices, ..Self::new(samples) })
    }
}

/// The approximate memory of a short `String`, including its allocation.
pub const TEXT_BYTES: f64 = 56.0;
