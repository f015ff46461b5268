//! Whether the data can give p principal components at all.

use crate::{data::Data, problem::Pca, read::quoted};

/// If a feature's deviation is this many times that of the weakest component, a method with one step is very
/// slow.
const SLOWING: f64 = 3e2;
/// From this ratio on there is a notice, though a step for each column still solves the problem.
const UNEVEN: f64 = 1e3;
/// From this ratio on there is a warning, since even a step for each column may fail.
const DOMINATING: f64 = 1e4;

#[derive(Clone, Default)]
pub struct DataWarnings {
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
    /// The remedy for a run that fails or is slow, if the features' scales are the likely cause.
    pub scale_advice: Option<String>,
}

impl DataWarnings {
    pub fn about(data: &Data, pca: &Pca) -> Self {
        let mut found = Self { warnings: data.provenance.warnings.clone(), ..Self::default() };
        if let Some(eigenvalue) = data.negative_eigenvalue {
            found.warnings.push(format!(
                "the matrix has the negative eigenvalue {eigenvalue:.3e}, so it is no covariance, and shares of variance mean \
                 nothing for it. If it holds distances or samples, leave out `data.covariance`"
            ));
            return found;
        }
        let (axes, components) = (&pca.axes, pca.axes.values.len());
        if axes.rank < components {
            found.warnings.push(format!(
                "the prepared data has rank {rank}, so it has no {components} components: those after the first {rank} are \
                 arbitrary. Set `problem.components` to {rank} or less",
                rank = axes.rank
            ));
        }
        found.add_scale(data, axes.weakest());
        found
    }

    /// Notes a feature whose scale dwarfs the `weakest` component's sum of squares.
    fn add_scale(&mut self, data: &Data, weakest: f64) {
        let varying = || data.squares.iter().copied().enumerate().filter(|(_, squares)| *squares > 0.0);
        let Some((widest, most)) = varying().max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        // Compares with the narrowest feature at least. A component that is weaker still comes from
        // correlation, which no scaling changes.
        let narrowest = varying().map(|(_, squares)| squares).fold(most, f64::min);
        let (ratio, name) =
            ((most / weakest.max(narrowest)).sqrt(), quoted(&data.provenance.features.name(widest)));
        let remedy = "set `data.scale = \"unit-variance\"` (--scale), or leave it out with `data.drop`";
        let finding = format!(
            "the column {name} dominates: it holds {:.2}% of the variance, and is {ratio:.1e} times as wide as the weakest component",
            100.0 * most / data.trace
        );
        if ratio > DOMINATING {
            self.warnings.push(format!(
                "{finding}, which may not be found. Unless its unit is meant to count, {remedy}"
            ));
        } else if ratio > UNEVEN {
            self.notices.push(format!("{finding}. Unless its unit is meant to count, {remedy}"));
        }
        self.scale_advice =
            (ratio > SLOWING).then(|| format!("The column {name} is far wider than others: {remedy}"));
    }
}
