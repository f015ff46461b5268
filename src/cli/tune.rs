use std::path::PathBuf;

use clap::{Args, builder::RangedU64ValueParser};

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
        state,
    },
    runtime::limits,
};

/// Search each algorithm's best steps, and race those
#[derive(Args)]
#[command(after_help = "\
The best steps reach run.tolerance in the fewest rounds, or else end with the lowest residual.

Examples:
  drprox tune configs/pca.toml
  drprox tune configs/pca.toml --algorithm dprgt,drgta --search step
  drprox tune configs/pca.toml --repeats 5")]
pub struct Command {
    /// A TOML file
    config: PathBuf,
    /// The keys to search, in each algorithm that has them [default: its steps]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    search: Vec<String>,
    /// Judge each trial by the median over N seeds, counting up from the config's
    #[arg(long, value_name = "N", default_value = "1", value_parser = RangedU64ValueParser::<usize>::new().range(1..=limits::SWEEP_CELLS as u64))]
    repeats: usize,
    /// Keep the searches that have finished, in --out or the config's latest tuning, and do the rest
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let (setup, race) = self.flags.execution.launch(self.flags.backend, |world, observer| {
            let document = self.flags.overrides.apply(Document::read(&self.config)?)?;
            tune::tune(
                Experiment::new(document),
                world,
                &self.search,
                self.repeats,
                Some(&self.destination()),
                observer,
            )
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
            let is_tuning = tune::saved_in(folder).is_some() || folder.join(state::TUNING).is_file();
            (is_tuning || output.out.is_some() && tune::has_begun_in(folder)).then_some(Match::Related)
        })
    }
}
