//! Orthonormal blocks that extend a basis.

use rand::RngExt;

use crate::{
    linalg::{Matrix, normalize},
    random::{self, Purpose},
};

/// A column is new if more than this is left of it outside the basis.
const NEW: f64 = 1e-13;
/// A unit column that loses more than this in the second pass was only rounding error.
const SURVIVING: f64 = 1e-3;

/// b, the columns of a block, for an X of this shape.
pub fn block_size((features, components): (usize, usize)) -> usize {
    (4 * components).max(32).min(features)
}

/// The start, and seeded directions beside it. Every agent finds the same.
pub fn first_block(start: &Matrix) -> Matrix {
    let rest = block_size(start.shape()) - start.columns();
    joined(start, &new_directions(start, signs(start.rows(), rest, 0)))
}

/// Seeded entries ±1, which differ for each `number`.
pub fn signs(rows: usize, columns: usize, number: usize) -> Matrix {
    let mut stream = random::numbered_stream(0, Purpose::Blocks, number);
    Matrix::from_fn(rows, columns, |_, _| if stream.random() { 1.0 } else { -1.0 })
}

/// An orthonormal basis of what `vectors` has outside the span of the orthonormal `known`.
pub fn new_directions(known: &Matrix, vectors: Matrix) -> Matrix {
    // A column that was nearly in the span is not quite orthogonal to it once it is scaled up, so a second pass follows.
    [NEW, SURVIVING].into_iter().fold(vectors, |mut vectors, least| {
        vectors.remove_span(known);
        let mut found = Matrix::zeros(known.rows(), 0);
        for column in 0..vectors.columns() {
            let mut vector = vectors.copy_of_columns(column..column + 1);
            vector.remove_span(&found);
            let has_room = known.columns() + found.columns() < known.rows();
            if has_room && vector.norm() > least && normalize(vector.column_mut(0)) {
                found.push_column(vector.column(0));
            }
        }
        found
    })
}

/// The columns of `left`, and then those of `right`.
pub fn joined(left: &Matrix, right: &Matrix) -> Matrix {
    let mut both = left.clone();
    append(&mut both, right);
    both
}

pub fn append(matrix: &mut Matrix, more: &Matrix) {
    (0..more.columns()).for_each(|column| matrix.push_column(more.column(column)));
}
