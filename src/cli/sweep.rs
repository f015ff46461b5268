use std::path::PathBuf;

use clap::{Args, builder::RangedU64ValueParser};

use super::{
    Exit,
    flags::{RunFlags, config_name},
    print_results,
};
use crate::{
    config::{Document, shipped},
    error::{Error, Result},
    experiment::{Sweep, Variation, paper},
    report::{
        folder::{self, Destination, SWEEP_MANIFEST},
        table::{self, Table},
    },
    runtime::limits,
};

/// Run a config for every combination of some keys' values
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox sweep --lambda 0.05,0.1,0.15
  drprox sweep configs/mortality_er.toml --vary network.probability=0.2,0.5 --repeats 3")]
pub struct Command {
    /// A TOML file [default: the paper's sparse PCA on the built-in mortality table]
    config: Option<PathBuf>,
    /// Values of λ [default, with no config and nothing else varied: 0.05,0.1,0.15]
    #[arg(long, alias = "mu", value_name = "A,B,C", allow_hyphen_values = true)]
    lambda: Option<String>,
    /// Values of any dotted key; several keys give their product
    #[arg(long, value_name = "KEY=A,B,C")]
    vary: Vec<String>,
    /// Run each cell with N seeds, counting up from the config's, and report the median and range
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=limits::SWEEP_CELLS as u64))]
    repeats: Option<usize>,
    /// Run only the cells that are missing, interrupted or changed, in --out or the config's latest sweep
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let swept = self.flags.execution.launch(self.flags.backend, |world, observer| {
            let sweep = self.sweep()?;
            let destination = self.destination(&sweep.identity());
            sweep.run(&destination, world, observer)
        })?;
        let Some(folder) = &swept.folder else {
            return Ok(if swept.lines.is_empty() && swept.is_interrupted {
                Exit::Interrupted
            } else {
                Exit::Done
            });
        };
        let mut measures = Vec::from(paper::MEASURES);
        measures.extend(
            [table::RESIDUAL, table::ROUNDS]
                .into_iter()
                .filter(|_| self.config.is_some() || !self.vary.is_empty()),
        );
        print_results(&Table::of_sweep(&swept.keys, &swept.lines, &measures).plain(), folder)?;
        Ok(Exit::after(swept.lines.iter().map(|line| line.status)))
    }

    fn sweep(&self) -> Result<Sweep> {
        let document =
            self.config.as_deref().map_or_else(|| shipped::document(paper::TABLE_CONFIG), Document::read)?;
        let is_the_papers = self.config.is_none() && self.vary.is_empty();
        let lambda =
            self.lambda.as_deref().or(is_the_papers.then_some(paper::LAMBDAS)).map(Variation::lambda);
        let variations =
            lambda.into_iter().chain(self.vary.iter().map(|assignment| Variation::parse(assignment)));
        let variations = variations.collect::<Result<Vec<_>>>()?;
        for change in self.flags.overrides.parsed()? {
            if variations.iter().any(|variation| variation.varies(&change)) {
                return Err(Error::input(format!(
                    "{}: the sweep varies this key, so it cannot be set too",
                    change.typed
                )));
            }
        }
        if variations.is_empty() && self.repeats.is_none() {
            return Err(Error::input("there is nothing to sweep: give --lambda, --vary or --repeats"));
        }
        Ok(Sweep {
            document: self.flags.overrides.apply(document)?,
            variations,
            repeats: self.repeats,
            resumes: self.resume,
        })
    }

    fn destination(&self, identity: &str) -> Destination {
        let destination = self
            .flags
            .output
            .destination(&self.config.as_deref().map_or(paper::TABLE_CONFIG.into(), config_name));
        // A folder that the user names may hold the sweep of a config that has since been moved.
        let is_sweep = |path: &PathBuf| {
            let manifest = folder::manifest(path, SWEEP_MANIFEST).unwrap_or_default();
            manifest["config"]
                .as_str()
                .is_some_and(|config| config == identity || self.flags.output.out.is_some())
        };
        let earlier = match &destination {
            Destination::Numbered(path) => {
                folder::numbered(path).take_while(|path| path.exists()).filter(is_sweep).last()
            }
            Destination::Empty(path) | Destination::Replacing(path) => Some(path.clone()).filter(is_sweep),
        };
        earlier.filter(|_| self.resume).map_or(destination, Destination::Replacing)
    }
}
