//! Writes the results folder of a run, and resumes from one.

pub mod live_files;
mod manifest;
mod outputs;
mod resume;
pub mod saved_run;
pub mod writer;
