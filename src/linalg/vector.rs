//! Plain loops over slices, for vectors that are too short to gain from the SIMD kernels.

/// The inner product of two vectors.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor` times `terms` to `totals`.
#[inline]
pub fn add_multiple(totals: &mut [f64], factor: f64, terms: &[f64]) {
    totals.iter_mut().zip(terms).for_each(|(total, term)| *total += factor * term);
}

/// Scales `vector` to length 1. If it has no length, it stays as it is and the result is false.
pub fn normalize(vector: &mut [f64]) -> bool {
    let length = dot(vector, vector).sqrt();
    if length.is_normal() {
        vector.iter_mut().for_each(|entry| *entry /= length);
    }
    length.is_normal()
}
