//! An iterative solver on one rank, for an operator that all ranks apply together.

use super::Matrix;
use crate::runtime::communicator::Communicator;

/// Runs `solve` on the root, while the other ranks `apply` the operator to the root's blocks of `rows` rows.
/// If each rank ran it, processors that round differently would part ways, and stop at different steps.
pub fn lead<T>(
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
