//! From settings to runs and sweeps.

mod check;
mod configure;
mod in_memory;
mod lanes;
mod model;
mod observer;
mod options;
mod origin;
mod own_scores;
pub mod paper;
mod reading;
mod results;
mod run;
mod save;
mod saved_model;
mod setup;
mod share;
mod sweep;
mod transform;
pub mod tune;

use std::{path::Path, sync::Arc};

pub use check::check;
pub use model::Model;
pub use observer::{Event, Observer, Unobserved};
pub use options::RunOptions;
pub use own_scores::save_own_scores;
pub use results::{Results, Scaling};
pub use run::race::Race;
pub use save::saved_run::SavedRun;
pub use setup::Setup;
use setup::{Additions, cache::Cache};
pub use share::{ShareOptions, ShareReport, keygen};
pub use sweep::{
    Sweep,
    api::{SweepRun, SweepSummary},
    cells::Variation,
};
pub use transform::Transform;

use crate::{
    algorithm::own::Method,
    collective::communicator::Communicator,
    config::{Document, Methods, Override},
    engine::{Algorithm, Plan, Stack},
    error::Result,
    linalg::Matrix,
    problem::Problem,
    results::outcome::Outcome,
};

/// A config, with any algorithms or problem of your own. It runs on rayon's threads and prints nothing.
pub struct Experiment {
    document: Document,
    additions: Additions,
}

impl Experiment {
    /// The experiment in a config file. Its settings are checked when it runs.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Document::read(path.as_ref()).map(Self::new)
    }

    /// The experiment in the text of a config. Its paths are relative to the working folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Document::new("the config", text, Path::new("")).map(Self::new)
    }

    pub(crate) fn new(document: Document) -> Self {
        Self { document, additions: Additions::default() }
    }

    /// Overrides a dotted key, as `--set key=value` does. The keys of an algorithm of your own can be set once it is
    /// added.
    pub fn set(mut self, key: &str, value: impl std::fmt::Display) -> Result<Self> {
        self.document.set([&Override::parse("set", &format!("{key}={value}"))?])?;
        Ok(self)
    }

    /// Adds a kind of your own, which the config's tables can name as `kind = "NAME"`. If none does, it races once
    /// after the config's algorithms, under that name and with its defaults.
    pub fn add_method(mut self, name: &str, method: Method) -> Self {
        self.document.add_entrant(name, method);
        self
    }

    /// Lets the config name these kinds too. Unlike [`Experiment::add_method`], it makes none of them race. Call it
    /// first, since it replaces the methods that were added before.
    pub fn with_methods(mut self, methods: Methods) -> Self {
        self.document.methods = methods;
        self
    }

    /// Races `algorithm` after those of the config. It is a method without keys of its own.
    pub fn add_algorithm(self, label: &str, algorithm: impl Algorithm + 'static) -> Self {
        let algorithm = Arc::new(algorithm);
        self.add_method(
            label,
            Method::of_plan(false, move |_| Plan::without_checkpoints(Arc::clone(&algorithm))),
        )
    }

    /// Races a method that holds the matrices of all agents itself. For each run, `start` gets the agents' points and
    /// returns a function. Each call of that gives their next iterates, the first being iteration 0; `None` ends the
    /// run as if its rounds were used up. It is called one iteration ahead of the trace.
    pub fn add_stacked_algorithm<Next>(
        self,
        label: &str,
        start: impl Fn(Vec<Matrix>) -> Next + Send + Sync + 'static,
    ) -> Self
    where
        Next: FnMut(&mut Stack) -> Option<Vec<Matrix>> + Sync + 'static,
    {
        self.add_method(label, Method::stacked(move |_, points| start(points)))
    }

    /// Solves `problem`, from a random start unless the config names a file. The config then has neither
    /// `[problem]` nor `[data]`.
    pub fn set_problem(mut self, problem: Problem) -> Self {
        self.additions.problem = Some(Arc::new(problem));
        self
    }

    /// Runs every algorithm and keeps the results in memory.
    pub fn run(self) -> Result<Vec<Outcome>> {
        Ok(self.results(None, false)?.outcomes)
    }

    /// Runs every algorithm and fills `folder`, which must be new or empty, as `drprox run` does.
    /// The files hold every row; an outcome holds at most a few thousand, evenly spaced.
    pub fn run_into(self, folder: impl AsRef<Path>) -> Result<Vec<Outcome>> {
        Ok(self.results(Some(folder.as_ref()), false)?.outcomes)
    }

    pub(crate) fn set_up(self, world: Communicator) -> Result<Setup> {
        let Self { document, additions } = self;
        Setup::of_document(&document, additions, &mut Cache::new(world))
    }
}
