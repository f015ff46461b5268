use std::path::PathBuf;

use clap::Args;

use super::{Exit, print};
use crate::{error::Result, experiment::keygen};

/// Make a site's keys, for studies in which sites share only masked sums
#[derive(Args)]
#[command(after_help = "Example:\n  drprox keygen north")]
pub struct Command {
    /// The site's name. NAME.key stays at the site, and NAME.pub goes to the others
    name: PathBuf,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        print(keygen(self.name)?).map(|()| Exit::Done)
    }
}
