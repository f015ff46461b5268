//! Operations on samples that work alike on bytes, floats and sparse rows.

use ndarray::Array2;
use sprs::TriMatI;

use super::{Samples, SparseRows};
use crate::{
    error::Result,
    runtime::limits::{self, ensure_memory},
};

/// Refuses an empty or oversized shape, or one that needs more `bytes` than are available. Call it before allocating.
pub fn ensure_shape((rows, columns): (usize, usize), bytes: f64) -> Result<()> {
    if rows == 0 || columns == 0 {
        refuse!("the matrix is empty: {rows} × {columns}");
    }
    if rows.max(columns) > limits::SAMPLES {
        refuse!("a matrix of {rows} × {columns} is above the limit of {} rows or columns", limits::SAMPLES);
    }
    ensure_memory(bytes, format_args!("a matrix of {rows} × {columns}"))
}

/// A matrix of floats in which every entry is `value`.
pub fn filled(shape: (usize, usize), value: f64) -> Result<Array2<f64>> {
    ensure_shape(shape, 8.0 * shape.0 as f64 * shape.1 as f64)?;
    Ok(Array2::from_elem(shape, value))
}

/// Arranges `values`, which are given row by row, as a matrix.
pub fn from_rows<T>(values: Vec<T>, rows: usize, columns: usize) -> Array2<T> {
    Array2::from_shape_vec((rows, columns), values).expect("each row has a value for each column")
}

/// A sparse matrix under construction. Entries come in any order, and repeated ones add up. Zeros are kept.
pub struct Entries(TriMatI<f64, u32>);

impl Entries {
    pub fn new(shape: (usize, usize), count: usize) -> Result<Self> {
        // The entries are held twice while they are sorted into rows, and either axis may become the rows.
        ensure_shape(shape, 48.0 * count as f64 + 24.0 * (shape.0 as f64 + shape.1 as f64))?;
        Ok(Self(TriMatI::with_capacity(shape, count)))
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        let (rows, columns) = self.0.shape();
        if row >= rows || column >= columns {
            refuse!("an entry lies outside the matrix of {rows} × {columns}");
        }
        self.0.add_triplet(row, column, value);
        Ok(())
    }

    pub fn finish(self) -> SparseRows {
        self.0.to_csr()
    }
}

/// The row, column and value of each stored entry, row by row.
pub fn entries(samples: &Samples) -> Box<dyn Iterator<Item = (usize, usize, f64)> + '_> {
    match samples {
        Samples::Bytes(values) => {
            Box::new(values.indexed_iter().map(|((i, j), &value)| (i, j, value.into())))
        }
        Samples::Dense(values) => Box::new(values.indexed_iter().map(|((i, j), &value)| (i, j, value))),
        Samples::Sparse(values) => {
            Box::new(values.iter().map(|(&value, (i, j))| (i as usize, j as usize, value)))
        }
    }
}

pub fn is_finite(samples: &Samples) -> bool {
    match samples {
        Samples::Bytes(_) => true,
        Samples::Dense(values) => values.iter().all(|value| value.is_finite()),
        Samples::Sparse(values) => values.data().iter().all(|value| value.is_finite()),
    }
}

/// Replaces each stored value by `change(column, value)`. Bytes become floats.
pub fn update(samples: &mut Samples, change: impl Fn(usize, f64) -> f64) -> Result<()> {
    match samples {
        Samples::Bytes(bytes) => {
            let mut values = filled(bytes.dim(), 0.0)?;
            values.indexed_iter_mut().for_each(|(at, value)| *value = change(at.1, bytes[at].into()));
            *samples = Samples::Dense(values);
        }
        Samples::Dense(values) => {
            values.indexed_iter_mut().for_each(|(at, value)| *value = change(at.1, *value))
        }
        Samples::Sparse(values) => {
            for mut row in values.outer_iterator_mut() {
                row.iter_mut().for_each(|(column, value)| *value = change(column, *value));
            }
        }
    }
    Ok(())
}

/// Keeps the rows and the columns that are marked `true`.
pub fn retain(samples: Samples, rows: &[bool], columns: &[bool]) -> Samples {
    match samples {
        Samples::Bytes(values) => Samples::Bytes(retain_dense(values, rows, columns)),
        Samples::Dense(values) => Samples::Dense(retain_dense(values, rows, columns)),
        Samples::Sparse(values) => Samples::Sparse(retain_sparse(&values, rows, columns)),
    }
}

/// The number of true entries.
pub fn count(mask: &[bool]) -> usize {
    mask.iter().filter(|&&marked| marked).count()
}

/// Works in place, so that dropping one column of a large table does not copy the rest.
fn retain_dense<T>(values: Array2<T>, rows: &[bool], columns: &[bool]) -> Array2<T> {
    let (mut values, _) = values.into_raw_vec_and_offset();
    let mut mask = rows.iter().flat_map(|&row| columns.iter().map(move |&column| row && column));
    values.retain(|_| mask.next() == Some(true));
    from_rows(values, count(rows), count(columns))
}

fn retain_sparse(values: &SparseRows, rows: &[bool], columns: &[bool]) -> SparseRows {
    let renumbered: Vec<u32> = columns
        .iter()
        .scan(0, |next, &kept| Some(std::mem::replace(next, *next + u32::from(kept))))
        .collect();
    let (mut starts, mut indices, mut data) = (vec![0], Vec::new(), Vec::new());
    for (row, _) in values.outer_iterator().zip(rows).filter(|(_, kept)| **kept) {
        for (column, &value) in row.iter().filter(|(column, _)| columns[*column]) {
            indices.push(renumbered[column]);
            data.push(value);
        }
        starts.push(data.len());
    }
    SparseRows::new((count(rows), count(columns)), starts, indices, data)
}

/// The matrix whose column k is the column `order[k]` of `samples`. Each column occurs once in `order`.
pub fn reordered(samples: &Samples, order: &[usize]) -> Result<Samples> {
    fn gather<T: Copy>(values: &Array2<T>, order: &[usize]) -> Array2<T> {
        Array2::from_shape_fn(values.dim(), |(row, column)| values[[row, order[column]]])
    }
    Ok(match samples {
        Samples::Bytes(values) => Samples::Bytes(gather(values, order)),
        Samples::Dense(values) => Samples::Dense(gather(values, order)),
        Samples::Sparse(_) => {
            let (mut places, mut moved) =
                (vec![0; order.len()], Entries::new(samples.shape(), samples.stored())?);
            order.iter().enumerate().for_each(|(place, column)| places[*column] = place);
            entries(samples).try_for_each(|(row, column, value)| moved.add(row, places[column], value))?;
            Samples::Sparse(moved.finish())
        }
    })
}

pub fn transposed(samples: &Samples) -> Result<Samples> {
    fn copy<T: Copy>(values: &Array2<T>) -> Result<Array2<T>> {
        ensure_memory(2.0 * (values.len() * size_of::<T>()) as f64, "transposing the data")?;
        Ok(from_rows(values.t().iter().copied().collect(), values.ncols(), values.nrows()))
    }
    Ok(match samples {
        Samples::Bytes(values) => Samples::Bytes(copy(values)?),
        Samples::Dense(values) => Samples::Dense(copy(values)?),
        Samples::Sparse(values) => Samples::Sparse(values.transpose_view().to_csr()),
    })
}

/// (A + Aᵀ) / 2 of a square matrix.
pub fn symmetrized(samples: Samples) -> Samples {
    match samples {
        // Bytes that passed the test of symmetry are exactly symmetric.
        Samples::Bytes(_) => samples,
        Samples::Dense(mut values) => {
            for (i, j) in (0..values.nrows()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                let mean = values[[i, j]].midpoint(values[[j, i]]);
                (values[[i, j]], values[[j, i]]) = (mean, mean);
            }
            Samples::Dense(values)
        }
        Samples::Sparse(values) => {
            let mirror = values.transpose_view().to_csr();
            Samples::Sparse(sprs::binop::csmat_binop(values.view(), mirror.view(), |a, b| a.midpoint(*b)))
        }
    }
}

/// Converts `samples` to a sparse matrix without stored zeros.
pub fn to_sparse(samples: &Samples) -> Result<SparseRows> {
    let mut sparse = Entries::new(samples.shape(), entries(samples).filter(|entry| entry.2 != 0.0).count())?;
    entries(samples)
        .filter(|entry| entry.2 != 0.0)
        .try_for_each(|(row, column, value)| sparse.add(row, column, value))?;
    Ok(sparse.finish())
}
