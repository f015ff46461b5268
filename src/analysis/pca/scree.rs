//! Plain PCA's variances beyond the components that were kept. They show whether more would be worth keeping.

use crate::{
    data::{Axes, Data},
    linalg::{Matrix, dot, leading_eigenvectors_within, probe},
};

const FURTHER_AXES: usize = 5;
/// The steps of the eigensolver. Axes of noise would take hundreds to settle, but their variances are close by then.
const STEPS: usize = 12;

/// Estimates the shares of the axes that follow these `axes`. All ranks must make the call together.
pub fn find_further_shares(data: &Data, axes: &Axes) -> Vec<f64> {
    let count = FURTHER_AXES.min(data.features() - axes.values.len());
    if count == 0 || axes.rank < axes.values.len() || !data.is_semidefinite() {
        return Vec::new();
    }
    if let Some(values) = data.pool.known_eigenvalues() {
        return values.iter().skip(axes.values.len()).take(count).map(|value| value / data.trace).collect();
    }
    let shares = data.pool.solve_on_root(|apply| {
        let mut deflated = |block: &Matrix, product: &mut Matrix| {
            let mut block = block.clone();
            block.remove_span(&axes.vectors);
            apply(&block, product);
            product.remove_span(&axes.vectors);
        };
        let (vectors, _) = leading_eigenvectors_within(STEPS, probe((data.features(), count)), &mut deflated);
        let mut images = vectors.zeros_like();
        deflated(&vectors, &mut images);
        let share = |column| dot(vectors.column(column), images.column(column)).max(0.0) / data.trace;
        Vec::from_iter((0..count).map(share))
    });
    data.pool.world.decide(shares.unwrap_or_default())
}
