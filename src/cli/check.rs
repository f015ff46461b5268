use std::path::PathBuf;

use clap::Args;

use super::{Exit, console::Console, flags::Overrides, print};
use crate::{
    config::Document,
    error::Result,
    experiment::{Experiment, check},
    runtime::communicator::Communicator,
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
        let setup = Experiment::new(self.overrides.apply(Document::read(&self.config)?)?)
            .set_up(Communicator::SINGLE)?;
        print(check(&setup, &mut Console::new(true))).map(|()| Exit::Done)
    }
}
