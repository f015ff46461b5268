use std::path::PathBuf;

use clap::Args;

use super::{Exit, console::Console, print};
use crate::{
    config::Override,
    error::{Error, Result},
    experiment::Transform,
    results::folder::write_whole,
};

/// Write the scores of a file's samples, by the model of a fit or a run
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox transform results/wine new_wines.csv --output scores.csv
  drprox transform model.json wines.xlsx --set data.array=2031 --set data.missing=mean")]
pub struct Command {
    /// The folder of a fit or of any run on samples, or its model.json
    #[arg(value_name = "DIR")]
    model: PathBuf,
    /// A table with the run's features, in any order
    file: PathBuf,
    /// Whose components [default: the algorithm with the lowest objective]
    #[arg(long, value_name = "LABEL")]
    algorithm: Option<String>,
    /// Set a key that says how FILE is read, such as data.text.decimal=, or data.missing=mean
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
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
        let overrides =
            self.set.iter().map(|change| Override::parse("--set", change)).collect::<Result<Vec<_>>>()?;
        let Self { model, file, algorithm, fill, .. } = &self;
        let transform =
            Transform { model, label: algorithm.as_deref(), file, overrides: &overrides, fills: *fill };
        let scores = transform.run(&mut Console::new(true))?;
        match &self.output {
            Some(path) => {
                write_whole(path, &scores).and_then(|()| print(format!("Wrote {}\n", path.display())))?
            }
            None => print(scores)?,
        }
        Ok(Exit::Done)
    }
}
