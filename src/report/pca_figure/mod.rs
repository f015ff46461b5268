//! The figures of principal components. They are drawn alike when a run ends, and later from its saved files.

mod colours;
mod loadings;
mod samples;
mod saved;
mod series;
mod variance;

pub use saved::draw_saved;
pub use variance::path;

use crate::{
    error::{Error, Result},
    linalg::Matrix,
    plot::{self, Page, Picture},
    read::Features,
    results::scores::Scores,
};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Figure {
    /// Each component's share of the variance, beside plain PCA's
    Scree,
    /// The loadings: as curves if the features are ordered, as images if they are pixels, else as a heat map
    Loadings,
    /// The samples, by two of their scores, or by one against an ordered column such as the year
    Scores,
    /// The scores with an arrow for each feature
    Biplot,
    /// Each sample's residual distance against its score distance
    Distances,
    /// The variance that other numbers of non-zeros explain
    Path,
}

/// What the figures show.
pub struct Subject<'a> {
    pub loadings: &'a Matrix,
    pub features: &'a Features,
    /// Each component's adjusted share of the variance, and that of plain PCA's.
    pub shares: Vec<[f64; 2]>,
    /// The shares of the next few components of plain PCA.
    pub further_pca_shares: &'a [f64],
    /// The scores of each file. There are none for a covariance matrix.
    pub scores: &'a [Scores],
}

/// How they show it.
#[derive(Default)]
pub struct Style {
    /// The column that colours the samples. Without one, it is the first with a few distinct values.
    pub colour: Option<String>,
    /// The one or two components of the scores and the biplot, counted from 0. It is empty for the first two.
    pub components: Vec<usize>,
    pub page: Page,
}

impl Subject<'_> {
    /// The components that the scores and the biplot show.
    fn shown(&self, style: &Style) -> Vec<usize> {
        match style.components.is_empty() {
            true => (0..self.loadings.columns().min(2)).collect(),
            false => style.components.clone(),
        }
    }

    /// Draws any figure but the path, which needs no loadings.
    pub fn draw(&self, figure: Figure, style: &Style) -> Result<Picture> {
        let components = self.loadings.columns();
        if style.components.iter().any(|component| *component >= components) {
            return Err(Error::input(format!("--components: there are only {components}")));
        }
        let panel = match figure {
            Figure::Loadings => return Ok(loadings::picture(self.loadings, self.features, &style.page)),
            Figure::Scree => variance::scree(&self.shares, self.further_pca_shares),
            Figure::Scores => samples::scores(self, style)?,
            Figure::Biplot => samples::biplot(self, style)?,
            Figure::Distances => samples::distances(self, style)?,
            Figure::Path => return Err(Error::input("the path is not drawn from the loadings")),
        };
        Ok(plot::chart_on(&style.page, &[panel], 1))
    }
}
