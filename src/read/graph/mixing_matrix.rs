//! Reads a mixing matrix from a file, and checks its properties.

use std::path::Path;

use crate::{
    error::{Error, Result},
    read::{self, Options, Source, SparseRows, Table, in_file, spelling::is_numbering},
    runtime::limits,
};

/// Reads a symmetric, non-negative and doubly stochastic matrix in any format for data, and its nodes' names.
pub fn read_mixing_matrix(path: &Path) -> Result<(SparseRows, Option<Vec<String>>)> {
    let with_header = |header| read::read(Source::File(path), &Options { header, ..Options::default() });
    // No setting can say that pandas' `0,1,2` is a header. So take it for one if that makes the matrix square.
    let is_numbered = |(table, _): &(Table, String)| {
        let numbers: Vec<String> = (0..table.samples.shape().0).map(|number| number.to_string()).collect();
        numbers.len() > 1 && table.features.names == Some(numbers)
    };
    let (table, _) = with_header(None)
        .or_else(|error| with_header(Some(true)).ok().filter(is_numbered).ok_or(error))
        .map_err(without_data_keys)?;
    let matrix = read::to_sparse(&table.samples).and_then(checked_mixing_matrix).map_err(in_file(path))?;
    // Ignore names that merely number the rows or columns.
    let names =
        [table.row_names, table.features.names].into_iter().flatten().find(|names| !is_numbering(names));
    Ok((matrix, names))
}

/// Replaces advice about the keys of `[data]`, which have no effect on a mixing matrix.
fn without_data_keys(error: Error) -> Error {
    let message = error.to_string();
    let Some(key) = message.find("`data.") else { return error };
    let cause = message[..key].rsplit_once(". ").map_or(message.as_str(), |(cause, _)| cause);
    Error::input(format!("{cause}. Save the mixing matrix as plain numbers, alone in its file."))
}

/// Refuses a matrix that is not square, non-negative, symmetric and doubly stochastic.
fn checked_mixing_matrix(matrix: SparseRows) -> Result<SparseRows> {
    /// The tolerance for symmetry and row sums. It is tight, since any error in a sum biases the agents' average again
    /// in each round.
    const TOLERANCE: f64 = 1e-9;
    /// A diagonal computed as 1 minus the rest may fall this far below an exact 0.
    const ROUNDING: f64 = 1e-14;
    let (rows, columns) = matrix.shape();
    if rows != columns {
        refuse!("the mixing matrix is not square: it is {rows} × {columns}");
    }
    if rows > limits::AGENTS {
        refuse!("{rows} nodes are above the limit of {}", limits::AGENTS);
    }
    for (&weight, (row, column)) in &matrix {
        let mirror = matrix.get(column as usize, row as usize).copied().unwrap_or(0.0);
        let entry = || format!("entry ({row}, {column}), counted from 0, is {weight}");
        if weight < -ROUNDING {
            refuse!("the mixing matrix is not non-negative: {}", entry());
        }
        // Refuse a link in only one direction however weak it is, since gossip needs both.
        if (weight - mirror).abs() > TOLERANCE || mirror == 0.0 {
            refuse!(
                "the mixing matrix is not symmetric: {}, but entry ({column}, {row}) is {mirror}",
                entry()
            );
        }
    }
    for (row, weights) in matrix.outer_iterator().enumerate() {
        let sum: f64 = weights.data().iter().sum();
        if (sum - 1.0).abs() > TOLERANCE {
            let remedy =
                if (sum - 1.0).abs() < 0.02 { " Save the weights with all their digits." } else { "" };
            refuse!(
                "the mixing matrix is not doubly stochastic: row {row}, counted from 0, sums to {sum}.{remedy}"
            );
        }
    }
    Ok(matrix)
}
