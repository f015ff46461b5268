//! The results and messages of an experiment, for a program that shows them in its own way.

use std::path::Path;

use super::{
    Experiment,
    model::Model,
    observer::{MessageLog, Unobserved},
    options::RunOptions,
    run::race::Race,
    tune,
};
use crate::{
    collective::communicator::Communicator,
    data::Preparation,
    error::{Error, Result},
    linalg::Matrix,
    read::Dataset,
    results::outcome::Outcome,
    runtime::limits,
};

/// What `drprox run` would print and save.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// After an interruption, the algorithms that had not begun are missing.
    pub outcomes: Vec<Outcome>,
    /// The closing table and what follows it.
    pub report: String,
    /// Notes on how the input was read, such as columns that were left out.
    pub notices: Vec<String>,
    /// The warnings, each listed once. One that concerns an algorithm begins with its label.
    pub warnings: Vec<String>,
    /// The names of a solution's rows, if the data names its features.
    pub features: Option<Vec<String>>,
    /// The agents' names, if the data or the network has any.
    pub sites: Option<Vec<String>>,
    /// The λ that was selected, if the config left it open.
    pub chosen_lambda: Option<f64>,
    /// If the config left the sparsity open: the numbers of non-zeros in `path.csv`, each with its share of the variance.
    pub path: Vec<(usize, f64)>,
    /// What was done to the samples, if all were centred and scaled alike and no logarithms were taken.
    pub scaling: Option<Scaling>,
    /// What scores new samples by the answer with the lowest objective, if the problem gives samples scores.
    pub model: Option<Model>,
}

/// A prepared sample is (raw − `means`) · `factors`.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    /// One for each feature.
    pub means: Vec<f64>,
    /// One for each feature.
    pub factors: Vec<f64>,
}

impl Experiment {
    /// Runs every algorithm. With a `folder` it fills that as [`Experiment::run_into`] does, and with `force` it
    /// replaces any results there.
    pub fn results(self, folder: Option<&Path>, force: bool) -> Result<Results> {
        self.results_with(&RunOptions { folder: folder.map(Path::to_owned), force, ..RunOptions::default() })
    }

    /// Runs every algorithm as `drprox run` does, or with `options.tune` as `drprox tune` does.
    pub fn results_with(self, options: &RunOptions) -> Result<Results> {
        let destination = options.destination(&self.additions, tune::has_begun_in)?;
        if options.repeats.is_some() && !options.tune {
            return Err(Error::input("`repeats` is for tuning and for sweeps"));
        }
        limits::measure_again();
        // The run moves to a thread of rayon's pool, from which a round can hand out work without waking a sleeping
        // thread.
        rayon::scope(|_| {
            let (world, silence) = (Communicator::SINGLE, &mut Unobserved);
            let mut log = MessageLog::new(silence);
            let (setup, race) = if options.tune {
                tune::tune(
                    self,
                    world,
                    &options.search,
                    options.repeats.unwrap_or(1),
                    destination.as_ref(),
                    &mut log,
                )?
            } else {
                let setup = self.set_up(world)?;
                Race::run(&setup, destination.as_ref(), &mut log).map(|race| (setup, race))?
            };
            let model = Model::of_best(&setup, &race.outcomes);
            let has_logarithms = setup.settings.data.as_ref().is_some_and(|data| data.log)
                || model.as_ref().is_some_and(|model| model.reading.log);
            let preparation =
                setup.data.as_ref().filter(|_| !has_logarithms).and_then(|data| data.preparation.clone());
            Ok(Results {
                report: race.closing_report(&setup),
                model,
                outcomes: race.outcomes,
                notices: log.notices,
                warnings: log.warnings,
                features: setup.features().names.clone(),
                sites: setup.sites().map(Vec::from),
                path: race
                    .choice
                    .iter()
                    .flat_map(|own| &own.path)
                    .map(|at| (at.nonzeros, at.share))
                    .collect(),
                chosen_lambda: race.choice.map(|choice| choice.lambda()),
                scaling: preparation.and_then(|own| Some(Scaling { means: own.means?, factors: own.scales })),
            })
        })
    }
}

impl Scaling {
    /// The scores of the samples in `data`, as `drprox transform` gives them: a row for each sample, and a column
    /// for each of `loadings`. With the names of the `features`, the table's columns are matched by name.
    pub fn scores(self, loadings: Matrix, features: Option<Vec<String>>, data: &Dataset) -> Result<Matrix> {
        let preparation =
            Preparation { means: Some(self.means), scales: self.factors, ..Preparation::default() };
        Model::new(features, preparation, loadings).scores(data, None)
    }
}
