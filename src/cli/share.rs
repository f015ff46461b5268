use std::path::PathBuf;

use clap::{Args, builder::RangedU64ValueParser};

use super::{Exit, console::Console, print};
use crate::{
    config::Override,
    error::Result,
    experiment::{Observer, ShareOptions},
    sharing::MIN_SAMPLES,
};

/// Write a site's masked sums, which `fit` adds to those of the other sites
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox share patients.csv --key north.key --with south.pub west.pub --study \"trial 2031\"
  drprox share patients.xlsx --key north.key --with *.pub --study pilot --drop id --dry-run")]
pub struct Command {
    /// This site's table, with a row for each sample
    file: PathBuf,
    /// This site's private key, from `drprox keygen`
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// The public keys of the other sites, two or more. This site's own may be among them
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    with: Vec<PathBuf>,
    /// The study's name, which all sites must spell alike. Other data needs a new one
    #[arg(long, value_name = "NAME")]
    study: String,
    /// Refuse a table with fewer samples
    #[arg(long, value_name = "N", default_value_t = MIN_SAMPLES, value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    min_samples: usize,
    /// Columns that are no features
    #[arg(long, value_name = "A,B")]
    drop: Vec<String>,
    /// Set a key that says how FILE is read, such as data.log=true or data.missing=drop
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Check the table and show what would leave the site, but write nothing
    #[arg(long)]
    dry_run: bool,
    /// The file to write [default: the site's name with .share]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let mut options = ShareOptions::new(self.key, self.with, self.study);
        (options.min_samples, options.output, options.dry_run) =
            (self.min_samples, self.output, self.dry_run);
        let changes =
            self.set.iter().map(|change| Override::parse("--set", change)).collect::<Result<Vec<_>>>()?;
        // Every column that any flag drops is dropped. If a later flag replaced an earlier one, a column would leave.
        let dropped = changes.iter().filter(|change| change.key == "data.drop").map(|change| &change.value);
        let names =
            Vec::from_iter(dropped.chain(&self.drop).map(|names| names.trim_matches(['[', ']']))).join(",");
        let drop = Override { key: "data.drop".into(), typed: format!("--drop {names}"), value: names };
        for change in changes.iter().chain([&drop]) {
            options = options.with(change)?;
        }
        let mut console = Console::new(false);
        let report = options.share_file(&self.file)?;
        report.notices.iter().for_each(|notice| console.note(notice));
        report.warnings.iter().for_each(|warning| console.warn(warning));
        print(report.text).map(|()| Exit::Done)
    }
}
