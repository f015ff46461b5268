//! The scores of any file's samples, from a results folder alone.

use std::path::Path;

use super::{Experiment, earlier::CONFIG, model::Model, observer::Observer};
use crate::problem::Kind;
use crate::{
    analysis,
    config::Document,
    data::{self, Preparation},
    engine::Status,
    error::{Error, Result, suggestion},
    read::{self, Options, Source, Table},
    report::{
        components,
        folder::{self, RUN_MANIFEST, SUMMARY},
        preparation, scores, solution, summary,
    },
    runtime::communicator::Communicator,
};

/// The scores of the samples in `file` as CSV, by the components of `label` or else of the lowest objective.
pub fn transform(
    run: &Path,
    label: Option<&str>,
    file: &Path,
    observer: &mut dyn Observer,
) -> Result<Vec<u8>> {
    let manifest = folder::manifest(run, RUN_MANIFEST)
        .ok_or_else(|| Error::file(run, "this is not the folder of a fit, a run or one cell of a sweep"))?;
    let settings = Document::read(&run.join(CONFIG))?.settings()?;
    if settings.problem.is_some_and(|posed| matches!(posed.kind, Kind::Somnmf | Kind::MatrixCompletion)) {
        return Err(Error::file(run, "scores are not made for somnmf or matrix completion"));
    }
    let data = settings
        .data
        .filter(|data| !data.covariance)
        .ok_or_else(|| Error::file(run, "its run had no samples, so it has no scores"))?;
    let label = choose_label(run, label)?;
    let model = match run.join(preparation::TABLE).exists() {
        true => saved_model(run, &label, manifest["has_feature_names"] == true)?,
        false => rebuilt_model(run, &label, manifest["data_checksum"].as_str())?,
    };
    let table = read_as_the_run_did(file, &data)?;
    table.notices.iter().for_each(|notice| observer.note(&format!("{}: {notice}", file.display())));
    let site = data.has_file_per_agent().then(|| site_of(file, &model.preparation));
    Ok(scores::bytes(&[model.scores(table, site, file, observer)?]))
}

/// New samples may lack the columns that the run dropped or split by.
fn read_as_the_run_did(file: &Path, data: &data::Settings) -> Result<Table> {
    let options = Options { keep_texts: true, may_lack_dropped: true, ..data.reading() };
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
    Ok(Model { preparation, names: has_names.then_some(names), loadings })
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
        loadings = analysis::loadings(&loadings, &setup.problem.geometry, &data.pool);
    }
    Ok(Model { preparation, names: setup.features().names.clone(), loadings })
}
