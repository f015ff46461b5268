//! A sweep for a program, which shows its results in its own way.

use super::{Sweep, cells::Variation};
use crate::{
    collective::communicator::Communicator,
    engine::Status,
    error::Result,
    experiment::{
        Experiment,
        observer::{MessageLog, Unobserved},
        options::RunOptions,
    },
    results::{folder::Destination, manifest::SweepManifest, summary::Line},
    runtime::limits,
};

/// What `drprox sweep` would print, and its `summary.csv`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepSummary {
    /// The varied keys, and then `seed` if there are repeats.
    pub keys: Vec<String>,
    /// One for each algorithm in each cell. After an interruption, those that had not begun are missing.
    pub runs: Vec<SweepRun>,
    /// The closing table and what follows it.
    pub report: String,
    /// Notes on how the input was read, and on the runs that did not converge.
    pub notices: Vec<String>,
    /// One warning of each kind.
    pub warnings: Vec<String>,
}

/// How one algorithm ended in one cell of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepRun {
    /// The cell's value of each key, as it was written.
    pub values: Vec<String>,
    /// The algorithm's name in the results.
    pub label: String,
    /// Why it stopped.
    pub status: Status,
    /// Each numeric column of `summary.csv` with its value, which is NaN if it is unknown.
    pub numbers: Vec<(&'static str, f64)>,
}

impl Experiment {
    /// Runs every combination of some keys' values, as `drprox sweep` does. Each of `vary` is what `--vary` takes, such
    /// as `network.agents=8,16`.
    pub fn sweep(self, vary: &[impl AsRef<str>], options: &RunOptions) -> Result<SweepSummary> {
        let destination =
            options.destination(&self.additions, |folder| SweepManifest::read_latest(folder).is_some())?;
        let sweep = Sweep {
            document: self.document,
            additions: self.additions,
            variations: vary
                .iter()
                .map(|assignment| Variation::parse(assignment.as_ref()))
                .collect::<Result<_>>()?,
            repeats: options.repeats,
            resumes: matches!(destination, Some(Destination::Resuming(_))),
            search: options.tune.then(|| options.search.clone()),
            flags: None,
            is_the_papers: false,
        };
        limits::measure_again();
        rayon::scope(|_| {
            let silence = &mut Unobserved;
            let mut log = MessageLog::new(silence);
            let results = sweep.run(destination.as_ref(), Communicator::SINGLE, &mut log)?;
            let run = |line: Line| SweepRun {
                numbers: line.numbers().collect(),
                values: line.values,
                label: line.label,
                status: line.status,
            };
            let mut seen = std::collections::HashSet::new();
            log.notices.retain(|notice| seen.insert(notice.clone()));
            Ok(SweepSummary {
                keys: results.headings,
                runs: results.lines.into_iter().map(run).collect(),
                report: results.report,
                notices: log.notices,
                warnings: log.warnings,
            })
        })
    }
}
