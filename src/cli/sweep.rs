use std::path::PathBuf;

use clap::{Args, builder::RangedU64ValueParser};

use super::{
    Exit,
    flags::{Overrides, RunFlags, config_name},
    print_results,
};
use crate::{
    config::{Document, shipped},
    error::{Error, Result},
    experiment::{Sweep, Variation, paper},
    results::{
        folder::{Destination, Match},
        manifest::{SweepFlags, SweepManifest},
    },
    runtime::limits,
};

/// Run a config for every combination of some keys' values
#[derive(Args)]
#[command(after_help = "\
A value may be a range: 0.1..0.5:5 is five even values, and 0.01..10:7:log is
seven on a logarithmic scale.

Examples:
  drprox sweep --lambda 0.05,0.1,0.15
  drprox sweep configs/pca.toml --vary network.agents=4,8 --repeats 3 --tune
  drprox sweep configs/pca.toml --vary algorithm.dprgt.step=0.1..100:7:log")]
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
    /// Search each algorithm's best steps in each cell first, by the median over its seeds
    #[arg(long)]
    tune: bool,
    /// With --tune, the keys to search in each algorithm that has them [default: its steps]
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "tune")]
    search: Vec<String>,
    /// Run only the cells that are missing, interrupted or changed, in --out or the config's latest sweep.
    /// With nothing to vary, it takes that sweep's flags
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let results = self.flags.execution.launch(self.flags.backend, |world, observer| {
            let destination = self.destination();
            // The root reads the saved flags for all ranks, since only it need see the folder.
            let flags = self.merged_flags(world.decide(self.saved_flags(&destination)));
            flags.sweep(self.resume)?.run(Some(&destination), world, observer)
        })?;
        let Some(folder) = &results.folder else { return Ok(Exit::Done) };
        print_results(&results.report, folder)?;
        Ok(Exit::after(results.lines.iter().map(|line| line.status)))
    }

    /// Applies the flags that were typed on top of the `saved` ones.
    fn merged_flags(&self, saved: Option<SweepFlags>) -> SweepFlags {
        let (lambda, vary, repeats) = (self.lambda.clone(), self.vary.clone(), self.repeats);
        let mut flags = saved.unwrap_or(SweepFlags { lambda, vary, repeats, ..SweepFlags::default() });
        if self.tune {
            (flags.tune, flags.search) = (true, self.search.clone());
        }
        flags.config = self.config.clone().or(flags.config);
        if !flags.set.ends_with(&self.flags.overrides.set) {
            flags.set.extend_from_slice(&self.flags.overrides.set);
        }
        if !self.flags.overrides.algorithm.is_empty() {
            flags.algorithm.clone_from(&self.flags.overrides.algorithm);
        }
        flags
    }

    /// Returns the flags of the sweep to resume, unless the command line says what to vary.
    fn saved_flags(&self, destination: &Destination) -> Option<SweepFlags> {
        let Destination::Resuming(folder) = destination else { return None };
        SweepManifest::read_latest(folder)?
            .flags
            .filter(|_| self.lambda.is_none() && self.vary.is_empty() && self.repeats.is_none())
    }

    fn destination(&self) -> Destination {
        let output = &self.flags.output;
        let destination =
            output.destination(&self.config.as_deref().map_or(paper::TABLE_CONFIG.into(), config_name));
        if !self.resume {
            return destination;
        }
        let identity = match &self.config {
            Some(path) => Sweep::identity(&path.display().to_string()),
            None => shipped::document(paper::TABLE_CONFIG).map(|document| document.name).unwrap_or_default(),
        };
        let varies_the_same = |saved: SweepFlags| {
            (&saved.lambda, &saved.vary, saved.repeats) == (&self.lambda, &self.vary, self.repeats)
        };
        destination.or_resuming(|folder| {
            let SweepManifest { config, flags, .. } = SweepManifest::read_latest(folder)?;
            // A folder that the user names is accepted with any config, since the config may have been moved.
            config.filter(|config| *config == identity || output.out.is_some())?;
            Some(if flags.is_some_and(varies_the_same) { Match::Exact } else { Match::Related })
        })
    }
}

impl SweepFlags {
    /// Whether these flags ask for the paper's table.
    fn is_the_papers(&self) -> bool {
        self.config.is_none() && self.vary.is_empty()
    }

    fn sweep(&self, resumes: bool) -> Result<Sweep> {
        let document =
            self.config.as_deref().map_or_else(|| shipped::document(paper::TABLE_CONFIG), Document::read)?;
        let overrides = Overrides { set: self.set.clone(), algorithm: self.algorithm.clone() };
        let lambda =
            self.lambda.as_deref().or(self.is_the_papers().then_some(paper::LAMBDAS)).map(Variation::lambda);
        let variations =
            lambda.into_iter().chain(self.vary.iter().map(|assignment| Variation::parse(assignment)));
        let variations = variations.collect::<Result<Vec<_>>>()?;
        for change in overrides.parsed()? {
            if variations.iter().any(|variation| variation.varies(&change)) {
                return Err(Error::input(format!(
                    "{}: the sweep varies this key, so it cannot be set too",
                    change.typed
                )));
            }
        }
        Ok(Sweep {
            document: overrides.apply(document)?,
            variations,
            repeats: self.repeats,
            resumes,
            additions: Default::default(),
            search: self.tune.then(|| self.search.clone()),
            flags: Some(self.clone()),
            is_the_papers: self.is_the_papers(),
        })
    }
}
