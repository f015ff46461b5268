//! An iterative solver on one rank, for an operator that all ranks apply together.

use super::communicator::Communicator;
use crate::linalg::{Matrix, rough_extreme_eigenvalues};

/// Runs `solve` on the root, and returns its answer there and `None` elsewhere. Meanwhile the other ranks
/// help to `apply` the operator to each block that the root sends, which has `rows` rows.
///
/// If every rank ran the solver, processors that round differently would stop at different steps, and hang.
pub fn solve_on_root<T>(
    world: Communicator,
    rows: usize,
    mut apply: impl FnMut(&Matrix, &mut Matrix),
    solve: impl FnOnce(&mut dyn FnMut(&Matrix, &mut Matrix)) -> T,
) -> Option<T> {
    if world.is_root() {
        let answer = solve(&mut |block, product| {
            if world.size > 1 {
                world.broadcast(&mut [block.columns() as f64]);
                world.broadcast(block.clone().padded_mut());
            }
            apply(block, product);
        });
        world.broadcast(&mut [0.0]);
        return Some(answer);
    }
    loop {
        let mut columns = [0.0];
        world.broadcast(&mut columns);
        if columns == [0.0] {
            return None;
        }
        let mut block = Matrix::zeros(rows, columns[0] as usize);
        world.broadcast(block.padded_mut());
        apply(&block, &mut block.zeros_like());
    }
}

/// Estimates the smallest and the largest eigenvalue of an operator that all ranks `apply` together.
pub fn rough_extremes(
    world: Communicator,
    start: Matrix,
    apply: impl FnMut(&Matrix, &mut Matrix),
) -> (f64, f64) {
    let found = solve_on_root(world, start.rows(), apply, |apply| rough_extreme_eigenvalues(start, apply));
    let mut ends: [f64; 2] = found.unwrap_or_default().into();
    world.broadcast(&mut ends);
    ends.into()
}
