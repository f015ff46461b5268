//! The configs that are part of the program.

use std::path::Path;

use super::{Document, Settings};
use crate::error::{Error, Result};

macro_rules! configs {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../configs/", $name, ".toml")))),*] };
}

/// The name and the text of each config.
pub const CONFIGS: [(&str, &str); 22] = configs![
    "mortality_er",
    "mnist_ring",
    "mnist_grid",
    "mnist_er",
    "somnmf_ring",
    "somnmf_grid",
    "somnmf_er",
    "compression",
    "oscillation",
    "pca",
    "pca_rivals",
    "matrix_completion",
    "unmixing",
    "compressed_modes",
    "dictionary_learning",
    "oblique",
    "pca_splitting",
    "robust_subspace",
    "l1_dictionary",
    "sleeping_agents",
    "directed",
    "network_seconds"
];

pub fn document(name: &str) -> Result<Document> {
    let (_, text) = CONFIGS
        .iter()
        .find(|config| config.0 == name)
        .ok_or_else(|| Error::input(format!("no config {name}")))?;
    Document::new(&format!("the built-in {name}.toml"), text, Path::new("configs"))
}

/// Returns the config that `drprox fit` runs on this many files, before its flags are applied.
pub fn fit(files: usize) -> Result<Document> {
    /// More sites than this are linked in a grid, since a complete graph would have too many edges.
    const MAX_FULLY_LINKED: usize = 64;
    let topology = if files <= MAX_FULLY_LINKED { "complete" } else { "grid" };
    let text = format!(
        "[problem]\nkind = 'sparse-pca'\ncomponents = 2\nlambda = 'auto'\nrefit = true\n\
         [network]\ntopology = '{topology}'\n\
         [algorithm]\nkind = 'dr-proxgt-fast'\nlabel = 'fit'\n\
         [run]\nrounds = 100000\ntolerance = 1e-8\nrecord_every = 5\nscores = true\n"
    );
    let mut document = Document::new("the settings of fit", &text, Path::new(""))?;
    document.is_hidden = true;
    Ok(document)
}

/// Whether `settings` is a fit: sparse PCA whose one algorithm is as `drprox fit` writes it. A fit has one answer,
/// its loadings, and needs the algorithm only for a given λ.
pub fn is_fit(settings: &Settings) -> bool {
    let of_fit = || fit(1).and_then(|document| document.deserialize(&document.table));
    settings.problem.as_ref().is_some_and(|problem| problem.kind.definition().is_pca)
        && of_fit().is_ok_and(|own| own.algorithms == settings.algorithms)
}
