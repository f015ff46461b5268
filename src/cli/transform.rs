use std::path::PathBuf;

use clap::Args;

use super::{Exit, console::Console, print};
use crate::{
    error::{Error, Result},
    experiment::transform,
    results::folder::write_whole,
};

/// Write the scores of a file's samples, by the components in a results folder
#[derive(Args)]
#[command(after_help = "Example:\n  drprox transform results/wine new_wines.csv --output scores.csv")]
pub struct Command {
    /// The folder of a fit, or of any run on samples
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A table with the run's features, in any order
    file: PathBuf,
    /// Whose components [default: the algorithm with the lowest objective]
    #[arg(long, value_name = "LABEL")]
    algorithm: Option<String>,
    /// After matrix completion: write the table with its gaps filled, in place of the scores
    #[arg(long)]
    fill: bool,
    /// The CSV file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let is_input = |output: &&PathBuf| {
            output
                .canonicalize()
                .is_ok_and(|output| self.file.canonicalize().is_ok_and(|file| file == output))
        };
        if let Some(output) = self.output.as_ref().filter(is_input) {
            return Err(Error::file(
                output,
                "the scores would replace their own samples. Choose another --output",
            ));
        }
        let scores = transform(
            &self.folder,
            self.algorithm.as_deref(),
            &self.file,
            self.fill,
            &mut Console::new(true),
        )?;
        match &self.output {
            Some(path) => {
                write_whole(path, &scores).and_then(|()| print(format!("Wrote {}\n", path.display())))?
            }
            None => print(scores)?,
        }
        Ok(Exit::Done)
    }
}
