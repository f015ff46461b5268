use std::path::PathBuf;

use clap::Args;

use super::{
    Exit,
    flags::{RunFlags, config_name},
    run,
};
use crate::{
    config::{Document, Override, shipped, split_values},
    error::Result,
    sharing::is_share,
};

/// Find sparse principal components of a table, or of one file or share for each site
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox fit wine.csv -p auto --scale --color class
  drprox fit correlations.csv --covariance --nonzeros 7,4,4
  drprox fit sites/*.csv --components 5 --nonzeros 40
  drprox fit north.share south.share west.share -p 3 --scale")]
pub struct Command {
    /// Tables with a row for each sample; each file is one agent. Or the shares of all sites of a study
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
    /// Give every feature the variance 1, as columns in different units need
    #[arg(long)]
    scale: bool,
    /// Like --scale, but to the sum of squares 1
    #[arg(long, conflicts_with = "scale")]
    standardize: bool,
    /// The file is a matrix of covariances or correlations
    #[arg(long, conflicts_with_all = ["weights", "color"])]
    covariance: bool,
    /// The column with each sample's weight
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// The column that colours the samples in the figures. It is no feature
    #[arg(long, value_name = "COLUMN")]
    color: Option<String>,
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

    /// Drops the columns of `--drop` and of `--color`. Several files have the column `site` without holding it.
    fn dropped(&self) -> Option<Override> {
        let colour = self.color.as_ref().filter(|column| self.files.len() == 1 || *column != "site");
        let flags =
            self.drop.iter().map(|names| ("drop", names)).chain(colour.map(|column| ("color", column)));
        let (typed, names): (Vec<_>, Vec<_>) = flags
            .filter(|(_, names)| !names.is_empty())
            .map(|(flag, names)| (format!("--{flag} {names}"), &**names))
            .unzip();
        (!names.is_empty()).then(|| Override {
            key: "data.drop".into(),
            value: names.join(","),
            typed: typed.join(" "),
        })
    }

    fn document(&self) -> Result<Document> {
        let has_shares = self.files.iter().any(|file| is_share(file));
        let mut document = shipped::fit(if has_shares { 1 } else { self.files.len() })?;
        let mut source = Override::of_paths(
            if has_shares { "data.shares" } else { "data.path" },
            &self.files,
            "drprox fit",
        )?;
        if let ([file], false) = (&self.files[..], has_shares) {
            source.value = toml::Value::from(&*file.to_string_lossy()).to_string();
        }
        // The source comes first, so that a flag which does not apply to it is refused.
        document.set([&source])?;
        let change = |flag: &str, key: &str, value: &str| Override {
            key: key.into(),
            value: value.into(),
            typed: format!("--{flag} {value}"),
        };
        let switch =
            |flag: &str, key, value| Override { typed: format!("--{flag}"), ..change(flag, key, value) };
        let counts = self.nonzeros.as_ref().map(|counts| split_values(counts.trim_matches(['[', ']'])));
        let each = counts.filter(|counts| counts.len() > 1);
        let components = self.components.clone().or(each.as_ref().map(|counts| counts.len().to_string()));
        let changes = [
            components.map(|count| change("components", "problem.components", &count)),
            self.lambda.as_ref().map(|lambda| change("lambda", "problem.lambda", lambda)),
            self.nonzeros.as_ref().map(|typed| Override {
                value: each.map_or(typed.clone(), |counts| format!("[{}]", counts.join(", "))),
                ..change("nonzeros", "problem.nonzeros", typed)
            }),
            self.scale.then(|| switch("scale", "data.scale", "unit-variance")),
            self.standardize.then(|| switch("standardize", "data.scale", "unit-features")),
            self.covariance.then(|| switch("covariance", "data.covariance", "true")),
            self.weights.as_ref().map(|column| change("weights", "data.weights", column)),
            self.color.as_ref().map(|column| change("color", "run.color", column)),
            self.dropped(),
        ];
        document.set(changes.iter().flatten())?;
        let mut document = self.flags.overrides.apply(document)?;
        // One file is one agent, unless a flag has split it.
        let settings = document.settings()?;
        let is_split = settings.data.is_some_and(|data| data.has_file_per_agent() || data.split_by.is_some());
        if !is_split
            && settings.network.agents.is_none()
            && settings.network.path.is_none()
            && settings.network.matrix.is_none()
        {
            document.set([&change("set", "network.agents", "1")])?;
        }
        Ok(document)
    }
}
