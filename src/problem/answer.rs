//! The answer to a problem, where it is known, and how far a point is from it.

use crate::{
    linalg::{Matrix, Scratch, jacobi_eigenpairs},
    manifold::{Manifold, Stiefel},
};

/// The answer X*. Each variant says which changes of it the problem cannot tell apart, so that distances
/// ignore them.
pub enum Answer {
    /// Any rotation of its columns.
    Span(Matrix),
    /// Its columns in any order, and with either sign.
    Columns(Matrix),
    /// Its entries with either sign.
    Magnitudes(Matrix),
}

impl Answer {
    pub fn distance(&self, point: &Matrix) -> f64 {
        match self {
            Self::Span(answer) => after_rotation(point, answer),
            Self::Columns(answer) => from_nearest_columns(point, answer),
            Self::Magnitudes(answer) => {
                let mut magnitudes = Scratch::copy(point);
                magnitudes.map(f64::abs);
                magnitudes.distance(answer)
            }
        }
    }
}

/// The least ‖XQ − X*‖ over orthogonal Q, which the polar factor of XᵀX* attains.
fn after_rotation(point: &Matrix, answer: &Matrix) -> f64 {
    let mut rotation = Scratch::inner(point, answer);
    Stiefel.project(&mut rotation);
    if rotation.norm().is_finite() {
        return Scratch::product(point, &rotation).distance(answer);
    }
    // A singular XᵀX* has no polar factor, so the distance comes from its singular values. It is large then,
    // so the subtraction loses no digits.
    let cosines = Scratch::inner(point, answer);
    let (squares, _) = jacobi_eigenpairs(&Scratch::inner(&cosines, &cosines));
    let overlap: f64 = squares.iter().map(|square| square.max(0.0).sqrt()).sum();
    (point.dot(point) + answer.dot(answer) - 2.0 * overlap).sqrt()
}

/// The distance when each column of X* is matched with the nearest column of X or −X.
fn from_nearest_columns(point: &Matrix, answer: &Matrix) -> f64 {
    let cosines = Scratch::inner(point, answer);
    let squared_distance = |column: usize| {
        let cosines = cosines.column(column);
        let nearest = (0..cosines.len()).max_by(|a, b| cosines[*a].abs().total_cmp(&cosines[*b].abs()));
        let nearest = nearest.expect("a point has columns");
        let pairs = point.column(nearest).iter().zip(answer.column(column));
        pairs.map(|(found, wanted)| (cosines[nearest].signum() * found - wanted).powi(2)).sum::<f64>()
    };
    (0..answer.columns()).map(squared_distance).sum::<f64>().sqrt()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    fn matrix(columns: [[f64; 3]; 2]) -> Matrix {
        Matrix::from_fn(3, 2, |row, column| columns[column][row])
    }

    #[test]
    fn a_column_tilted_out_of_the_answer_is_off_by_its_chord() {
        let answer = matrix([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        for angle in [0.0, 1e-12, 0.3, 1.5, FRAC_PI_2] {
            let chord = 2.0 * (angle / 2.0).sin();
            let swapped = matrix([[0.0, -angle.cos(), -angle.sin()], [1.0, 0.0, 0.0]]);
            assert!((Answer::Columns(answer.clone()).distance(&swapped) - chord).abs() < 1e-15);
            let turn = Matrix::from_fn(2, 2, |row, column| [[0.6, 0.8], [-0.8, 0.6]][row][column]);
            let distance = Answer::Span(answer.clone()).distance(&Scratch::product(&swapped, &turn));
            assert!((distance - chord).abs() <= 1e-15 + 1e-7 * chord, "{angle}: {distance}");
        }
    }
}
