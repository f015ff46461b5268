//! The means, scales and loadings that turn samples into scores.

use std::path::Path;

use super::observer::Observer;
use crate::{
    analysis,
    data::Preparation,
    error::{Error, Result},
    linalg::Matrix,
    read::{self, Table},
    report::scores::Scores,
};

pub struct Model {
    pub preparation: Preparation,
    /// `None` if the run's features had no names.
    pub names: Option<Vec<String>>,
    pub loadings: Matrix,
}

impl Model {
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
        let values =
            analysis::scores(&table, site.as_deref(), &self.preparation, &self.loadings, &mut notices);
        notices.iter().for_each(|notice| observer.note(notice));
        Ok(Scores::new(table, site, values))
    }
}
