//! The oblique manifold and the sphere.

use super::{Constraints, Manifold};
use crate::linalg::{Matrix, dot};

/// The oblique manifold: matrices with columns of unit length. With one column it is the sphere.
#[derive(Clone, Copy, Debug)]
pub struct Oblique;

impl Manifold for Oblique {
    /// Each column divided by its length.
    fn project(&self, point: &mut Matrix) {
        for index in 0..point.columns() {
            let column = point.column_mut(index);
            let length = dot(column, column).sqrt();
            let factor = if length.is_normal() { 1.0 / length } else { f64::NAN };
            column.iter_mut().for_each(|entry| *entry *= factor);
        }
    }

    /// V − X diag(XᵀV).
    fn project_tangent(&self, point: &Matrix, vector: &mut Matrix) {
        for index in 0..point.columns() {
            let (unit, column) = (point.column(index), vector.column_mut(index));
            let along = dot(unit, column);
            column.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= along * unit);
        }
    }

    /// ‖diag(XᵀX) − I‖.
    fn infeasibility(&self, point: &Matrix) -> f64 {
        let defect = |index| dot(point.column(index), point.column(index)) - 1.0;
        (0..point.columns()).map(|index| defect(index).powi(2)).sum::<f64>().sqrt()
    }

    fn constraints(&self) -> Option<Constraints> {
        Some(Constraints::Diagonal)
    }
}

/// The unit sphere. Its single column is orthonormal, so methods for the Stiefel manifold accept it.
pub struct Sphere;

impl Manifold for Sphere {
    fn project(&self, point: &mut Matrix) {
        Oblique.project(point);
    }

    fn project_tangent(&self, point: &Matrix, vector: &mut Matrix) {
        Oblique.project_tangent(point, vector);
    }

    fn infeasibility(&self, point: &Matrix) -> f64 {
        Oblique.infeasibility(point)
    }

    fn constraints(&self) -> Option<Constraints> {
        Some(Constraints::All)
    }
}
