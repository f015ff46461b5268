//! The dense matrix: its storage and access to its entries.

use std::{
    fmt,
    ops::{Index, IndexMut, Range},
};

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _, ser::SerializeSeq};

use crate::random::{self, Stream};

/// The floats in a cache line, and in the widest vector.
pub(super) const LINE: usize = 8;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([f64; LINE]);

/// A dense matrix of `f64`, stored by columns.
///
/// Arithmetic works in place and allocates nothing. It panics if shapes do not fit.
#[derive(Clone, Default)]
pub struct Matrix {
    /// Each column is padded with zeros to whole lines, so no kernel needs a scalar tail.
    lines: Vec<Line>,
    rows: usize,
    columns: usize,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { lines: vec![Line::zeroed(); line_count(rows, columns)], rows, columns }
    }

    /// The matrix whose entries are `entry(row, column)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for column in 0..columns {
            for (row, value) in matrix.column_mut(column).iter_mut().enumerate() {
                *value = entry(row, column);
            }
        }
        matrix
    }

    /// Standard normal entries, drawn column by column.
    pub(crate) fn gaussian((rows, columns): (usize, usize), stream: &mut Stream) -> Self {
        Self::from_fn(rows, columns, |_, _| random::normal(stream))
    }

    /// A matrix of zeros in the shape of this one.
    pub fn zeros_like(&self) -> Self {
        Self::zeros(self.rows, self.columns)
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The entries of one column.
    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.padded()[column * self.stride()..][..self.rows]
    }

    /// The entries of one column, to change.
    #[inline]
    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        let (start, rows) = (column * self.stride(), self.rows);
        &mut self.padded_mut()[start..][..rows]
    }

    /// Copies the entries of `other`.
    #[inline]
    pub fn assign(&mut self, other: &Self) {
        assert_eq!(self.shape(), other.shape());
        self.padded_mut().copy_from_slice(other.padded());
    }

    /// Sets every entry to `value`.
    pub fn fill(&mut self, value: f64) {
        (0..self.columns).for_each(|column| self.column_mut(column).fill(value));
    }

    #[inline]
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// The entries, column by column.
    pub(crate) fn entries(&self) -> impl Iterator<Item = f64> {
        (0..self.columns).flat_map(|column| self.column(column)).copied()
    }

    pub(crate) fn copy_of_columns(&self, columns: Range<usize>) -> Self {
        assert!(columns.end <= self.columns);
        let height = self.rows.div_ceil(LINE);
        let lines = self.lines[columns.start * height..columns.end * height].to_vec();
        Self { lines, rows: self.rows, columns: columns.len() }
    }

    /// The matrix of these `columns`, each of which has `rows` entries.
    pub(crate) fn from_columns(rows: usize, columns: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        let mut matrix = Self::zeros(rows, 0);
        columns.into_iter().for_each(|column| matrix.push_column(column.as_ref()));
        matrix
    }

    /// The unit vectors along these `axes`.
    pub(crate) fn unit_vectors(rows: usize, axes: &[usize]) -> Self {
        let mut matrix = Self::zeros(rows, axes.len());
        axes.iter().enumerate().for_each(|(column, axis)| matrix[(*axis, column)] = 1.0);
        matrix
    }

    #[inline]
    pub(crate) fn add_to_diagonal(&mut self, value: f64) {
        (0..self.columns).for_each(|index| self[(index, index)] += value);
    }

    /// Multiplies each column by its factor.
    pub(crate) fn scale_columns(&mut self, factors: &[f64]) {
        for (column, factor) in factors.iter().enumerate() {
            self.column_mut(column).iter_mut().for_each(|entry| *entry *= factor);
        }
    }

    pub(crate) fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[(column, row)])
    }

    /// Replaces a square matrix M with sym(M) = (M + Mᵀ)/2.
    pub fn symmetrize(&mut self) {
        assert_eq!(self.rows, self.columns);
        let (size, stride, values) = (self.rows, self.stride(), self.padded_mut());
        for column in 0..size {
            for row in 0..column {
                let (above, below) = (column * stride + row, row * stride + column);
                values[above] = 0.5 * (values[above] + values[below]);
                values[below] = values[above];
            }
        }
    }

    /// Takes a new shape in the same storage, leaving the entries unspecified.
    #[inline]
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        let height = rows.div_ceil(LINE);
        if self.lines.len() < line_count(rows, columns) {
            self.lines.resize(height * columns, Line::zeroed());
        }
        (self.rows, self.columns) = (rows, columns);
        if !rows.is_multiple_of(LINE) {
            (1..=columns).for_each(|column| self.lines[column * height - 1] = Line::zeroed());
        }
    }

    pub(crate) fn push_column(&mut self, column: &[f64]) {
        self.lines.truncate(self.rows.div_ceil(LINE) * self.columns);
        self.columns += 1;
        self.lines.resize(self.rows.div_ceil(LINE) * self.columns, Line::zeroed());
        self.column_mut(self.columns - 1).copy_from_slice(column);
    }

    #[inline]
    pub(super) fn stride(&self) -> usize {
        self.rows.next_multiple_of(LINE)
    }

    /// The entries with their padding.
    #[inline]
    pub(crate) fn padded(&self) -> &[f64] {
        &bytemuck::cast_slice(&self.lines)[..self.stride() * self.columns]
    }

    /// The entries with their padding, which must stay zero.
    #[inline]
    pub(crate) fn padded_mut(&mut self) -> &mut [f64] {
        let length = self.stride() * self.columns;
        &mut bytemuck::cast_slice_mut(&mut self.lines)[..length]
    }
}

/// The lines of a matrix of this shape. The kernels trust the shape, so the product must not wrap around.
#[inline]
fn line_count(rows: usize, columns: usize) -> usize {
    rows.div_ceil(LINE).checked_mul(columns).expect("the matrix is too large")
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.column(column)[row]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.column_mut(column)[row]
    }
}

/// A matrix is stored as its shape and its entries, column by column.
impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.shape(), Entries(self)).serialize(serializer)
    }
}

/// Writes the entries without a copy of them all.
struct Entries<'a>(&'a Matrix);

impl Serialize for Entries<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sequence = serializer.serialize_seq(Some(self.0.rows * self.0.columns))?;
        self.0.entries().try_for_each(|entry| sequence.serialize_element(&entry))?;
        sequence.end()
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ((rows, columns), entries) = <((usize, usize), Vec<f64>)>::deserialize(deserializer)?;
        if rows.checked_mul(columns) != Some(entries.len()) {
            return Err(D::Error::custom("the entries of a matrix do not fit its shape"));
        }
        Ok(Self::from_fn(rows, columns, |row, column| entries[column * rows + row]))
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |row| (0..self.columns).map(|column| self[(row, column)]).collect::<Vec<_>>();
        formatter.debug_list().entries((0..self.rows).map(row)).finish()
    }
}
