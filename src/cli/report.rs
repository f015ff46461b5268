use std::path::PathBuf;

use clap::Args;

use super::{Exit, print};
use crate::{
    error::{Error, Result},
    report::html,
    results::folder::write_whole,
};

/// Write one HTML file with the figures, tables, settings and warnings of a results folder
#[derive(Args)]
#[command(after_help = "Example:\n  drprox report results/race --output race.html")]
pub struct Command {
    /// The folder of a run, a sweep, a tuning or a fit
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The file to write, ending in .html [default: report.html in DIR]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let output = self.output.unwrap_or_else(|| self.folder.join("report.html"));
        if !output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("html") || ending == "htm") {
            return Err(Error::file(&output, "--output must end in .html"));
        }
        write_whole(&output, html::report(&self.folder)?.as_bytes())?;
        print(format!("Wrote {}\n", output.display())).map(|()| Exit::Done)
    }
}
