//! The figures of principal components, from a results folder.

use std::{fs, path::Path};

use super::{Figure, Style, Subject, path};
use crate::{
    error::{Error, Result},
    plot::Picture,
    read::Features,
    results::{
        components, lambda_path,
        manifest::{CONFIG, RunManifest},
        scores::{self, Scores},
        solution, summary,
    },
};

/// Draws the components of the algorithm `label`, or else of the one with the lowest objective. A `style` without a
/// colour gets the run's own.
pub fn draw_saved(run: &Path, label: Option<&str>, figure: Figure, style: Style) -> Result<Picture> {
    let manifest = RunManifest::read(run).ok_or_else(|| {
        Error::file(run, "--figure needs the folder of a fit, a run or one cell of a sweep")
    })?;
    let saved = |name: &str, what: &str| {
        Some(run.join(name))
            .filter(|file| file.exists())
            .ok_or_else(|| Error::file(run, format!("it has no {what}")))
    };
    if figure == Figure::Path {
        let (points, chosen) = lambda_path::read(&saved(lambda_path::TABLE, "path, since its λ was given")?)?;
        return Ok(path(&points, chosen, &style.page));
    }
    let label = summary::choose_label(run, label)?;
    let file = saved(&components::loadings_file_name(&label, "csv"), "principal components")?;
    let (loadings, names) = solution::read_with_names(&file)?;
    let shares = components::read_shares(&run.join(components::file_name(&label)), loadings.columns())?;
    let further =
        components::read_further_shares(&run.join(components::scree_file_name(&label)), shares.len())?;
    let scores = run.join(scores::file_name(&label, "csv"));
    let has_samples =
        matches!(figure, Figure::Scores | Figure::Biplot | Figure::Distances) && scores.exists();
    let scores = has_samples.then(|| Scores::read(&scores, loadings.columns())).transpose()?;
    let features = Features {
        names: manifest.has_feature_names.then_some(names),
        image: manifest.image.filter(|(height, width)| height.checked_mul(*width) == Some(loadings.rows())),
    };
    let scores = scores.as_slice();
    let colour = match &style.colour {
        Some(name) if !scores.is_empty() => {
            scores::find_column(scores, name).map_err(|error| match error {
                Error::Setting { message, .. } => Error::input(format!("--color {name}: {message}")),
                error => error,
            })?;
            Some(name.clone())
        }
        _ => saved_colour(run).filter(|name| scores::find_column(scores, name).is_ok()),
    };
    Subject { loadings: &loadings, features: &features, shares, further_pca_shares: &further, scores }
        .draw(figure, &Style { colour, ..style })
}

/// The `run.color` of the folder's config.
fn saved_colour(run: &Path) -> Option<String> {
    let config: toml::Table = fs::read_to_string(run.join(CONFIG)).ok()?.parse().ok()?;
    Some(config.get("run")?.get("color")?.as_str()?.into())
}
