//! Wide data in the space of its samples.
//!
//! Let A hold all m samples of n features, one in each row, and let K = AAᵀ have the eigendecomposition UΛUᵀ. Every C_i
//! acts within the span of the orthonormal columns of Q = AᵀUΛ^(−1/2). A product there costs m/n of one among the
//! features.

use std::ops::Range;

use super::{Factor, Form, Gram};
use crate::linalg::{Matrix, Scratch, eigenpairs, inner_products, probe};

/// The most samples for which K is decomposed. With more, that takes longer than it saves.
const MAX_SAMPLES: usize = 1200;
/// An eigenvalue of K below this fraction of the largest may be rounding error.
const NULL: f64 = 1e-12;

/// The eigendecomposition of K. It ignores the operators' common weight, so its methods accept the operators
/// that it was built from, or any multiple of them.
pub struct Span {
    /// Λ and U, without the null space.
    values: Vec<f64>,
    vectors: Matrix,
}

/// Each agent's samples as columns, and the rows of A that they are.
fn parts(grams: &[Gram]) -> impl Iterator<Item = (&Matrix, Range<usize>)> {
    grams.iter().filter_map(Gram::dense_samples).scan(0, |end, samples| {
        *end += samples.columns();
        Some((samples, *end - samples.columns()..*end))
    })
}

impl Span {
    /// `None` unless the operators `grams` have kept dense samples, and those are few.
    pub fn of(grams: &[Gram]) -> Option<Self> {
        let blocks: Vec<&Matrix> = grams.iter().map(Gram::dense_samples).collect::<Option<_>>()?;
        let samples: usize = blocks.iter().map(|block| block.columns()).sum();
        let is_alike = grams.iter().all(|gram| gram.weight == grams[0].weight && gram.weight > 0.0);
        if !is_alike || samples > MAX_SAMPLES || !grams[0].is_wide_for(samples) {
            return None;
        }
        let (mut values, vectors) = eigenpairs(&inner_products(&blocks))?;
        let least = NULL * values.first()?;
        values.retain(|value| *value > least);
        (!values.is_empty()).then(|| Self { vectors: vectors.copy_of_columns(0..values.len()), values })
    }

    /// ‖Σ C_i‖₂.
    pub fn norm(&self, grams: &[Gram]) -> f64 {
        grams[0].weight * self.values[0]
    }

    /// The eigenvalues of Σ C_i that are not zero, from the largest down.
    pub fn eigenvalues(&self, grams: &[Gram]) -> impl Iterator<Item = f64> {
        self.values.iter().map(|value| grams[0].weight * value)
    }

    /// The first columns of Q, which are the leading eigenvectors of Σ C_i, if there are so many.
    pub fn axes(&self, grams: &[Gram], count: usize) -> Option<Matrix> {
        let (values, mut axes) = (self.values.get(..count)?, Matrix::zeros(grams[0].size, count));
        for (samples, own) in parts(grams) {
            let entry = |row, axis: usize| self.vectors[(own.start + row, axis)] / values[axis].sqrt();
            axes.add_product(1.0, samples, &Matrix::from_fn(own.len(), count, entry));
        }
        Some(axes)
    }

    /// Each QᵀC_iQ, with a last row and column of zeros that stand for all directions outside the span.
    pub fn grams(&self, grams: &[Gram]) -> Vec<Gram> {
        let size = self.values.len() + 1;
        let condensed = |(_, own): (_, Range<usize>)| {
            let entry = |axis: usize, sample| {
                self.values
                    .get(axis)
                    .map_or(0.0, |value| value.sqrt() * self.vectors[(own.start + sample, axis)])
            };
            let samples = Factor::Dense(Matrix::from_fn(size, own.len(), entry));
            Gram::new(Form::Factor(samples), size).times(grams[0].weight)
        };
        parts(grams).map(condensed).collect()
    }

    /// The eigensolvers' usual starting vectors, in the coordinates of the span. The solvers then take
    /// exactly the steps that they would take among the features.
    pub fn probe(&self, grams: &[Gram], columns: usize) -> Matrix {
        let (whole, rank) = (probe((grams[0].size, columns)), self.values.len());
        let mut scores = Matrix::zeros(self.vectors.rows(), columns);
        for (samples, own) in parts(grams) {
            scores.set_rows(&Vec::from_iter(own), &Scratch::inner(samples, &whole));
        }
        let inside = Scratch::inner(&self.vectors, &scores);
        let coordinate = |axis: usize, column| inside[(axis, column)] / self.values[axis].sqrt();
        let outside = |column| {
            let total: f64 = whole.column(column).iter().map(|entry| entry * entry).sum();
            (total - (0..rank).map(|axis| coordinate(axis, column).powi(2)).sum::<f64>()).max(0.0).sqrt()
        };
        Matrix::from_fn(
            rank + 1,
            columns,
            |row, column| if row < rank { coordinate(row, column) } else { outside(column) },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{
        spectral_radius,
        testing::{assert_near, random_matrix},
    };

    fn product(grams: &[Gram], point: &Matrix) -> Matrix {
        let [mut total, mut term] = [(); 2].map(|()| point.zeros_like());
        for gram in grams {
            gram.multiply(1.0, point, &mut term);
            total.add_sum([(1.0, &term)]);
        }
        total
    }

    #[test]
    fn the_space_of_the_samples_gives_what_that_of_the_features_does() {
        // The last agent repeats the first, so K is singular.
        let gram =
            |(count, seed)| Gram::new(Form::Factor(Factor::Dense(random_matrix(1100, count, seed))), 1100);
        let grams = [(7, 1), (1, 2), (23, 3), (7, 1)].map(gram).map(|gram| gram.times(1e-3));
        let span = Span::of(&grams).unwrap();
        let norm = |grams| spectral_radius((1100, 1), 1e-14, |vector, image| *image = product(grams, vector));
        assert!((span.norm(&grams) - norm(&grams)).abs() < 1e-12);
        assert!((grams[2].norm() - norm(&grams[2..3])).abs() < 1e-7);

        assert!(span.axes(&grams, 32).is_none());
        let mut axes = span.axes(&grams, 31).unwrap();
        assert!(Scratch::gram_defect(&axes).norm() < 1e-12);
        let images = product(&grams, &axes);
        axes.scale_columns(&Vec::from_iter(span.values.iter().map(|value| 1e-3 * value)));
        assert_near(&images, &axes, 1e-13);

        let moments = |grams: &[Gram], probe: Matrix| {
            let images = [0..1, 2..3].map(|one| product(&grams[one], &probe));
            [probe.norm(), probe.dot(&images[0]), images[0].dot(&images[1])]
        };
        let condensed = moments(&span.grams(&grams), span.probe(&grams, 4));
        for (ours, whole) in condensed.into_iter().zip(moments(&grams, probe((1100, 4)))) {
            assert!((ours - whole).abs() < 1e-10);
        }
    }
}
