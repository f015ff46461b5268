use std::path::PathBuf;

use clap::Args;

use super::{
    Exit,
    flags::{RunFlags, config_name},
    run,
};
use crate::{
    config::Document,
    error::Result,
    experiment::{Experiment, tune},
    results::{
        folder::{Destination, Match},
        manifest::RunManifest,
    },
};

/// Search each algorithm's best steps, and race those
#[derive(Args)]
#[command(after_help = "\
The best steps reach run.tolerance in the fewest rounds, or else end with the lowest residual.

Examples:
  drprox tune configs/pca.toml
  drprox tune configs/pca.toml --algorithm dprgt,drgta --search step,consensus_steps")]
pub struct Command {
    /// A TOML file
    config: PathBuf,
    /// The keys to search, in each algorithm that has them [default: its steps]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    search: Vec<String>,
    /// Keep a finished search, in --out or the config's latest tuned race, and run the rest of its race
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Command {
    pub fn execute(mut self) -> Result<Exit> {
        let mut seen = std::collections::HashSet::new();
        self.search.retain(|key| seen.insert(key.clone()));
        let (setup, race) = self.flags.execution.launch(self.flags.backend, |world, observer| {
            let document = self.flags.overrides.apply(Document::read(&self.config)?)?;
            tune::tune(Experiment::new(document).set_up(world)?, &self.search, &self.destination(), observer)
        })?;
        run::close(&setup, &race)
    }

    fn destination(&self) -> Destination {
        let output = &self.flags.output;
        let destination = output.destination(&config_name(&self.config));
        if !self.resume {
            return destination;
        }
        destination.or_resuming(|folder| {
            RunManifest::read_latest(folder)?;
            (output.out.is_some() || tune::saved_in(folder).is_some()).then_some(Match::Related)
        })
    }
}
