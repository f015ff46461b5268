//! Experiments in decentralized optimization on manifolds, with DR-ProxGT (Wang, Bao and Liu) and its rivals.
//!
//! An [`Experiment`] runs a config, as the `drprox` program does, and returns an [`Outcome`] for each algorithm:
//!
//! ```
//! let config = r#"
//!     problem = { kind = "sparse-pca", components = 3, lambda = 0.1 }
//!     data = { builtin = "mortality", split_by = "country", drop = ["year"], scale = "unit-features" }
//!     network = { topology = "complete" }
//!     algorithm = { kind = "dr-proxgt" }
//!     run = { rounds = 100 }
//! "#;
//! let outcomes = drprox::Experiment::from_toml(config)?.run()?;
//! assert!(outcomes[0].last().objective < outcomes[0].rows[0].objective);
//! # Ok::<(), drprox::Error>(())
//! ```
//!
//! - To race your own method, implement [`Algorithm`] and call [`Experiment::add_algorithm`].
//! - To give it config keys, which can be tuned and swept, make it a [`Method`] and call [`Experiment::add_method`].
//! - To solve your own problem, implement [`Objective`], and [`Manifold`] if you need another, and call
//!   [`Experiment::set_problem`].
//! - To run on a [`Dataset`] or a graph in memory, call [`Experiment::set_data`] or [`Experiment::set_graph`].
//! - To score new samples, take the [`Model`] of the [`Results`], or load a saved one.
//! - To fit the data of sites that share only masked sums, use [`keygen`], [`ShareOptions`] and
//!   [`Experiment::fit_shares`].
//! - To stop an experiment early, call [`interrupt::request`].
//!
//! The repository's `examples` folder has a program for each.
//!
//! # Cargo features
//!
//! `cli` builds the `drprox` program, `render` draws its figures as PNG and PDF, `xlsx` reads workbooks, and `parquet`
//! reads Parquet files. These are on by default, and the library works without them. `mpi` adds `--backend mpi` to the
//! program.

// Much of the crate is reached only through the program's commands.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod algorithm;
mod analysis;
#[cfg(feature = "cli")]
mod cli;
mod collective;
mod config;
mod data;
mod engine;
mod error;
mod experiment;
mod linalg;
mod manifold;
mod network;
mod plot;
mod problem;
mod random;
mod read;
mod regularizer;
mod report;
mod results;
mod runtime;
mod sharing;
mod subproblem;
mod value;

pub use algorithm::own::{Key, Keys, Method};
#[cfg(feature = "cli")]
pub use cli::main_with_methods;
/// The entry points of the `drprox` program. They are not part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main, main_with, out_of_memory};
pub use config::Methods;
pub use engine::{Agent, Algorithm, Row, Stack, Status, Swarm};
pub use error::Error;
pub use experiment::{
    Experiment, Model, Results, RunOptions, Scaling, ShareOptions, ShareReport, SweepRun, SweepSummary,
    keygen,
};
pub use linalg::Matrix;
pub use manifold::{Manifold, Oblique, Stiefel};
pub use problem::{Objective, Problem};
pub use read::Dataset;
pub use regularizer::{Penalty, Regularizer};
pub use results::outcome::Outcome;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use runtime::allocator::Allocator;
pub use runtime::interrupt;
