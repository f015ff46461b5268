//! The flags that several commands share, and the threads and ranks that they ask for.

use std::{
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use clap::{Args, ValueEnum, builder::RangedU64ValueParser};

use super::{Exit, catch_interrupts, console::Console};
use crate::{
    config::{Document, Override},
    error::{Error, Result},
    experiment::{Observer, Unobserved},
    report::folder::Destination,
    runtime::{
        communicator::{self, Communicator},
        limits,
    },
};

#[derive(Args)]
pub struct Overrides {
    /// Override a dotted config key, such as run.rounds=50 or algorithm.dr-proxgt.tau=5
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Overrides {
    pub fn parsed(&self) -> Result<Vec<Override>> {
        self.set.iter().map(|assignment| Override::parse("--set", assignment)).collect()
    }

    pub fn apply(&self, mut document: Document) -> Result<Document> {
        self.parsed()?.iter().try_for_each(|change| document.set([change]))?;
        Ok(document)
    }
}

#[derive(Args)]
pub struct Output {
    /// The results folder [default: a new one under results/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace the results in --out; other files there stay
    #[arg(long)]
    pub force: bool,
}

impl Output {
    pub fn destination(&self, name: &str) -> Destination {
        match (self.out.clone(), self.force) {
            (Some(path), true) => Destination::Replacing(path),
            (Some(path), false) => Destination::Empty(path),
            (None, _) => Destination::Numbered(Path::new("results").join(name)),
        }
    }
}

/// What the results of the config at `path` are called.
pub fn config_name(path: &Path) -> String {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Some(name.trim_start_matches('.')).filter(|name| !name.is_empty()).unwrap_or("run").into()
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Backend {
    /// All agents in this process
    #[default]
    Threads,
    /// The agents shared among the ranks that mpirun started
    Mpi,
}

#[derive(Args)]
pub struct Execution {
    /// Threads in this process [default: its share of the processors]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=limits::THREADS as u64))]
    threads: Option<usize>,
    /// Hide the progress bar
    #[arg(long, short)]
    quiet: bool,
}

impl Execution {
    /// Runs `work` on the threads and ranks asked for. Only the leading rank is observed.
    pub fn launch<T>(
        &self,
        backend: Backend,
        work: impl FnOnce(Communicator, &mut dyn Observer) -> Result<T>,
    ) -> Result<T> {
        if let Some(ranks) =
            communicator::launched_ranks().filter(|ranks| *ranks > 1 && backend == Backend::Threads)
        {
            return Err(Error::input(format!(
                "{ranks} ranks were started, and each would run the whole experiment: add `--backend mpi` to run or sweep"
            )));
        }
        let processors = thread::available_parallelism().map_or(1, usize::from);
        let threads = self.threads.unwrap_or((processors / communicator::ranks_on_this_host()).max(1));
        // This thread joins the pool, so that a round hands out its work without waking anyone.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
        pool.build_global()
            .map_err(|error| Error::input(format!("cannot start {threads} threads: {error}")))?;
        catch_interrupts();
        let work = |world: Communicator| {
            let result = if world.is_root() {
                work(world, &mut Console::new(self.quiet))
            } else {
                work(world, &mut Unobserved)
            };
            if let (Err(error), true) = (&result, world.size > 1) {
                end_job(world, error);
            }
            result
        };
        if backend == Backend::Mpi { Communicator::with_mpi(work)? } else { work(Communicator::SINGLE) }
    }
}

// The flags that `run` and `sweep` both take. Clap would show a doc comment as help.
#[derive(Args)]
pub struct RunFlags {
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub overrides: Overrides,
    #[command(flatten)]
    pub execution: Execution,
    /// Where the agents live
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
}

/// The other ranks would wait for this one for ever.
fn end_job(world: Communicator, error: &Error) {
    // If every rank meets the same error, the root's abort comes first, and it is said once.
    thread::sleep(Duration::from_millis(if world.is_root() { 0 } else { 1500 }));
    let exit = match error {
        Error::Input(message) => Exit::reporting(&Error::input(format!("rank {}: {message}", world.rank))),
        _ => Exit::reporting(error),
    };
    world.abort(exit as u8);
}
