use std::path::PathBuf;

use clap::Args;

use super::{
    Exit,
    flags::{RunFlags, config_name},
    run,
};
use crate::{
    config::{Document, Override, shipped, split_values},
    error::{Error, Result},
};

/// Find sparse principal components of a table, or of one file for each site
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox fit wine.csv --components 3 --standardize --drop class
  drprox fit sites/*.csv --components 5 --nonzeros 40")]
pub struct Command {
    /// Tables with a row for each sample; each file is one agent
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How many components, or `auto` to keep those that stand out from noise [default: 2]
    #[arg(long, short = 'p', value_name = "P", allow_negative_numbers = true)]
    components: Option<String>,
    /// The weight of the ℓ1 penalty [default: cross-validation chooses the sparsity of each component]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    lambda: Option<String>,
    /// In place of --lambda: the non-zero loadings of all components together, or of each, as in 7,4,4
    #[arg(long, value_name = "K", conflicts_with = "lambda", allow_negative_numbers = true)]
    nonzeros: Option<String>,
    /// Give all features the same variance, as columns in different units need
    #[arg(long)]
    standardize: bool,
    /// Columns that are no features
    #[arg(long, value_name = "A,B")]
    drop: Vec<String>,
    /// Keep the results in --out, or of the latest fit of this file, if they are finished
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let name = if let [file] = &self.files[..] { config_name(file) } else { "fit".into() };
        run::execute(|| self.document(), &name, &self.flags, self.resume)
    }

    fn document(&self) -> Result<Document> {
        let text = |path: &PathBuf| {
            path.to_str().map(toml::Value::from).ok_or_else(|| Error::file(path, "the name is not UTF-8"))
        };
        let files = self.files.iter().map(text).collect::<Result<Vec<_>>>()?;
        let mut document = shipped::fit(self.files.len())?;
        let paths = if let [file] = &files[..] { file.clone() } else { files.into() };
        let change = |flag: &str, key: &str, value: &str| Override {
            key: key.into(),
            value: value.into(),
            typed: format!("--{flag} {value}"),
        };
        let drop = Some(self.drop.join(",")).filter(|names| !names.is_empty());
        let counts = self.nonzeros.as_ref().map(|counts| split_values(counts.trim_matches(['[', ']'])));
        let each = counts.filter(|counts| counts.len() > 1);
        let components = self.components.clone().or(each.as_ref().map(|counts| counts.len().to_string()));
        let changes = [
            Some(Override { key: "data.path".into(), value: paths.to_string(), typed: "drprox fit".into() }),
            components.map(|count| change("components", "problem.components", &count)),
            self.lambda.as_ref().map(|lambda| change("lambda", "problem.lambda", lambda)),
            self.nonzeros.as_ref().map(|typed| Override {
                value: each.map_or(typed.clone(), |counts| format!("[{}]", counts.join(", "))),
                ..change("nonzeros", "problem.nonzeros", typed)
            }),
            self.standardize.then(|| Override {
                typed: "--standardize".into(),
                ..change("", "data.scale", "unit-features")
            }),
            drop.map(|names| change("drop", "data.drop", &names)),
        ];
        document.set(changes.iter().flatten())?;
        let mut document = self.flags.overrides.apply(document)?;
        // One file is one agent, unless a flag has split it.
        let settings = document.settings()?;
        let is_split = settings.data.is_some_and(|data| data.has_file_per_agent() || data.split_by.is_some());
        if !is_split
            && settings.network.agents.is_none()
            && settings.network.path.or(settings.network.matrix).is_none()
        {
            document.set([&change("set", "network.agents", "1")])?;
        }
        Ok(document)
    }
}
