use std::path::{Path, PathBuf};

use clap::{Args, builder::RangedU64ValueParser};
use serde::{Deserialize, Serialize};

use super::{
    Exit,
    flags::{Overrides, RunFlags, config_name},
    print_results, resume,
};
use crate::{
    config::{Document, shipped},
    error::{Error, Result},
    experiment::{Sweep, Variation, paper},
    report::table,
    results::{
        folder,
        folder::{Destination, SWEEP_MANIFEST},
    },
    runtime::limits,
};

/// Run a config for every combination of some keys' values
#[derive(Args)]
#[command(after_help = "\
A value may be a range: 0.1..0.5:5 is five even values, and 0.01..10:7:log is seven on a logarithmic scale.

Examples:
  drprox sweep --lambda 0.05,0.1,0.15
  drprox sweep configs/mortality_er.toml --vary network.probability=0.2,0.5 --repeats 3
  drprox sweep configs/mortality_er.toml --vary algorithm.drsm.step=0.1..100:7:log")]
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
    /// Run only the cells that are missing, interrupted or changed, in --out or the config's latest sweep.
    /// With nothing to vary, it takes that sweep's flags
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

/// What a sweep was asked for, as its manifest keeps it.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Request {
    config: Option<PathBuf>,
    lambda: Option<String>,
    vary: Vec<String>,
    repeats: Option<usize>,
    set: Vec<String>,
    algorithm: Vec<String>,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let swept = self.flags.execution.launch(self.flags.backend, |world, observer| {
            let destination = self.destination();
            // Only the root need see the folder.
            let request = self.request(world.decide(self.saved_request(&destination)));
            request.sweep(self.resume)?.run(&destination, world, observer)
        })?;
        let Some(folder) = &swept.folder else { return Ok(Exit::Done) };
        let best = table::best_values(&swept.keys, &swept.lines);
        let gap = if best.is_empty() { "" } else { "\n" };
        print_results(&format!("{}{gap}{best}", swept.table.plain()), folder)?;
        Ok(Exit::after(swept.lines.iter().map(|line| line.status)))
    }

    /// What was typed, on top of what was `saved`.
    fn request(&self, saved: Option<Request>) -> Request {
        let (lambda, vary, repeats) = (self.lambda.clone(), self.vary.clone(), self.repeats);
        let mut request = saved.unwrap_or(Request { lambda, vary, repeats, ..Request::default() });
        request.config = self.config.clone().or(request.config);
        if !request.set.ends_with(&self.flags.overrides.set) {
            request.set.extend_from_slice(&self.flags.overrides.set);
        }
        if !self.flags.overrides.algorithm.is_empty() {
            request.algorithm.clone_from(&self.flags.overrides.algorithm);
        }
        request
    }

    /// That of the sweep to resume, unless the flags say what to vary.
    fn saved_request(&self, destination: &Destination) -> Option<Request> {
        let Destination::Resuming(folder) = destination else { return None };
        Request::saved_in(folder)
            .filter(|_| self.lambda.is_none() && self.vary.is_empty() && self.repeats.is_none())
    }

    fn destination(&self) -> Destination {
        let output = &self.flags.output;
        let destination =
            output.destination(&self.config.as_deref().map_or(paper::TABLE_CONFIG.into(), config_name));
        let mut sweeps =
            if self.resume { resume::candidates(&destination, SWEEP_MANIFEST) } else { Vec::new() };
        // A folder that the user names may hold the sweep of a config that has since been moved.
        let identity = match &self.config {
            Some(path) => Sweep::identity(&path.display().to_string()),
            None => shipped::document(paper::TABLE_CONFIG).map(|document| document.name).unwrap_or_default(),
        };
        sweeps.retain(|sweep| {
            let manifest = folder::latest_manifest(sweep, SWEEP_MANIFEST).unwrap_or_default();
            manifest["config"].as_str().is_some_and(|config| config == identity || output.out.is_some())
        });
        let varies_the_same = |saved: Request| {
            (&saved.lambda, &saved.vary, saved.repeats) == (&self.lambda, &self.vary, self.repeats)
        };
        let same = sweeps.iter().rfind(|sweep| Request::saved_in(sweep).is_some_and(varies_the_same));
        same.or(sweeps.last()).cloned().map_or(destination, Destination::Resuming)
    }
}

impl Request {
    fn saved_in(folder: &Path) -> Option<Self> {
        Self::deserialize(&folder::latest_manifest(folder, SWEEP_MANIFEST)?["flags"]).ok()
    }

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
        if variations.is_empty() && self.repeats.is_none() {
            return Err(Error::input("there is nothing to sweep: give --lambda, --vary or --repeats"));
        }
        let mut measures = Vec::from(paper::MEASURES);
        measures.extend(
            [table::RESIDUAL, table::ROUNDS, table::BYTES].into_iter().filter(|_| !self.is_the_papers()),
        );
        let flags = serde_json::to_value(self).unwrap_or_default();
        Ok(Sweep {
            document: overrides.apply(document)?,
            variations,
            repeats: self.repeats,
            resumes,
            flags,
            measures,
        })
    }
}
