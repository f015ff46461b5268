//! Networks from files: an edge list, or the mixing matrix itself.

mod edge_list;
mod mixing_matrix;
#[cfg(test)]
mod tests;

pub use edge_list::read_edge_list;
pub use mixing_matrix::read_mixing_matrix;
