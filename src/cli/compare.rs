use std::path::PathBuf;

use clap::Args;

use super::{Exit, print};
use crate::{error::Result, results::compare::Comparison};

/// Check two traces or two results folders for differences, times aside
#[derive(Args)]
#[command(after_help = "Example:\n  drprox compare results/mortality_er results/mortality_er-2 --rtol 1e-9")]
pub struct Command {
    /// The reference: each of its CSV files, rows and columns must be in B
    a: PathBuf,
    /// What is checked
    b: PathBuf,
    /// A value agrees if it is within atol + rtol × |reference|
    #[arg(long, value_name = "X", default_value = "1e-6", value_parser = tolerance, allow_negative_numbers = true)]
    rtol: f64,
    /// See --rtol
    #[arg(long, value_name = "X", default_value = "1e-10", value_parser = tolerance, allow_negative_numbers = true)]
    atol: f64,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.0..f64::INFINITY).contains(value))
        .ok_or("must be a finite number, 0 or more")
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let Comparison { values, differences, descriptions, .. } =
            Comparison::of(&self.a, &self.b, self.rtol, self.atol)?;
        if differences == 0 {
            return print(format!("All {values} values agree.\n")).map(|()| Exit::Done);
        }
        print(format!(
            "{}\nDifferences: {differences}, in {values} values compared.\n",
            descriptions.join("\n")
        ))?;
        Ok(Exit::Failed)
    }
}
