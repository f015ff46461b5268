//! The scores of any file's samples, from a results folder alone.

use std::path::Path;

use super::{Experiment, model::Model, observer::Observer};
use crate::{
    analysis,
    analysis::Completion,
    collective::communicator::Communicator,
    config::Document,
    data,
    data::Preparation,
    engine::Status,
    error::{Error, Result, suggestion},
    problem::Kind,
    read,
    read::{Features, Options, Source, Table},
    results::{components, manifest::{CONFIG, RunManifest}, folder::SUMMARY, preparation, scores, solution, summary},
};

/// The scores of the samples in `file` as CSV, by the components of `label` or else of the lowest objective.
/// With `fills`, the samples themselves, as matrix completion completes them.
pub fn transform(
    run: &Path,
    label: Option<&str>,
    file: &Path,
    fills: bool,
    observer: &mut dyn Observer,
) -> Result<Vec<u8>> {
    let manifest = RunManifest::read(run)
        .ok_or_else(|| Error::file(run, "this is not the folder of a fit, a run or one cell of a sweep"))?;
    let settings = Document::read(&run.join(CONFIG))?.settings()?;
    let posed = |kind| settings.problem.as_ref().filter(|posed| posed.kind == kind);
    if posed(Kind::Somnmf).is_some() {
        let message =
            "somnmf gives its samples no scores. Its answer is in solutions/, whose squares are the shares";
        return Err(Error::file(run, message));
    }
    let ridge = posed(Kind::MatrixCompletion).map(|posed| posed.ridge.0);
    if fills && ridge.is_none() {
        return Err(Error::file(run, "--fill needs a run with `problem.kind = \"matrix-completion\"`"));
    }
    let data = settings
        .data
        .filter(|data| !data.covariance)
        .ok_or_else(|| Error::file(run, "its run had no samples, so it has no scores"))?;
    let label = choose_label(run, label)?;
    let mut model = match run.join(preparation::TABLE).exists() {
        true => saved_model(run, &label, manifest.has_feature_names)?,
        false => rebuilt_model(run, &label, manifest.data_checksum.as_deref())?,
    };
    model.completion = ridge.map(|ridge| Completion { ridge, has_logarithms: data.log, fills });
    let table = read_as_the_run_did(file, &data, &model)?;
    table.notices.iter().for_each(|notice| observer.note(&format!("{}: {notice}", file.display())));
    let site = data.has_file_per_agent().then(|| site_of(file, &model.preparation));
    let features =
        Features { names: model.names.clone().or_else(|| table.features.names.clone()), image: None };
    let names = (0..model.loadings.rows()).map(|feature| features.name(feature).into_owned());
    let found = [model.scores(table, site, file, observer)?];
    Ok(if fills { scores::bytes_under(names, &found) } else { scores::bytes(&found) })
}

/// New samples may lack the columns that the run dropped or split by. Their gaps are not filled from their own means.
fn read_as_the_run_did(file: &Path, data: &data::Settings, model: &Model) -> Result<Table> {
    let (keep_gaps, run_features) =
        (model.completion.is_some(), Some(model.names.clone().unwrap_or_default()));
    let options =
        Options { keep_texts: true, keep_gaps, run_features, may_lack_dropped: true, ..data.reading() };
    let (table, _) = read::read(Source::File(file), &options).or_else(|error| match error {
        Error::Setting { key, .. } if key == "data.split_by" => {
            read::read(Source::File(file), &Options { key: None, ..options })
        }
        other => Err(other),
    })?;
    Ok(table)
}

/// Sites are named by their files, or by the folders that hold those.
fn site_of(file: &Path, preparation: &Preparation) -> String {
    let bare = file.with_extension("");
    let forms = [file, &bare, &bare.with_extension(""), file.parent().unwrap_or(file)];
    let known = forms.iter().find_map(|form| preparation.site_means.keys().find(|site| form.ends_with(site)));
    known.cloned().unwrap_or_else(|| file.display().to_string())
}

fn choose_label(run: &Path, wanted: Option<&str>) -> Result<String> {
    let lines = summary::read(&run.join(SUMMARY))?;
    let labels = || lines.iter().map(|line| line.label.as_str());
    if let Some(wanted) = wanted.filter(|wanted| !labels().any(|label| label == *wanted)) {
        let known = labels().collect::<Vec<_>>().join(", ");
        return Err(Error::file(
            run,
            format!("it has no `{wanted}`.{} Its labels are: {known}", suggestion(wanted, labels())),
        ));
    }
    let sound = lines
        .iter()
        .filter(|line| line.status != Status::Diverged && wanted.is_none_or(|wanted| line.label == wanted));
    let best = sound.min_by(|a, b| a.row.objective.total_cmp(&b.row.objective));
    best.map(|line| line.label.clone())
        .ok_or_else(|| Error::file(run, "that run diverged, so it has no components"))
}

fn saved_model(run: &Path, label: &str, has_names: bool) -> Result<Model> {
    let (preparation, names) = preparation::read(run)?;
    let files = [components::loadings_file_name(label, "csv"), solution::file_name(label, "csv")]
        .map(|file| run.join(file));
    let file = &files[usize::from(!files[0].exists())];
    let (loadings, _) = solution::read(file)?;
    if loadings.rows() != names.len() {
        return Err(Error::file(
            file,
            format!("has {} rows, but the run has {} features", loadings.rows(), names.len()),
        ));
    }
    Ok(Model { preparation, names: has_names.then_some(names), loadings, completion: None })
}

/// The first release saved neither means nor loadings, so they are found again from the run's own data.
fn rebuilt_model(run: &Path, label: &str, checksum: Option<&str>) -> Result<Model> {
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
    Ok(Model { preparation, names: setup.features().names.clone(), loadings, completion: None })
}
