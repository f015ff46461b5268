//! The example programs of each release still compile against the public API, and pass their own tests.
#![expect(dead_code, reason = "nothing calls their `main`")]

#[path = "../released/1/examples/own_algorithm.rs"]
mod own_algorithm;
#[path = "../released/1/examples/own_problem.rs"]
mod own_problem;
#[path = "../released/1/examples/run_experiment.rs"]
mod run_experiment;
