//! Writes the results folder of a run, and resumes from one.

mod manifest;
mod outputs;
mod resume;
pub mod saved_run;
pub mod writer;
