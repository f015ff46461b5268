//! The files that a statistician reads: loadings, variances, scores, and how they came about.

use crate::{
    analysis::Components,
    data,
    data::Preparation,
    error::Result,
    experiment::{model::Model, observer::Observer, setup::Setup},
    report,
    results::{
        components, folder::Folder, lambda_path as path, outcome::Outcome, preparation, scores, solution,
    },
};

fn preparation_of(setup: &Setup) -> Option<&Preparation> {
    setup.data.as_ref()?.preparation.as_ref()
}

fn has_scores(setup: &Setup) -> bool {
    setup.settings.run.scores && setup.explains_variance()
}

/// Those that concern all algorithms.
pub fn shared_files(setup: &Setup) -> impl Iterator<Item = &'static str> {
    let has_site_means = preparation_of(setup).is_some_and(|preparation| !preparation.site_means.is_empty());
    let files = [
        (preparation::TABLE, preparation_of(setup).is_some()),
        (preparation::SITE_MEANS, has_site_means),
        (path::TABLE, setup.choice.is_some()),
        (path::PLOT, setup.choice.is_some()),
    ];
    files.into_iter().filter_map(|(name, is_written)| is_written.then_some(name))
}

pub fn write_shared(folder: &mut Folder, setup: &Setup) -> Result<()> {
    if let Some(preparation) = preparation_of(setup) {
        folder.write(preparation::TABLE, preparation::bytes(preparation, setup.features()))?;
        if !preparation.site_means.is_empty() {
            folder.write(preparation::SITE_MEANS, preparation::site_means(preparation))?;
        }
    }
    let Some(choice) = &setup.choice else { return Ok(()) };
    folder.write(path::TABLE, path::bytes(choice))?;
    folder.write(path::PLOT, report::lambda_path::picture(choice).svg())
}

/// Those of one algorithm.
pub fn files(setup: &Setup, label: &str) -> Vec<String> {
    let mut files = Vec::new();
    if setup.explains_variance() {
        files.extend([components::loadings_file_name(label, "csv"), components::file_name(label)]);
    }
    if has_scores(setup) {
        files.extend([
            components::loadings_file_name(label, "svg"),
            scores::file_name(label, "csv"),
            scores::file_name(label, "svg"),
        ]);
    }
    files
}

pub fn write(
    folder: &mut Folder,
    setup: &Setup,
    outcome: &Outcome,
    observer: &mut dyn Observer,
) -> Result<()> {
    let (Some(found), label, features) = (&outcome.components, &outcome.label, setup.features()) else {
        return Ok(());
    };
    folder
        .write(&components::loadings_file_name(label, "csv"), solution::bytes(&found.loadings, features))?;
    folder.write(&components::file_name(label), components::bytes(found, features))?;
    if !has_scores(setup) {
        return Ok(());
    }
    let picture = report::solution::picture("loadings", &found.loadings, features, features.image);
    folder.write(&components::loadings_file_name(label, "svg"), picture.svg())?;
    let (files, shares) =
        (own_scores(setup, found, observer)?, found.each.iter().map(|component| component.share));
    folder.write(&scores::file_name(label, "csv"), scores::bytes(&files))?;
    folder.write(
        &scores::file_name(label, "svg"),
        report::scores::picture(&files, &shares.collect::<Vec<_>>()).svg(),
    )
}

/// Scores tell of single samples, so those of other ranks' files stay with their sites.
fn own_scores(setup: &Setup, found: &Components, observer: &mut dyn Observer) -> Result<Vec<scores::Scores>> {
    let (data, settings) =
        setup.data.as_ref().zip(setup.settings.data.as_ref()).expect("components come from data");
    let preparation = data.preparation.clone().expect("`run.scores` is refused for a covariance");
    let model = Model {
        preparation,
        names: setup.features().names.clone(),
        loadings: found.loadings.clone(),
        completion: None,
    };
    if settings.has_file_per_agent() && setup.problem.world.size > 1 {
        observer.note(
            "scores/ holds the samples of rank 0 alone. Each other site gets its own with `drprox transform`",
        );
    }
    let tables = data::own_tables(settings, &data.provenance)?.into_iter();
    tables.map(|(table, site)| model.scores(table, site, data.provenance.source.as_ref(), observer)).collect()
}
