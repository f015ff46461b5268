//! Compact submanifolds of the n × p matrices.

mod oblique;
mod stiefel;

pub use oblique::Oblique;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use stiefel::Stiefel;

use crate::linalg::{Matrix, Scratch};

/// A compact submanifold of the n × p matrices. Its two projections are all that DR-ProxGT needs.
pub trait Manifold: Send + Sync {
    /// Replaces `point` with the nearest point of the manifold. Where there is none, fills it with NaN,
    /// which ends the run as diverged.
    fn project(&self, point: &mut Matrix);

    /// Replaces `vector` with its orthogonal projection onto the tangent space at `point`.
    fn project_tangent(&self, point: &Matrix, vector: &mut Matrix);

    /// How far `point` is from the manifold: the `feasibility` column of a trace.
    fn infeasibility(&self, point: &Matrix) -> f64 {
        let mut nearest = Scratch::copy(point);
        self.project(&mut nearest);
        nearest.distance(point)
    }

    /// The entries of XᵀX that the manifold fixes, if it is of that form. The built-in manifolds are, which lets
    /// Newton's method solve their subproblems. Any other is served by Uzawa's method.
    #[doc(hidden)]
    fn constraints(&self) -> Option<Constraints> {
        None
    }
}

/// The built-in manifolds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ManifoldKind {
    /// Orthonormal columns.
    #[default]
    Stiefel,
    /// Columns of unit length.
    Oblique,
    /// One column of unit length.
    Sphere,
    /// Subspaces, for an F that ignores rotations of the columns. Each is held as orthonormal columns.
    Grassmann,
}

/// The entries of XᵀX that a manifold holds equal to the identity's. Newton's method needs to know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constraints {
    All,
    Diagonal,
}

impl ManifoldKind {
    pub fn manifold(self) -> Box<dyn Manifold> {
        match self {
            Self::Stiefel | Self::Grassmann => Box::new(Stiefel),
            Self::Oblique => Box::new(Oblique),
            Self::Sphere => Box::new(oblique::Sphere),
        }
    }
}

impl Constraints {
    /// Keeps the part of a p × p matrix M for which XM is a normal vector.
    pub fn restrict(self, matrix: &mut Matrix) {
        match self {
            Self::All => matrix.symmetrize(),
            Self::Diagonal => {
                for index in 0..matrix.columns() {
                    let kept = matrix[(index, index)];
                    matrix.column_mut(index).fill(0.0);
                    matrix[(index, index)] = kept;
                }
            }
        }
    }
}

/// The conformance suite: what every manifold must satisfy.
#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::linalg::testing::{assert_near, random_matrix, seeded_cases};

    fn cases() -> impl Strategy<Value = (ManifoldKind, Matrix, Matrix)> {
        let kinds = prop::sample::select(&[
            ManifoldKind::Stiefel,
            ManifoldKind::Oblique,
            ManifoldKind::Sphere,
            ManifoldKind::Grassmann,
        ]);
        (kinds, 1..8_usize, 0..20_usize, 0..1000_u64).prop_map(|(kind, columns, spare_rows, seed)| {
            let columns = if kind == ManifoldKind::Sphere { 1 } else { columns };
            let draw = |seed| random_matrix(columns + spare_rows, columns, seed);
            (kind, draw(seed), draw(seed + 1000))
        })
    }

    fn projected(manifold: &dyn Manifold, mut point: Matrix) -> Matrix {
        manifold.project(&mut point);
        point
    }

    fn tangent(manifold: &dyn Manifold, point: &Matrix, mut vector: Matrix) -> Matrix {
        manifold.project_tangent(point, &mut vector);
        vector
    }

    proptest! {
        #![proptest_config(seeded_cases(200))]

        #[test]
        fn the_projection_is_feasible_and_nearest((kind, outside, other) in cases()) {
            let manifold = &*kind.manifold();
            let point = projected(manifold, outside.clone());
            assert!(manifold.infeasibility(&point) < 1e-14);
            assert_near(&projected(manifold, point.clone()), &point, 1e-14);
            assert!(point.distance(&outside) <= projected(manifold, other).distance(&outside) + 1e-12);
            let mut offset = outside;
            offset.add_sum([(-1.0, &point)]);
            assert!(tangent(manifold, &point, offset).norm() < 1e-10, "the offset is not normal");
        }

        #[test]
        fn the_projection_ignores_scale((kind, outside, _) in cases(), exponent in -30..30) {
            let mut scaled = outside.clone();
            scaled.scale(10_f64.powi(exponent));
            assert_near(&projected(&*kind.manifold(), scaled), &projected(&*kind.manifold(), outside), 1e-10);
        }

        #[test]
        fn the_tangent_projection_is_the_derivative_of_the_projection((kind, outside, vector) in cases()) {
            let manifold = &*kind.manifold();
            let point = projected(manifold, outside);
            let mut moved = point.clone();
            moved.add_sum([(1e-7, &vector)]);
            let mut slope = projected(manifold, moved);
            slope.scale_and_add(1e7, [(-1e7, &point)]);
            assert_near(&tangent(manifold, &point, vector), &slope, 1e-4);
        }

        #[test]
        fn the_constraints_span_the_normal_space((kind, outside, vector) in cases()) {
            let point = projected(&*kind.manifold(), outside);
            let mut multiplier = Scratch::inner(&point, &vector);
            kind.manifold().constraints().unwrap().restrict(&mut multiplier);
            let mut whole = tangent(&*kind.manifold(), &point, vector.clone());
            whole.add_product(1.0, &point, &multiplier);
            assert_near(&whole, &vector, 1e-12);
        }

        #[test]
        fn a_zero_column_has_no_projection((kind, mut outside, _) in cases()) {
            outside.column_mut(0).fill(0.0);
            assert!(projected(&*kind.manifold(), outside).norm().is_nan());
        }
    }

    #[test]
    fn equal_columns_have_no_polar_factor() {
        let column = random_matrix(9, 1, 1);
        assert!(projected(&Stiefel, Matrix::from_fn(9, 2, |row, _| 0.3 * column[(row, 0)])).norm().is_nan());
    }
}
