use std::{
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Exit, console, print};
use crate::{
    config::{Override, split_values},
    error::{Error, Result},
    plot::{Limits, Page, Picture, Size},
    read::Features,
    report::{
        self, figure,
        figure::{FinalValues, Layout, Method, OF_NETWORK},
        pca_figure::{self, Figure, Style},
    },
    results::{
        folder,
        manifest::RunManifest,
        solution, summary,
        sweep_values::{CellFilter, find_key},
        trace::column_name,
        tuning,
    },
};

/// Draw saved results as SVG, PNG or PDF
#[derive(Args)]
#[command(after_help = "\
Examples:
  drprox plot results/race -x rounds,bytes,gradients --output race.png
  drprox plot results/race -y gap --size 8.5x6cm --output race.pdf
  drprox plot results/race theirs.csv -y residual
  drprox plot results/sweep -x lambda -y objective,sparsity
  drprox plot results/sweep --where agents=16 -y residual
  drprox plot results/sweep --profile
  drprox plot results/tuned/tuning.csv
  drprox plot results/race --solution dr-proxgt --output loadings.png
  drprox plot results/wine --figure biplot --color class --output biplot.pdf")]
pub struct Command {
    /// Results folders or traces; several are overlaid
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The picture, ending in .svg, .png or .pdf
    #[arg(long, short, value_name = "FILE", default_value = "plot.svg")]
    output: PathBuf,
    /// The width, or the width and the height, in mm, cm, in or pt, such as 8.5x6cm
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// A line above the picture
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// Draw this algorithm's solution instead: as images if the features are pixels, else as a heat map
    #[arg(long, value_name = "LABEL", conflicts_with = "Curves")]
    solution: Option<String>,
    #[command(flatten)]
    components: Components,
    #[command(flatten)]
    curves: Curves,
}

#[derive(Args)]
struct Components {
    /// Draw this figure of the principal components instead
    #[arg(long, value_name = "NAME", conflicts_with_all = ["Curves", "solution"])]
    figure: Option<Figure>,
    /// The column that colours the samples of that figure [default: the run's own]
    #[arg(long, value_name = "COLUMN", requires = "figure")]
    color: Option<String>,
    /// Its two components, or one for scores against an ordered column such as the year [default: 1,2]
    #[arg(long = "components", value_name = "I,J", requires = "figure", value_parser = shown)]
    shown: Option<Shown>,
    /// The algorithm whose components they are [default: the one with the lowest objective]
    #[arg(long, value_name = "LABEL", requires = "figure")]
    label: Option<String>,
}

/// One or two components, counted from 0.
#[derive(Clone, Default)]
struct Shown(Vec<usize>);

/// Reads numbers that count from 1.
fn shown(text: &str) -> Result<Shown, String> {
    let index = |number: &str| number.trim().trim_start_matches('x').parse::<usize>().ok()?.checked_sub(1);
    let indices: Option<Vec<usize>> = text.split(',').map(index).collect();
    indices
        .filter(|own| own.len() == 1 || own.len() == 2 && own[0] != own[1])
        .map(Shown)
        .ok_or("expected one number from 1 or two different numbers, such as 1,3".into())
}

#[derive(Args)]
struct Curves {
    /// The x axis: columns of the traces, with panels for each. Or, for the final values of a sweep, a key that it
    /// varied, `sigma` or `spectral_gap`
    #[arg(long, short, value_name = "COLUMNS", value_delimiter = ',', default_value = "round")]
    x: Vec<String>,
    /// The y axis: columns, with a panel for each. `gap` is F − F* [default: residual, stationarity and
    /// consensus_error]
    #[arg(long, short, value_name = "COLUMNS", value_delimiter = ',')]
    y: Vec<String>,
    /// Draw only the cells of a sweep in which this key has one of these values
    #[arg(long = "where", value_name = "KEY=A,B")]
    cells: Vec<String>,
    /// Draw a performance profile of a sweep, for the cost that --x names
    #[arg(long, conflicts_with_all = ["y", "ylim", "optimum"])]
    profile: bool,
    /// Make all axes linear, except those that --log names
    #[arg(long)]
    linear: bool,
    /// Make these axes logarithmic
    #[arg(long, value_name = "AXES", value_delimiter = ',', value_parser = ["x", "y"])]
    log: Vec<String>,
    /// The ends of the x axis; either may be left out
    #[arg(long, value_name = "LOW..HIGH", value_parser = limits, allow_hyphen_values = true)]
    xlim: Option<Limits>,
    /// The ends of every y axis
    #[arg(long, value_name = "LOW..HIGH", value_parser = limits, allow_hyphen_values = true)]
    ylim: Option<Limits>,
    /// Draw only the curves with these labels, in this order
    #[arg(long, value_name = "A,B,C")]
    only: Vec<String>,
    /// What the legend calls a curve
    #[arg(long, value_name = "LABEL=TEXT")]
    legend: Vec<String>,
    /// The F* of the gap [default: the lowest value that a trace of the same problem reached]
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_hyphen_values = true)]
    optimum: Option<f64>,
    /// Panels in a row
    #[arg(long, value_name = "N")]
    columns: Option<NonZeroUsize>,
}

fn finite(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or(format!("`{text}` is not a number"))
}

fn limits(text: &str) -> Result<Limits, String> {
    let ends = ["..", ":", ","].into_iter().find_map(|mark| text.split_once(mark));
    let (low, high) = ends.ok_or("expected LOW..HIGH, LOW.. or ..HIGH")?;
    let end = |text: &str| (!text.trim().is_empty()).then(|| finite(text)).transpose();
    match (end(low)?, end(high)?) {
        (Some(low), Some(high)) if low >= high => Err("the low end must be below the high one".into()),
        limits => Ok(limits),
    }
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let encode = match self.output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => |picture: &Picture| Ok(picture.svg().into()),
            Some("png") => Picture::png,
            Some("pdf") => Picture::pdf,
            _ => return Err(Error::file(&self.output, "--output must end in .svg, .png or .pdf")),
        };
        let picture = match (self.components.figure, &self.solution, &self.folders[..]) {
            (None, None, _) => self.chart()?,
            (Some(figure), _, [run]) => {
                let Components { color, shown, label, .. } = &self.components;
                let Shown(components) = shown.clone().unwrap_or_default();
                let style = Style { colour: color.clone(), components, page: self.page() };
                pca_figure::draw_saved(run, label.as_deref(), figure, style)?
            }
            (_, Some(label), [run]) => {
                saved_solution(run, label, self.title.as_ref().unwrap_or(label))?.sized(self.size)
            }
            _ => return Err(Error::input("--solution and --figure take one results folder")),
        };
        let embeds_font = !self.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
        for warning in picture
            .warning_of_text_size()
            .into_iter()
            .chain(picture.warning_of_glyphs().filter(|_| embeds_font))
        {
            console::say(&format!("warning: {warning}"));
        }
        folder::write_whole(&self.output, &encode(&picture)?)?;
        print(format!("Wrote {}\n", self.output.display())).map(|()| Exit::Done)
    }

    fn page(&self) -> Page {
        Page { title: self.title.clone().unwrap_or_default(), size: self.size }
    }

    fn chart(&self) -> Result<Picture> {
        if let [file] = &self.folders[..]
            && tuning::is_sheet(file)
        {
            return Ok(self.layout(Vec::new())?.arrange(&report::tuning::panels(file)?, 1));
        }
        if self
            .folders
            .iter()
            .all(|folder| RunManifest::read(folder).is_some_and(|run| run.is_searched_fit()))
        {
            console::say(
                "note: this fit was a search, so its trace is one point. `--figure loadings` draws its components, \
                 and `--help` lists the other figures",
            );
        }
        let (Curves { x, profile, .. }, filter) = (&self.curves, self.filter()?);
        let keys = summary::varied_keys(&self.folders[0]);
        let mut of_sweep = None;
        for name in x {
            if OF_NETWORK.contains(&name.as_str()) || find_key(&keys, name)?.is_some() {
                of_sweep = Some(name.as_str());
            }
        }
        if let Some(name) = of_sweep.filter(|_| x.len() > 1 || *profile) {
            return Err(Error::input(format!(
                "--x {name} draws final values, so it takes neither another axis nor --profile"
            )));
        }
        let no_cell = || {
            Error::input(format!("--where {}: no cell has such values", self.curves.cells.join(" --where ")))
        };
        if of_sweep.is_some() || *profile {
            let mut finals = FinalValues::default();
            self.folders
                .iter()
                .try_for_each(|path| finals.read(path, of_sweep, &self.prefix(path), &filter))?;
            if finals.is_empty() {
                return Err(no_cell());
            }
            let layout = self.layout(finals.methods())?;
            return if *profile { layout.draw_profiles(&finals) } else { layout.draw_final_values(&finals) };
        }
        let mut cases = Vec::new();
        self.folders
            .iter()
            .try_for_each(|path| figure::read_saved(path, &self.prefix(path), &filter, &mut cases))?;
        if cases.is_empty() {
            return Err(no_cell());
        }
        self.layout(cases.iter().flat_map(|case| case.series.iter()).map(|series| &series.method).collect())?
            .draw(&cases)
    }

    fn filter(&self) -> Result<CellFilter> {
        let parse = |assignment: &String| {
            Override::parse("--where", assignment).map(|wanted| (wanted.key, split_values(&wanted.value)))
        };
        self.curves.cells.iter().map(parse).collect::<Result<_>>().map(CellFilter)
    }

    /// What tells the curves of `path` from those of the others.
    fn prefix(&self, path: &Path) -> String {
        let last_name = |path: &Path| {
            fs::canonicalize(path).ok()?.file_name().map(|name| name.to_string_lossy().into_owned())
        };
        let is_distinct =
            self.folders.iter().filter(|other| last_name(other) == last_name(path)).count() == 1;
        let is_alone = path.is_file() || self.folders.iter().filter(|other| !other.is_file()).count() == 1;
        match last_name(path).filter(|_| is_distinct) {
            Some(_) if is_alone => String::new(),
            name => format!("{}: ", name.unwrap_or_else(|| path.display().to_string())),
        }
    }

    /// Names may hold commas and equals signs, so the `methods` decide where a flag's value is split.
    fn layout(&self, methods: Vec<&Method>) -> Result<Layout> {
        let Curves { x, y, linear, log, xlim, ylim, only, legend, optimum, columns, .. } = &self.curves;
        let is_known = |name: &str| methods.iter().any(|method| method.is_called(name));
        let names = |list: &String| if is_known(list) { vec![list.clone()] } else { split_values(list) };
        let rename = |assignment: &String| {
            let mut splits =
                assignment.match_indices('=').map(|(at, _)| (&assignment[..at], &assignment[at + 1..]));
            let split = splits.clone().rfind(|(name, _)| is_known(name)).or(splits.next());
            let (name, text) =
                split.ok_or_else(|| Error::input(format!("--legend {assignment}: expected LABEL=TEXT")))?;
            Ok((name.into(), text.into()))
        };
        Ok(Layout {
            x: x.iter().map(|name| column_name(name)).collect(),
            y: y.iter().map(|name| column_name(name)).collect(),
            logarithmic: ["x", "y"]
                .map(|axis| if log.contains(&axis.into()) { Some(true) } else { linear.then_some(false) }),
            limits: [xlim, ylim].map(|limits| limits.unwrap_or_default()),
            only: only.iter().flat_map(names).collect(),
            legends: legend.iter().map(rename).collect::<Result<_>>()?,
            optimum: *optimum,
            columns: columns.map(NonZeroUsize::get),
            page: self.page(),
        })
    }
}

fn saved_solution(run: &Path, label: &str, title: &str) -> Result<Picture> {
    let manifest = RunManifest::read(run);
    let manifest = manifest.ok_or_else(|| {
        Error::file(run, "--solution needs the folder of one run, or of one cell of a sweep")
    })?;
    let labels: Vec<&str> = manifest.algorithms.iter().map(|algorithm| algorithm.label.as_str()).collect();
    if !labels.contains(&label) {
        return Err(Error::file(run, format!("it has no `{label}`. Its labels are: {}", labels.join(", "))));
    }
    let (matrix, names) = solution::read(&run.join(solution::file_name(label, "csv")))?;
    let image = manifest.image.filter(|(height, width)| height.checked_mul(*width) == Some(matrix.rows()));
    Ok(report::solution::picture(title, &matrix, &Features { names, image }, image))
}
