//! `model.json`: all that turns samples into scores, and nothing of any sample.

use std::{ops::Range, path::Path};

use serde::{Deserialize, Serialize};

use super::{
    observer::{Observer, Unobserved},
    setup::Setup,
};
use crate::{
    analysis::{self, Completion},
    data::{self, Preparation},
    engine::Status,
    error::{Error, Result},
    linalg::Matrix,
    problem::NewSamples,
    read::{self, Dataset, Missing, Options, Source, Table},
    results::{outcome::Outcome, scores::Scores, solution},
    runtime::limits,
};

pub const FILE: &str = "model.json";
const FORMAT_VERSION: u32 = 1;

/// What gives new samples their scores: the features' names, how they were prepared, and the loadings.
///
/// A results folder holds one as `model.json`, and `drprox transform` uses it. It has nothing of any single sample.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Model {
    format_version: u32,
    /// The algorithm whose answer this is.
    #[serde(default)]
    pub(crate) label: String,
    /// `None` if the features have no names.
    pub(crate) features: Option<Vec<String>>,
    /// The `[data]` keys that make the features from a table, such as `drop` and `log`.
    #[serde(default, rename = "data")]
    pub(crate) reading: Options,
    /// The run's `data.text.decimal`, for new files whose numbers can be read in two ways.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<String>,
    /// The indices that the features have in LIBSVM files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) indices: Option<Range<usize>>,
    /// The sites, if each had a table of its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) sites: Vec<String>,
    #[serde(flatten)]
    pub(crate) preparation: Preparation,
    #[serde(with = "by_columns")]
    pub(crate) loadings: Matrix,
    /// The covariance of the fitted samples' scores. It is empty if that is unknown, and there are then no distances.
    #[serde(default, with = "by_columns")]
    pub(crate) score_covariance: Matrix,
    /// Set for matrix completion, where a sample's scores are fitted to its observed entries.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) completion: Option<Completion>,
}

impl Model {
    /// Reads a model from the text of a `model.json`.
    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        let fault = |error| Error::input(format!("this is not a model that drprox wrote: {error}"));
        let version = serde_json::from_str::<Version>(text).map_err(fault)?.format_version;
        if version > FORMAT_VERSION {
            return Err(Error::input(format!(
                "this model has the format {version}, which needs a later drprox"
            )));
        }
        let model: Self = serde_json::from_str(text).map_err(fault)?;
        model.ensure_consistent().map(|()| model)
    }

    /// Reads a `model.json`, or the one in a results folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = if path.is_dir() { path.join(FILE) } else { path.into() };
        read::read_text(&file, &mut Vec::new())
            .and_then(|text| Self::from_json(&text))
            .map_err(read::in_file(&file))
    }

    /// The text of its `model.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a model has only text as keys") + "\n"
    }

    /// The features' names, if they have any.
    pub fn features(&self) -> Option<&[String]> {
        self.features.as_deref()
    }

    /// The loadings, with a row for each feature and a column for each component.
    pub fn loadings(&self) -> &Matrix {
        &self.loadings
    }

    /// The scores of the samples in `data`, as `drprox transform` gives them: a row for each sample, and a column for
    /// each component. If the features have names, the table's columns are matched by name. `site` says whose samples
    /// they are, which matters only if each site was centred on its own means.
    pub fn scores(&self, data: &Dataset, site: Option<&str>) -> Result<Matrix> {
        Ok(self.score_dataset(data, site)?.values)
    }

    /// A row for each sample in `data`, with two columns. The score distance is the Mahalanobis length of its scores.
    /// The residual distance is from the prepared sample to the span of the loadings.
    pub fn distances(&self, data: &Dataset, site: Option<&str>) -> Result<Matrix> {
        let refusal = || Error::input("this model has no covariance of its scores, so it gives no distances");
        self.score_dataset(data, site)?.distances.ok_or_else(refusal)
    }

    /// The notice of `drprox transform` if each site was centred on its own means, and the model has none for some
    /// samples of `data`. Those are centred on their own means, and a single one gets NaN.
    pub fn notice_of_unknown_sites(&self, data: &Dataset, site: Option<&str>) -> Result<Option<String>> {
        if self.preparation.means.is_some() || self.completion.is_some() {
            return Ok(None);
        }
        Ok(analysis::notice_of_unknown_sites(&self.read_dataset(data)?, site, &self.preparation))
    }

    fn score_dataset(&self, data: &Dataset, site: Option<&str>) -> Result<Scores> {
        limits::measure_again();
        self.ensure_consistent()?;
        let table = self.read_dataset(data)?;
        self.score(table, site.map(String::from), data.name.as_ref(), &mut Unobserved)
    }

    fn read_dataset(&self, data: &Dataset) -> Result<Table> {
        let mut reading = self.reading.clone();
        // An array of exactly the features has none of the columns that the run left out by their numbers.
        if data.plain_width() == Some(self.loadings.rows()) && !reading.transpose {
            (reading.drop, reading.weights) = (Vec::new(), None);
            reading.key.take_if(|_| !reading.key_is_feature);
        }
        self.read(Source::Dataset(data), reading)
    }
}

impl Model {
    /// A model of principal components whose features are a table's columns as they are.
    pub(crate) fn new(features: Option<Vec<String>>, preparation: Preparation, loadings: Matrix) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            label: String::new(),
            features,
            reading: Options::default(),
            decimal: None,
            indices: None,
            sites: Vec::new(),
            preparation,
            loadings,
            score_covariance: Matrix::default(),
            completion: None,
        }
    }

    /// Whether the answers of this experiment give samples scores.
    pub(crate) fn exists_for(setup: &Setup) -> bool {
        let new_samples =
            setup.settings.problem.as_ref().map(|problem| problem.kind.definition().new_samples);
        new_samples.is_some_and(|what| what != NewSamples::Refused)
            && setup.data.as_ref().is_some_and(|data| data.preparation.is_some())
    }

    /// The model of one algorithm's answer, if that gives samples scores.
    pub(crate) fn of(setup: &Setup, outcome: &Outcome) -> Option<Self> {
        let (data, settings) =
            (setup.data.as_ref().filter(|_| Self::exists_for(setup))?, setup.settings.data.as_ref()?);
        let problem = setup.settings.problem.as_ref()?;
        let sites = data.provenance.sites.as_ref().filter(|_| settings.has_file_per_agent());
        let completion = Completion { ridge: problem.ridge.0, freedom: data.freedom.clone() };
        let reading = data.provenance.reading.clone().unwrap_or_else(|| settings.reading().of_features());
        let mut loadings = outcome.loadings().unwrap_or(&outcome.solution).clone();
        loadings.map(solution::cleaned);
        Some(Self {
            label: outcome.label.clone(),
            decimal: settings.reading().text.decimal,
            indices: data.provenance.indices.clone().filter(|_| !reading.transpose),
            reading,
            score_covariance: outcome
                .components
                .as_ref()
                .map(|own| own.covariance.clone())
                .unwrap_or_default(),
            sites: sites.map(|sites| sites.names.clone()).unwrap_or_default(),
            completion: (problem.kind.definition().new_samples == NewSamples::Completion)
                .then_some(completion),
            ..Self::new(setup.features().names.clone(), data.preparation.clone()?, loadings)
        })
    }

    /// The model of the algorithm that reached the lowest objective without diverging.
    pub(crate) fn of_best(setup: &Setup, outcomes: &[Outcome]) -> Option<Self> {
        let sound = outcomes.iter().filter(|outcome| outcome.status != Status::Diverged);
        Self::of(setup, sound.min_by(|a, b| a.last().objective.total_cmp(&b.last().objective))?)
    }

    fn ensure_consistent(&self) -> Result<()> {
        let Preparation { means, site_means, scales, fills, .. } = &self.preparation;
        let free = self.completion.as_ref().and_then(|completion| completion.freedom.free_direction.as_ref());
        let mut rare = self.completion.iter().flat_map(|completion| &completion.freedom.rare_features);
        let numbers = means.iter().chain(site_means.values()).chain([scales]).chain(fills).map(Vec::len);
        let mut counts =
            numbers.chain(self.features().map(<[String]>::len)).chain(free.map(|free| free.0.len()));
        if self.loadings.columns() == 0
            || !counts.all(|count| count == self.loadings.rows())
            || rare.any(|feature| *feature >= self.loadings.rows())
        {
            return Err(Error::input("the means, factors, names and loadings are not of the same features"));
        }
        if ![0, self.loadings.columns()].map(|size| (size, size)).contains(&self.score_covariance.shape()) {
            return Err(Error::input(
                "the scores' covariance and the loadings are not of the same components",
            ));
        }
        Ok(())
    }

    /// Reads samples to be scored. They may lack the columns that the run dropped or split by.
    pub(crate) fn read(&self, source: Source, options: Options) -> Result<Table> {
        let options = options.for_scoring(self.features(), self.completion.is_some());
        let read = |options: &Options| {
            read::read_several(&[source], options, |own| {
                own.into_iter().chain(self.indices.clone()).collect()
            })
        };
        let mut tables = read(&options).or_else(|error| match error {
            Error::Setting { key, .. } if key == "data.split_by" => {
                read(&Options { key: None, ..options.clone() })
            }
            other => Err(other),
        })?;
        let (mut table, _) = tables.remove(0);
        if let Some(names) = self.features().filter(|_| options.pivot.is_some() && options.expects_gaps()) {
            table = read::with_gaps_for_absent(table, names)?;
        }
        if self.features.is_none()
            && !read::sort_numbered_columns(&mut table)?
            && table.features.names.is_some()
            && !options.transpose
        {
            table
                .notices
                .push("the run's features have no names, so the columns are taken in their order".into());
        }
        self.in_order(table, source.path())
    }

    /// Puts the columns of `table` in the order of the features, by name if those have names.
    fn in_order(&self, mut table: Table, path: &Path) -> Result<Table> {
        if let Some(names) = &self.features {
            table = read::match_columns(table, names, "the run", path)?;
        }
        let (found, wanted) = (table.samples.shape().1, self.loadings.rows());
        if found != wanted {
            return Err(Error::file(path, format!("has {found} features, but the run has {wanted}")));
        }
        Ok(table)
    }

    /// Computes the scores of the samples in `table`, which was read from `path`.
    pub(crate) fn score(
        &self,
        table: Table,
        site: Option<String>,
        path: &Path,
        observer: &mut dyn Observer,
    ) -> Result<Scores> {
        let (table, mut notices) = (self.in_order(table, path)?, Vec::new());
        let (Self { preparation, loadings, .. }, fills_gaps) = (self, self.reading.missing == Missing::Mean);
        limits::ensure_memory(
            16.0 * table.samples.shape().0 as f64 * loadings.columns().max(8) as f64,
            "the scores",
        )?;
        let (values, squares) = match &self.completion {
            Some(completion) => (
                completion.of(&table, site.as_deref(), preparation, loadings, false, &mut notices)?,
                Vec::new(),
            ),
            None => {
                analysis::scores(&table, site.as_deref(), preparation, loadings, fills_gaps, &mut notices)
            }
        };
        let distances = (self.score_covariance.rows() > 0 && self.completion.is_none())
            .then(|| analysis::distances(&values, &squares, loadings, &self.score_covariance));
        notices.iter().for_each(|notice| observer.note(notice));
        Ok(Scores::new(table, site, values).with_distances(distances))
    }

    /// Completes the samples of a `table` that [`Self::read`] gave, in the file's own units.
    pub(crate) fn fill(
        &self,
        table: Table,
        site: Option<String>,
        observer: &mut dyn Observer,
    ) -> Result<Scores> {
        let refusal = || Error::input("--fill needs a run with `problem.kind = \"matrix-completion\"`");
        let (completion, mut notices) = (self.completion.as_ref().ok_or_else(refusal)?, Vec::new());
        let mut values =
            completion.of(&table, site.as_deref(), &self.preparation, &self.loadings, true, &mut notices)?;
        for column in (0..values.columns()).filter(|_| self.reading.log) {
            values.column_mut(column).iter_mut().for_each(|entry| *entry = entry.exp());
        }
        notices.iter().for_each(|notice| observer.note(notice));
        Ok(Scores::of_features(table, site, values))
    }

    /// Computes the scores of the tables that this rank has read. Scores reveal single samples, so those of other
    /// ranks are not gathered.
    pub(crate) fn own_scores(&self, setup: &Setup, observer: &mut dyn Observer) -> Result<Vec<Scores>> {
        let (data, settings) =
            setup.data.as_ref().zip(setup.settings.data.as_ref()).expect("a model comes from data");
        if settings.has_file_per_agent() && setup.problem.world.size > 1 {
            observer.note("scores/ holds the samples of rank 0 alone. With --rank-out DIR, each other rank saves its own on its host");
        }
        let tables = data::own_tables(settings, &data.provenance, self.completion.is_some())?.into_iter();
        tables
            .map(|(table, site)| self.score(table, site, data.provenance.source.as_ref(), observer))
            .collect()
    }
}

/// Stores a matrix as a list for each column.
mod by_columns {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    use crate::linalg::Matrix;

    pub fn serialize<S: Serializer>(matrix: &Matrix, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..matrix.columns()).map(|column| matrix.column(column)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Matrix, D::Error> {
        let columns = Vec::<Vec<f64>>::deserialize(deserializer)?;
        let rows = columns.first().map_or(0, Vec::len);
        if columns.iter().any(|column| column.len() != rows) {
            return Err(Error::custom("the components are not equally long"));
        }
        Ok(Matrix::from_fn(rows, columns.len(), |row, column| columns[column][row]))
    }
}
