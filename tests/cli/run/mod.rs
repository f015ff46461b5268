//! `drprox run`, with a file for each topic.

pub mod algorithms;
mod bad_input;
pub mod bits;
mod completion;
mod edge_cases;
mod golden;
pub mod inputs;
mod known_values;
pub mod networks;
mod nonsmooth;
mod pca;
mod results_folder;
mod signals_and_limits;
pub mod sites;
mod unmixing;
