use std::path::{Path, PathBuf};

use clap::Args;

use super::{
    Exit,
    flags::{RunFlags, config_name},
    print_results,
};
use crate::{
    config::{Document, Settings},
    error::Result,
    experiment::{Experiment, Race, SavedRun, Setup, save_own_scores},
    results::{folder::Match, manifest::RunManifest},
};

/// Run the algorithms of a config and compare them
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox run configs/mortality_er.toml
  drprox run configs/mortality_er.toml --set algorithm.dr-proxgt.tau=auto
  drprox run configs/mortality_er.toml --resume --set run.rounds=2000
  drprox run configs/mortality_er.toml --algorithm dr-proxgt,dr-proxgt-fast")]
pub struct Command {
    /// A TOML file
    config: PathBuf,
    /// Go on from where the run in --out, or the config's latest run, has stopped. With a higher run.rounds, it adds
    /// rounds to a finished run
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let document = || self.flags.overrides.apply(Document::read(&self.config)?);
        execute(document, &config_name(&self.config), &self.flags, self.resume)
    }
}

/// Runs the `document` on each rank, into a folder that is called `name` unless the flags say otherwise.
pub fn execute(
    document: impl FnOnce() -> Result<Document>,
    name: &str,
    flags: &RunFlags,
    resumes: bool,
) -> Result<Exit> {
    let (setup, race) = flags.execution.launch(flags.backend, |world, observer| {
        let setup = Experiment::new(document()?).set_up(world)?;
        let destination = flags.output.destination(name);
        let destination = if resumes {
            destination.or_resuming(|folder| compare(folder, &setup.settings))
        } else {
            destination
        };
        let race = Race::run(&setup, Some(&destination), observer)?;
        if let Some(folder) = flags.execution.rank_folder(world) {
            save_own_scores(&setup, &race.outcomes, &folder)?;
        }
        Ok((setup, race))
    })?;
    close(&setup, &race)
}

pub fn close(setup: &Setup, race: &Race) -> Result<Exit> {
    // A launcher ends the job when any rank fails, so only the rank that prints may tell how it went.
    let Some(folder) = &race.folder else { return Ok(Exit::Done) };
    print_results(&race.closing_report(setup), folder)?;
    Ok(Exit::after(race.outcomes.iter().map(|outcome| outcome.status)))
}

/// Rates the run in `folder` as one that `--resume` could continue.
fn compare(folder: &Path, settings: &Settings) -> Option<Match> {
    RunManifest::read_latest(folder)?;
    Some(if SavedRun::has_settings(folder, settings) { Match::Exact } else { Match::Related })
}
