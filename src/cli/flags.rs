//! The flags that several commands share.

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
};

use clap::Args;

use super::launch::{Backend, Execution};
use crate::{
    config::{Document, Methods, Override, split_values},
    error::Result,
    results::folder::Destination,
};

/// The program's own kinds. Only a config that passes through [`Overrides::apply`], to be run or checked, gets them.
/// No other command can therefore import code.
pub static METHODS: OnceLock<Methods> = OnceLock::new();

#[derive(Args)]
pub struct Overrides {
    /// Override a dotted config key, such as run.rounds=50 or algorithm.dr-proxgt.tau=5
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Run only these algorithms. Each is a label of the config, or a kind to add with its defaults. Write +KIND to
    /// keep the config's algorithms too, and LABEL=KIND to name an added one
    #[arg(long, short, alias = "algorithms", value_name = "A,B")]
    pub algorithm: Vec<String>,
}

impl Overrides {
    pub fn parsed(&self) -> Result<Vec<Override>> {
        self.set.iter().map(|assignment| Override::parse("--set", assignment)).collect()
    }

    pub fn apply(&self, mut document: Document) -> Result<Document> {
        document.methods = METHODS.get().cloned().unwrap_or_default();
        let labels = document.labels();
        let names =
            |list: &String| if labels.contains(list) { vec![list.clone()] } else { split_values(list) };
        document.select(&self.algorithm.iter().flat_map(names).collect::<Vec<_>>())?;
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

// The flags that all commands that race take. Clap would show a doc comment as help.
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
