//! The result of reading: a table of numbers with one sample in each row, and the names that go with it. The numbers
//! are finite, unless the options ask to keep missing values as NaN.

use std::{borrow::Cow, ops::Range};

use ndarray::Array2;
use rayon::prelude::*;

pub use crate::linalg::SparseRows;

/// The numbers of a table, with one sample in each row, in row-major order.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    /// Values from 0 to 255, such as pixels. As floats, MNIST would take eight times the memory.
    Bytes(Array2<u8>),
    Dense(Array2<f64>),
    Sparse(SparseRows),
}

impl Samples {
    /// The numbers of samples and of features.
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Bytes(values) => values.dim(),
            Self::Dense(values) => values.dim(),
            Self::Sparse(values) => values.shape(),
        }
    }

    /// How many numbers are stored.
    pub fn stored(&self) -> usize {
        match self {
            Self::Sparse(values) => values.nnz(),
            _ => self.shape().0 * self.shape().1,
        }
    }

    /// The approximate memory that the numbers take.
    pub fn bytes(&self) -> usize {
        self.stored()
            * match self {
                Self::Bytes(_) => 1,
                Self::Dense(_) => 8,
                Self::Sparse(_) => 12,
            }
    }

    /// A copy of the given samples, in that order.
    pub fn select(&self, rows: &[usize]) -> Self {
        fn select<T: Copy>(values: &Array2<T>, rows: &[usize]) -> Array2<T> {
            let mut chosen = Vec::with_capacity(rows.len() * values.ncols());
            rows.iter().for_each(|row| chosen.extend_from_slice(row_of(values, *row)));
            Array2::from_shape_vec((rows.len(), values.ncols()), chosen).expect("whole rows were copied")
        }
        match self {
            Self::Bytes(values) => Self::Bytes(select(values, rows)),
            Self::Dense(values) => Self::Dense(select(values, rows)),
            Self::Sparse(values) => {
                let empty = SparseRows::empty(sprs::CSR, values.cols());
                Self::Sparse(
                    rows.iter()
                        .flat_map(|row| values.outer_view(*row))
                        .fold(empty, SparseRows::append_outer_csvec),
                )
            }
        }
    }

    /// Divides the samples into `parts`, each a list of rows. Dense parts that follow one another are cut off from the
    /// end, so that the table shrinks as they grow and is never held twice.
    pub fn into_parts(self, parts: &[Vec<usize>]) -> Vec<Self> {
        /// An allocator may copy the table whenever it shrinks, so many parts are copied out instead.
        const MAX_CUTS: usize = 64;
        let (rows, columns) = self.shape();
        let mut values = match self {
            Self::Dense(table) if parts.len() <= MAX_CUTS && parts.iter().flatten().copied().eq(0..rows) => {
                let (mut values, offset) = table.into_raw_vec_and_offset();
                values.drain(..offset.unwrap_or(0));
                values.truncate(rows * columns);
                values
            }
            whole => return parts.par_iter().map(|rows| whole.select(rows)).collect(),
        };
        let cut_off = |part: &Vec<usize>| {
            let own = values.split_off(values.len() - part.len() * columns);
            values.shrink_to_fit();
            Self::Dense(Array2::from_shape_vec((part.len(), columns), own).expect("whole rows were cut off"))
        };
        let mut parts: Vec<Self> = parts.iter().rev().map(cut_off).collect();
        parts.reverse();
        parts
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Bytes(values) => values[(row, column)].into(),
            Self::Dense(values) => values[(row, column)],
            Self::Sparse(values) => values.get(row, column).copied().unwrap_or_default(),
        }
    }

    /// The columns and values of one sample's observed entries. NaN, and an entry that a sparse matrix does not store,
    /// count as not observed.
    pub fn observed(&self, row: usize) -> Vec<(usize, f64)> {
        let mut entries: Vec<_> = match self {
            Self::Sparse(values) => values
                .outer_view(row)
                .iter()
                .flat_map(|row| row.iter())
                .map(|(at, value)| (at, *value))
                .collect(),
            _ => (0..self.shape().1).map(|column| (column, self.get(row, column))).collect(),
        };
        entries.retain(|(_, value)| !value.is_nan());
        entries
    }

    /// Writes one sample into `values`.
    pub fn copy_row(&self, row: usize, values: &mut [f64]) {
        match self {
            Self::Bytes(all) => {
                values.iter_mut().zip(row_of(all, row)).for_each(|(to, from)| *to = f64::from(*from))
            }
            Self::Dense(all) => values.copy_from_slice(row_of(all, row)),
            Self::Sparse(all) => {
                values.fill(0.0);
                if let Some(entries) = all.outer_view(row) {
                    entries.iter().for_each(|(column, value)| values[column] = *value);
                }
            }
        }
    }
}

fn row_of<T>(values: &Array2<T>, row: usize) -> &[T] {
    values.row(row).to_slice().expect("samples are in row-major order")
}

/// What is known about the features besides their values.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Features {
    /// A name for each feature, if the file has names.
    pub names: Option<Vec<String>>,
    /// The height and width of an image whose pixels, row by row, are the features.
    pub image: Option<(usize, usize)>,
}

impl Features {
    /// The data's own name for a feature, or its number from 0.
    pub fn name(&self, index: usize) -> Cow<'_, str> {
        self.names.as_ref().map_or_else(|| index.to_string().into(), |names| names[index].as_str().into())
    }
}

/// A column of text, with a value for each row.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub name: String,
    pub values: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub samples: Samples,
    pub features: Features,
    /// Each sample's value in the column that decides the split, if one was asked for.
    pub keys: Option<Vec<String>>,
    /// Each sample's weight, which is above 0, if a column of weights was asked for.
    pub weights: Option<Vec<f64>>,
    /// The samples' names, if the file has row names.
    pub row_names: Option<Vec<String>>,
    /// The heading of the column of row names, if it has one.
    pub row_heading: Option<String>,
    /// The text columns and the one that decides the split, without the row names, if they were asked for.
    pub texts: Vec<Label>,
    /// The numeric columns that `data.drop` names, as text, if they were asked for.
    pub dropped: Vec<Label>,
    /// The names of the file's columns that hold no numbers.
    pub aside: Vec<String>,
    /// The names in `data.drop` that the file lacks, where that is allowed.
    pub lacking: Vec<String>,
    /// The row and column of each missing value that was filled with its feature's mean.
    pub filled: Vec<(u32, u32)>,
    /// For a LIBSVM file, the indices that its columns stand for.
    pub indices: Option<Range<usize>>,
    /// What the reader decided or set aside, for the user to see.
    pub notices: Vec<String>,
}

impl Table {
    /// A table of numbers without names.
    pub fn new(samples: Samples) -> Self {
        Self {
            samples,
            features: Features::default(),
            keys: None,
            weights: None,
            row_names: None,
            row_heading: None,
            texts: Vec::new(),
            dropped: Vec::new(),
            aside: Vec::new(),
            lacking: Vec::new(),
            filled: Vec::new(),
            indices: None,
            notices: Vec::new(),
        }
    }
}
