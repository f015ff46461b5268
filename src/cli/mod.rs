//! The command line: one file for each command. Nothing else prints.

mod check;
mod compare;
mod console;
mod fit;
mod flags;
mod init;
mod keygen;
mod launch;
mod plot;
mod report;
mod reproduce;
mod resume;
mod run;
mod share;
mod signals;
mod sweep;
mod transform;
mod tune;

use std::{
    env,
    ffi::OsString,
    io::{self, Write},
    path::Path,
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand};

pub use signals::out_of_memory;

use crate::{
    config::{self, Methods},
    engine::Status,
    error::{Error, Result},
};

const EXAMPLES: &str = "\
Examples:
  drprox fit table.csv --components 3   sparse principal components of a table
  drprox sweep --lambda 0.05,0.1,0.15   the paper's table, from any folder
  drprox init                           commented configs to start from
  drprox run configs/mortality_er.toml  one experiment
  drprox tune configs/pca.toml          a race of methods at their best steps
  drprox help run                       a command's flags and more examples

Exit codes: 0 done, 1 could not write or results differ, 2 bad input,
3 diverged, 130 interrupted.";

/// Experiments in decentralized optimization on manifolds, with DR-ProxGT and its rivals.
#[derive(Parser)]
#[command(name = "drprox", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Fit(fit::Command),
    Transform(transform::Command),
    Keygen(keygen::Command),
    Share(share::Command),
    Run(run::Command),
    Sweep(sweep::Command),
    Tune(tune::Command),
    Reproduce(reproduce::Command),
    Check(check::Command),
    Plot(plot::Command),
    Report(report::Command),
    Compare(compare::Command),
    Init(init::Command),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(drprox completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the JSON Schema of configs, for editors
    #[command(after_help = "Example:\n  drprox schema > config.schema.json")]
    Schema,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    Diverged = 3,
    Interrupted = 130,
}

impl Exit {
    fn after(statuses: impl IntoIterator<Item = Status>) -> Self {
        let exit = |status| match status {
            Status::Diverged => Self::Diverged,
            Status::Interrupted => Self::Interrupted,
            Status::Converged | Status::MaxRounds => Self::Done,
        };
        statuses.into_iter().map(exit).max().unwrap_or(Self::Done)
    }

    fn reporting(error: &Error) -> Self {
        if matches!(error, Error::Interrupted) {
            return Self::Interrupted;
        }
        console::say(&format!("error: {error}"));
        if matches!(error, Error::Write { .. }) { Self::Failed } else { Self::BadInput }
    }
}

/// The `drprox` program, on this process's arguments.
pub fn main() -> ExitCode {
    main_with(env::args_os().collect()).into()
}

/// The same on these `arguments`, of which the first is the program's name, once in a process. Returns the exit code.
pub fn main_with(arguments: Vec<OsString>) -> u8 {
    main_with_methods(arguments, Methods::default())
}

/// The whole `drprox` program, whose configs may name these `methods` too. The first of the `arguments` is the
/// program's name. Call it once in a process, from `main`, and exit with the code that it returns.
pub fn main_with_methods(arguments: Vec<OsString>, methods: Methods) -> u8 {
    flags::METHODS.get_or_init(|| methods);
    console::fit_to_terminal();
    resume::remember(&arguments);
    signals::survive_the_file_size_limit();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::runtime::allocator::tune_heap();
    let exit = match Cli::parse_from(arguments).command {
        Command::Fit(command) => command.execute(),
        Command::Transform(command) => command.execute(),
        Command::Keygen(command) => command.execute(),
        Command::Share(command) => command.execute(),
        Command::Run(command) => command.execute(),
        Command::Sweep(command) => command.execute(),
        Command::Tune(command) => command.execute(),
        Command::Reproduce(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Plot(command) => command.execute(),
        Command::Report(command) => command.execute(),
        Command::Compare(command) => command.execute(),
        Command::Init(command) => command.execute(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "drprox", &mut script);
            print(script).map(|()| Exit::Done)
        }
        Command::Schema => print(config::schema()).map(|()| Exit::Done),
    };
    let exit = exit.unwrap_or_else(|error| Exit::reporting(&error));
    if exit == Exit::Interrupted {
        resume::say_how();
        signals::pass_on_ctrl_c();
    }
    exit as u8
}

/// Results go to standard output. A reader that has seen enough, such as `head`, is no error.
fn print(text: impl AsRef<[u8]>) -> Result<()> {
    match io::stdout().write_all(text.as_ref()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"))(error))
        }
        _ => Ok(()),
    }
}

fn print_results(report: &str, folder: &Path) -> Result<()> {
    print(format!("{report}\nResults are in {}\n", folder.display()))
}
