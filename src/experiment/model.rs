//! The means, scales and loadings that turn samples into scores.

use std::path::Path;

use super::observer::Observer;
use crate::{
    analysis::{self, Completion},
    data::Preparation,
    error::{Error, Result},
    linalg::Matrix,
    read::{self, Table},
    results::scores::Scores,
};

pub struct Model {
    pub preparation: Preparation,
    /// `None` if the run's features had no names.
    pub names: Option<Vec<String>>,
    pub loadings: Matrix,
    /// Set for matrix completion, where a sample's scores are fitted to its observed entries.
    pub completion: Option<Completion>,
}

impl Model {
    /// Computes the scores of the samples in `table`, which was read from `path`. Its columns are matched by name if
    /// possible.
    pub fn scores(
        &self,
        mut table: Table,
        site: Option<String>,
        path: &Path,
        observer: &mut dyn Observer,
    ) -> Result<Scores> {
        if let Some(names) = &self.names {
            table = read::match_columns(table, names, "the run", path)?;
        }
        let (found, wanted) = (table.samples.shape().1, self.loadings.rows());
        if found != wanted {
            return Err(Error::file(path, format!("has {found} features, but the run has {wanted}")));
        }
        let mut notices = Vec::new();
        let Self { preparation, loadings, .. } = self;
        let values = match self.completion {
            Some(completion) => {
                completion.of(&table, site.as_deref(), preparation, loadings, &mut notices)?
            }
            None => analysis::scores(&table, site.as_deref(), preparation, loadings, &mut notices),
        };
        notices.iter().for_each(|notice| observer.note(notice));
        Ok(Scores::new(table, site, values))
    }
}
