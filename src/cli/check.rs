use std::path::PathBuf;

use clap::Args;

use super::{Exit, console::Console, flags::Overrides, launch::take_share, print};
use crate::{
    collective::communicator::Communicator,
    config::Document,
    error::Result,
    experiment::{Experiment, check},
};

/// Show what a config reads, its network and its steps, without running it
#[derive(Args)]
#[command(after_help = "Example:\n  drprox check configs/mortality_er.toml --set network.weights=metropolis")]
pub struct Command {
    /// A TOML file
    config: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        take_share(Communicator::SINGLE, None)?;
        let mut console = Console::new(false);
        let setup = Experiment::new(self.overrides.apply(Document::read(&self.config)?)?)
            .set_up(Communicator::SINGLE)?;
        print(check(&setup, &mut console)?).map(|()| Exit::Done)
    }
}
