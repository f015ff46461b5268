//! Finds the model of one algorithm in a results folder, also in one from before `model.json`.

use std::path::Path;

use super::{
    Experiment,
    model::{self, Model},
    origin::Origin,
};
use crate::{
    analysis::{self, Completion},
    collective::communicator::Communicator,
    config::Document,
    data::Freedom,
    error::{Error, Result},
    linalg::Matrix,
    problem::NewSamples,
    read::Options,
    results::{
        components,
        manifest::{CONFIG, RunManifest},
        preparation, solution, summary,
    },
};

/// Returns the model of `label`, or else of the lowest objective, and how the run read its data.
pub fn in_folder(run: &Path, label: Option<&str>) -> Result<(Model, Origin)> {
    let manifest = RunManifest::read(run)
        .ok_or_else(|| Error::file(run, "this is not the folder of a fit, a run or one cell of a sweep"))?;
    let settings = Document::read(&run.join(CONFIG))?.settings()?;
    let problem =
        |wanted| settings.problem.as_ref().filter(|problem| problem.kind.definition().new_samples == wanted);
    if problem(NewSamples::Refused).is_some() {
        let message =
            "somnmf gives its samples no scores. Its answer is in solutions/, whose squares are the shares";
        return Err(Error::file(run, message));
    }
    let label = summary::choose_label(run, label)?;
    let data = settings.data.as_ref();
    let site_files = data.filter(|data| data.has_file_per_agent()).and_then(|data| data.path.as_ref());
    let site_files = site_files.map(|paths| paths.as_slice().to_vec()).unwrap_or_default();
    let origin = |options: Options| Origin { options, checksum: manifest.data_checksum.clone(), site_files };
    if manifest.files.iter().any(|file| file == model::FILE) && run.join(model::FILE).exists() {
        let mut model = Model::load(run)?;
        if model.label != label {
            model.loadings = saved_loadings(run, &label, model.loadings.rows())?;
            model.score_covariance = Matrix::default();
        }
        // A fit of shares has read no table, so only its model says how to read one.
        let of_run = data.filter(|data| data.shares.is_none()).map(|data| data.reading());
        let options = of_run.unwrap_or_else(|| model.reading.clone());
        return Ok((model, origin(options)));
    }
    let data = data.filter(|data| !data.covariance);
    let data = data.ok_or_else(|| Error::file(run, "its run had no samples, so it has no scores"))?;
    let mut model = match run.join(preparation::TABLE).exists() {
        true => from_tables(run, &label, manifest.has_feature_names)?,
        false => from_data(run, &label, manifest.data_checksum.as_deref())?,
    };
    model.reading = data.reading().of_features();
    model.sites = manifest.sites.filter(|_| data.has_file_per_agent()).unwrap_or_default();
    model.completion = problem(NewSamples::Completion)
        .map(|problem| Completion { ridge: problem.ridge.0, freedom: Freedom::default() });
    Ok((model, origin(data.reading())))
}

fn saved_loadings(run: &Path, label: &str, features: usize) -> Result<Matrix> {
    let files = [components::loadings_file_name(label, "csv"), solution::file_name(label, "csv")]
        .map(|file| run.join(file));
    let file = &files[usize::from(!files[0].exists())];
    let (loadings, _) = solution::read(file)?;
    if loadings.rows() != features {
        return Err(Error::file(
            file,
            format!("has {} rows, but the run has {features} features", loadings.rows()),
        ));
    }
    Ok(loadings)
}

/// The second release saved the means and the loadings as tables.
fn from_tables(run: &Path, label: &str, has_names: bool) -> Result<Model> {
    let (preparation, names) = preparation::read(run)?;
    let loadings = saved_loadings(run, label, names.len())?;
    Ok(Model::new(has_names.then_some(names), preparation, loadings))
}

/// The first release saved neither means nor loadings, so they are found again from the run's own data.
fn from_data(run: &Path, label: &str, checksum: Option<&str>) -> Result<Model> {
    let setup = Experiment::new(Document::read(&run.join(CONFIG))?).set_up(Communicator::SINGLE)?;
    let data = setup.data.as_deref().filter(|data| data.provenance.checksum == checksum.unwrap_or_default());
    let changed = || {
        Error::file(
            run,
            format!("it has no {}, and its data has changed since. Run it again", preparation::TABLE),
        )
    };
    let (data, preparation) =
        data.and_then(|data| Some((data, data.preparation.clone()?))).ok_or_else(changed)?;
    let file = run.join(solution::file_name(label, "csv"));
    let mut loadings = solution::read_saved(&file, setup.problem.shape)
        .ok_or_else(|| Error::file(&file, "this is not the run's solution"))?;
    if setup.explains_variance() {
        loadings = analysis::loadings(&loadings, &setup.problem, &data.pool);
    }
    Ok(Model::new(setup.features().names.clone(), preparation, loadings))
}
