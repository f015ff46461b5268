use std::path::PathBuf;

use clap::Args;

use super::{
    Exit,
    flags::Output,
    launch::{Backend, Execution},
    print_results,
};
use crate::{error::Result, experiment::paper};

/// Make the paper's figures and table, and compare them with the published ones
#[derive(Args)]
#[command(after_help = "Example:\n  drprox reproduce --data data")]
pub struct Command {
    /// The folder that holds train-images-idx3-ubyte.gz, itself or in mnist/. Without that file, all but Figure 1 is made
    #[arg(long, value_name = "DIR", default_value = "data")]
    data: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    execution: Execution,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let destination = self.output.destination("paper");
        match self
            .execution
            .launch(Backend::Threads, |_, observer| paper::reproduce(&self.data, &destination, observer))?
        {
            Some((report, folder)) => print_results(&report, &folder).map(|()| Exit::Done),
            None => Ok(Exit::Interrupted),
        }
    }
}
