//! Products CX along a path of nearby points: CX = CX₀ + C(X − X₀), with the second term in single precision.
//!
//! The error is about 1e-7 ‖C‖ ‖X − X₀‖. The reference point X₀ is moved along the path, so the error shrinks
//! as the steps do.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::{Matrix, single::Single, symmetric::Symmetric};

/// A smaller matrix is always multiplied exactly, since single precision would gain too little.
const MIN_SIZE: usize = 128;
/// The greatest distance from the reference point, as a fraction of its norm.
const FARTHEST: f64 = 0.01;
/// The reference point is renewed once a step changes the distance from it by less than this fraction. The
/// iterates have then converged, and the remaining error would stay for good.
const STALLED: f64 = 0.01;
/// The products that a reference point serves before it may be renewed for that reason.
const MIN_USES: usize = 16;

/// A symmetric matrix, with a copy in single precision from the first time that one is needed.
pub struct MixedPrecision {
    pub exact: Symmetric,
    rough: OnceLock<Single>,
}

/// The last point of a path at which the product was exact.
#[derive(Default, Deserialize, Serialize)]
pub struct ReferencePoint {
    /// X₀ and CX₀.
    origin: Matrix,
    image: Matrix,
    reach: f64,
    last_distance: f64,
    uses: usize,
}

impl MixedPrecision {
    pub fn new(exact: Symmetric) -> Self {
        Self { exact, rough: OnceLock::new() }
    }

    /// About the most that a matrix of this size takes.
    pub fn bytes(size: usize) -> f64 {
        Symmetric::bytes(size) * if size < MIN_SIZE { 1.0 } else { 1.5 }
    }

    /// Sets `product` to about weight · CX.
    pub fn multiply_near(
        &self,
        reference: &mut ReferencePoint,
        weight: f64,
        point: &Matrix,
        product: &mut Matrix,
    ) {
        if self.exact.size() < MIN_SIZE {
            return self.exact.multiply(weight, point, product);
        }
        if let Some(distance) = reference.serves(point) {
            let rough = self.rough.get_or_init(|| Single::of(&self.exact));
            return rough.multiply_change(
                weight,
                [point, &reference.origin, &reference.image],
                distance,
                product,
            );
        }
        let ReferencePoint { origin, image, .. } = reference;
        origin.reshape(point.rows(), point.columns());
        image.reshape(point.rows(), point.columns());
        origin.assign(point);
        self.exact.multiply(1.0, point, image);
        product.set_sum([(weight, image)]);
        (reference.reach, reference.last_distance, reference.uses) = (FARTHEST * point.norm(), 0.0, 0);
    }
}

impl ReferencePoint {
    /// Returns the distance to `point`, or `None` if it is time for a new reference point.
    fn serves(&mut self, point: &Matrix) -> Option<f64> {
        let distance = (self.origin.shape() == point.shape()).then(|| point.distance(&self.origin))?;
        let has_stalled =
            self.uses >= MIN_USES && (distance - self.last_distance).abs() <= STALLED * distance;
        (self.last_distance, self.uses) = (distance, self.uses + 1);
        (distance > 0.0 && distance <= self.reach && !has_stalled).then_some(distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{plain_product, random_matrix, transposed};

    #[test]
    fn the_error_is_a_tiny_share_of_the_way_moved_and_ends_with_the_moves() {
        for (size, columns, scale) in
            [(128, 1, 1.0), (131, 7, 1e-40), (145, 10, 1e40), (177, 3, 1.0), (160, 4, 1.0)]
        {
            let factor = random_matrix(size, 9, 1);
            let plain = plain_product(&factor, &transposed(&factor));
            let mut exact = Symmetric::zeros(size);
            exact.add_outer_products(scale, &factor);
            let (matrix, mut reference) = (MixedPrecision::new(exact), ReferencePoint::default());
            let (mut point, way) = (random_matrix(size, columns, 2), random_matrix(size, columns, 3));
            let mut product = point.zeros_like();
            let errors: Vec<f64> = (0..60)
                .map(|round| {
                    point.add_sum([(1e-3 * 0.5_f64.powi(round), &way)]);
                    matrix.multiply_near(&mut reference, 1.0 / scale, &point, &mut product);
                    product.distance(&plain_product(&plain, &point)) / product.norm()
                })
                .collect();
            assert!(errors[1] > 1e-13, "single precision was not used");
            assert!(errors.iter().all(|error| *error < 1e-9), "{errors:?}");
            assert!(errors[20..].iter().all(|error| *error < 1e-14), "{errors:?}");
        }
    }
}
