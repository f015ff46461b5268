//! The threads and ranks that a command runs on.

use std::{fs, path::PathBuf, thread, time::Duration};

use clap::{Args, ValueEnum, builder::RangedU64ValueParser};

use super::{Exit, console::Console, resume, signals};
use crate::{
    collective::{communicator::Communicator, launcher, launcher::Share, withheld},
    error::{Error, Result},
    experiment::{Observer, Unobserved},
    results::folder::write_whole,
    runtime::limits,
};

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
    /// With --backend mpi: each rank K above 0 saves its own scores and messages in DIR/rank-K, on its own host
    #[arg(long, value_name = "DIR")]
    rank_out: Option<PathBuf>,
}

impl Execution {
    /// Runs `work` on the threads and ranks asked for. Only the root is observed.
    pub fn launch<T>(
        &self,
        backend: Backend,
        work: impl FnOnce(Communicator, &mut dyn Observer) -> Result<T>,
    ) -> Result<T> {
        if backend == Backend::Threads {
            launcher::ensure_alone()?;
            if self.rank_out.is_some() {
                return Err(Error::input("--rank-out is for --backend mpi"));
            }
            return self.on_rank(Communicator::SINGLE, work);
        }
        launcher::with_mpi(|world| {
            let is_one_job = launcher::ensure_joined(world).and_then(|()| world.ensure_same_version());
            let result = is_one_job.and_then(|()| self.on_rank(world, work));
            if let (Err(error), true) = (&result, world.size > 1) {
                end_job(world, error);
            }
            result
        })?
    }

    fn on_rank<T>(
        &self,
        world: Communicator,
        work: impl FnOnce(Communicator, &mut dyn Observer) -> Result<T>,
    ) -> Result<T> {
        take_share(world, self.threads)?;
        signals::catch_interrupts(world.is_root());
        if world.is_root() {
            return work(world, &mut Console::new(self.quiet));
        }
        let Some(folder) = self.rank_folder(world) else { return work(world, &mut Unobserved) };
        fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
        let result = work(world, &mut Unobserved);
        let saved = write_whole(&folder.join("messages.txt"), withheld::text().as_bytes());
        result.and_then(|value| saved.map(|()| value))
    }

    /// Where this rank saves what must not leave it. The root has the results folder for that.
    pub fn rank_folder(&self, world: Communicator) -> Option<PathBuf> {
        self.rank_out
            .as_ref()
            .filter(|_| !world.is_root())
            .map(|folder| folder.join(format!("rank-{}", world.rank)))
    }
}

/// Keeps to this rank's part of its host's memory, and starts its threads.
pub fn take_share(world: Communicator, threads: Option<usize>) -> Result<()> {
    let share = Share::of(world);
    limits::share_memory(share.ranks);
    let threads = threads.unwrap_or(share.threads);
    // This thread joins the pool, so that a round hands out its work without waking anyone.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    pool.build_global().map_err(|error| {
        Error::input(format!(
            "cannot start {threads} threads: {error}. Use fewer, or raise `ulimit -v` or `ulimit -u`"
        ))
    })
}

/// The other ranks would wait for this one for ever.
fn end_job(world: Communicator, error: &Error) {
    // If every rank meets the same error, the root's abort comes first, and it is said once.
    thread::sleep(Duration::from_millis(if world.is_root() { 0 } else { 1500 }));
    let exit = match error {
        Error::Input(message) => Exit::reporting(&Error::input(format!("rank {}: {message}", world.rank))),
        _ => Exit::reporting(error),
    };
    if exit == Exit::Interrupted {
        resume::say_how();
    }
    world.abort(exit as u8);
}
