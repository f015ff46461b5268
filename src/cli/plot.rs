use std::{
    fs,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Exit, print};
use crate::{
    error::{Error, Result},
    plot::Picture,
    read::Features,
    report::{
        figure::{self, Layout, MOST_CASES},
        folder::{self, RUN_MANIFEST},
        solution,
    },
};

/// Draw saved results as SVG or PNG
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox plot results/mortality_er --x seconds --y residual --output race.png
  drprox plot results/mortality_er results/mortality_er-2
  drprox plot results/mortality_er --solution dr-proxgt --output loadings.png")]
pub struct Command {
    /// Results folders or traces; several are overlaid
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The picture, ending in .svg or .png
    #[arg(long, short, value_name = "FILE", default_value = "plot.svg")]
    output: PathBuf,
    /// The trace column across
    #[arg(long, short, value_name = "COLUMN", default_value = "round")]
    x: String,
    /// The trace columns upwards, a panel each [default: residual,stationarity,consensus_error]
    #[arg(long, short, value_name = "COLUMNS", value_delimiter = ',')]
    y: Vec<String>,
    /// Give errors linear axes, not logarithmic ones
    #[arg(long)]
    linear: bool,
    /// Draw this algorithm's solution instead: as images if the features are pixels, else as a heat map
    #[arg(long, value_name = "LABEL", conflicts_with_all = ["x", "y", "linear"])]
    solution: Option<String>,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let ending = self.output.extension().unwrap_or_default().to_ascii_lowercase();
        if ending != "svg" && ending != "png" {
            return Err(Error::file(&self.output, "--output must end in .svg or .png"));
        }
        let picture = match (&self.solution, &self.folders[..]) {
            (None, _) => self.curves()?,
            (Some(label), [run]) => saved_solution(run, label)?,
            _ => return Err(Error::input("--solution takes one results folder")),
        };
        let bytes = if ending == "png" { picture.png()? } else { picture.svg().into() };
        folder::write_whole(&self.output, &bytes)?;
        print(format!("Wrote {}\n", self.output.display())).map(|()| Exit::Done)
    }

    fn curves(&self) -> Result<Picture> {
        let mut cases = Vec::new();
        let last_name = |path: &Path| {
            fs::canonicalize(path).ok()?.file_name().map(|name| name.to_string_lossy().into_owned())
        };
        for path in &self.folders {
            let is_distinct =
                self.folders.iter().filter(|other| last_name(other) == last_name(path)).count() == 1;
            let prefix = match last_name(path).filter(|_| is_distinct) {
                _ if self.folders.len() == 1 || is_distinct && path.is_file() => String::new(),
                name => format!("{}: ", name.unwrap_or_else(|| path.display().to_string())),
            };
            figure::read_saved(path, &prefix, &mut cases)?;
        }
        if cases.len() > MOST_CASES {
            return Err(Error::input(format!(
                "{} cells are too many for a figure: name at most {MOST_CASES}",
                cases.len()
            )));
        }
        Layout { x: self.x.clone(), y: self.y.clone(), is_linear: self.linear }.draw(&cases)
    }
}

fn saved_solution(run: &Path, label: &str) -> Result<Picture> {
    let manifest = folder::manifest(run, RUN_MANIFEST);
    let manifest = manifest.ok_or_else(|| {
        Error::file(run, "--solution needs the folder of one run, or of one cell of a sweep")
    })?;
    let labels: Vec<&str> =
        manifest["steps"].as_object().into_iter().flatten().map(|(label, _)| label.as_str()).collect();
    if !labels.contains(&label) {
        return Err(Error::file(run, format!("it has no `{label}`. Its labels are: {}", labels.join(", "))));
    }
    let (matrix, names) = solution::read(&run.join(solution::file_name(label, "csv")))?;
    let image: Option<(usize, usize)> = serde_json::from_value(manifest["image"].clone()).ok();
    let image = image.filter(|(height, width)| height.checked_mul(*width) == Some(matrix.rows()));
    Ok(solution::picture(label, &matrix, &Features { names, image }, image))
}
