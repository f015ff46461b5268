//! Writes the results folder of a run, and resumes from one.

mod answers;
pub mod manifest;
mod resume;
pub mod saved_run;
pub mod writer;
